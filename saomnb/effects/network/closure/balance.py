"""Balance and structural equivalence: ties to those who name, or are named by, the same others."""

import numpy as np

from saomnb.effects.arguments import DIRECTED, ONE_MODE
from saomnb.effects.declaration import Setting
from saomnb.effects.declaring import declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import add_two_steps
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.ties import UNOBSERVED

_CLOSURE = ("closure",)


def mean_dissimilarity(setting: Setting, axis: int = 0) -> float:
    """The share of observed pairs of rows that differ in a column (or the reverse), over all waves but the last."""
    network = setting.panel.networks[setting.variable]
    n_different = n_compared = 0.0
    for wave in range(network.n_waves - 1):
        n_observed = network.shape[0] - 1 - network.missing(wave).sum(axis=axis, dtype=np.float64)
        n_ties = network.values(wave).sum(axis=axis, dtype=np.float64)
        n_different += (2 * n_ties * (n_observed - n_ties)).sum()
        n_compared += (n_observed * (n_observed - 1)).sum()
    return n_different / n_compared if n_compared else 0.0


@inline
def _balance_shares(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in inputs.x.alters[ego]:
        n_compared = n_different = 0
        for other in range(len(row)):
            observed = (inputs.cells[ego, other] | inputs.cells[alter, other]) & UNOBSERVED == 0
            compared = observed & (other != ego) & (other != alter)
            n_compared += compared
            n_different += compared & (inputs.x.tie[ego, other] != inputs.x.tie[alter, other])
        row[alter] = inputs.constant * n_compared - n_different


@declare(
    "balance",
    kinds=ONE_MODE,
    title="Balance",
    formula=r"\sum_j x_{ij} \sum_{h \ne i,j} (b_0 - |x_{ih} - x_{jh}|)",
    sentence="Actors prefer ties to those who make the same choices as they do.",
    tags=_CLOSURE,
    diagram="[i>j] i>h j>h",
    shares=_balance_shares,
    constant=mean_dissimilarity,
    common=True,
)
@inline
def balance(inputs: Inputs, ego: int, row: Floats) -> None:
    # |a - b| is a + b - 2ab for ties, so the sum needs only the two outdegrees and the number of shared alters.
    # The new tie also changes ego's agreement with each alter that ego has, which gives the two-paths.
    add_two_steps(inputs.x.alters, inputs.x.alters, ego, row)
    add_two_steps(inputs.x.alters, inputs.x.nominators, ego, row)
    for alter in range(len(row)):
        own_others = inputs.x.outdegree[ego] - inputs.x.tie[ego, alter]
        their_others = inputs.x.outdegree[alter] - inputs.x.incoming[ego, alter]
        row[alter] = inputs.constant * (len(row) - 2) + 2 * (row[alter] - own_others) - their_others


@inline
def _per_third_actor(row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] /= max(len(row) - 2, 1)


def _scaled_balance_shares(inputs: Inputs, ego: int, row: Floats) -> None:
    _balance_shares(inputs, ego, row)
    _per_third_actor(row)


@declare(
    "balanceScaled",
    kinds=ONE_MODE,
    title="Balance, scaled as in Snijders (2001)",
    formula=r"\frac{1}{n-2} \sum_j x_{ij} \sum_{h \ne i,j} (b_0 - |x_{ih} - x_{jh}|)",
    sentence="Actors prefer ties to those who make the same choices as they do.",
    tags=_CLOSURE,
    diagram="[i>j] i>h j>h",
    shares=_scaled_balance_shares,
    constant=mean_dissimilarity,
    in_rsiena=False,
)
def scaled_balance(inputs: Inputs, ego: int, row: Floats) -> None:
    balance(inputs, ego, row)
    _per_third_actor(row)


@declare(
    "inStructEq",
    kinds=DIRECTED,
    title="Structural equivalence in incoming ties",
    formula=r"\sum_j x_{ij} \sum_{h \ne i,j} (b_0 - |x_{hi} - x_{hj}|)",
    sentence="Actors prefer ties to those who are named by the same others.",
    tags=("closure",),
    diagram="[i>j] h>i h>j",
    constant=lambda setting: mean_dissimilarity(setting, axis=1),
)
def incoming_equivalence(inputs: Inputs, ego: int, row: Floats) -> None:
    if inputs.in_statistic:
        for alter in inputs.x.alters[ego]:
            for other in range(len(row)):
                if (
                    other != ego
                    and other != alter
                    and not (inputs.cells[other, ego] | inputs.cells[other, alter]) & UNOBSERVED
                ):
                    row[alter] += inputs.constant - (inputs.x.incoming[ego, other] != inputs.x.incoming[alter, other])
        return
    add_two_steps(inputs.x.nominators, inputs.x.alters, ego, row)
    for alter in range(len(row)):
        degrees = (
            inputs.x.indegree[ego] - inputs.x.incoming[ego, alter] + inputs.x.indegree[alter] - inputs.x.tie[ego, alter]
        )
        row[alter] = inputs.constant * (len(row) - 2) + 2 * row[alter] - degrees
