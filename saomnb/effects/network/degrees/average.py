"""Effects of the average degree, which tell groups or periods apart."""

from saomnb.effects.arguments import ANY_NETWORK, NETWORKS
from saomnb.effects.declaring import declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import any_number
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.ties import Ties

IGNORES_OWN_TIE = 0  # the place in the form; only RSiena's variant of avDeg does


@inline
def _average_degree(x: Ties) -> float:
    total = 0
    for degree in x.outdegree:
        total += degree
    return total / x.n_actors


def _average_change(inputs: Inputs, ego: int, row: Floats) -> None:
    """RSiena's endowment and creation statistics take the average degree among the lost, or gained, ties."""
    n_changed = 0
    for actor in range(inputs.x.n_actors):
        for alter in inputs.x.alters[actor]:
            n_changed += inputs.x_before.tie[actor, alter] != inputs.x_after.tie[actor, alter]
    fill(row, n_changed / inputs.x.n_actors - inputs.p)


@declare(
    "avDeg",
    kinds=NETWORKS,
    title="Average degree",
    formula=r"x_{i+} (x_{++} / n - p)",
    sentence="Actors have more ties where and when the average degree is high; for many groups or periods.",
    tags=("degree", "group"),
    form={IGNORES_OWN_TIE: False},
    p=any_number(default=2),
    endowment=_average_change,
    creation=_average_change,
)
def average_degree(inputs: Inputs, ego: int, row: Floats) -> None:
    # A new tie raises the average by 1 / n, for ego's other ties and for itself.
    rise = 0.0 if inputs.in_statistic else 1.0 / inputs.x.n_actors
    for_itself = 0.0 if inputs.form[IGNORES_OWN_TIE] else rise
    fill(row, _average_degree(inputs.x) - inputs.p + inputs.x.outdegree[ego] * rise + for_itself)
    # A tie that exists is in both the average and the outdegree already.
    for alter in inputs.x.alters[ego]:
        row[alter] -= 2 * for_itself


@declare(
    "avDegIntn",
    kinds=NETWORKS,
    title="Average degree in another network",
    formula=r"x_{i+} (w_{++} / n - p)",
    sentence="Actors have more ties where and when the average degree in {0} is high; for many groups or periods.",
    tags=("degree", "group", "several networks"),
    arguments=(ANY_NETWORK,),
    interaction="ego",
    p=any_number(default=2),
)
def other_average_degree(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, _average_degree(inputs.w) - inputs.p)
