"""Goodness of fit: the data beside networks simulated from posterior draws."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from saomnb.core.progress import Listener, Progress
from saomnb.gof.auxiliary_statistics import make_statistic
from saomnb.gof.from_arrays import compare_networks
from saomnb.gof.results import GoodnessOfFit, require_enough_runs
from saomnb.latent.draws import Draws
from saomnb.latent.known_ties import Observed
from saomnb.latent.parameters import Parameters, draw_ties

DEFAULT_STATISTICS = ("outdegree", "indegree", "geodesic", "triad_census")
STATISTICS = (*DEFAULT_STATISTICS, "shared_partners")
_HIGHEST_USUAL_DEGREE = 8  # the usual levels run from 0 to this
_NOTE = (
    "Each run draws ties from one posterior draw of the positions, so the data were used twice and a large p is "
    "weak evidence of a good fit. Here a period is a wave."
)


def goodness_of_fit(
    statistic: str,
    observed: Observed,
    draws: Draws,
    levels: Sequence[int] | None,
    cumulative: bool,
    n_runs: int,
    seed: int,
    tell: Listener,
) -> GoodnessOfFit:
    """A posterior predictive check of one family of statistics. The runs go through the draws in random order."""
    kind = "directed" if observed.directed else "undirected"
    if levels is None and statistic.endswith("degree"):
        levels = _degree_levels(statistic, observed)
    n_statistics = len(make_statistic(statistic, [kind], levels, cumulative).labels)
    require_enough_runs(n_runs, n_statistics)

    def runs() -> Iterator[NDArray[np.integer]]:
        rng = np.random.default_rng(seed)
        order = np.resize(rng.permutation(len(draws)), n_runs)
        for run, draw in enumerate(draws.each_of(order)):
            tell(Progress("running", "Simulating for goodness of fit", run / n_runs, run))
            yield _all_waves(draw, observed, rng)

    data = np.where(observed.known, observed.values, np.nan)
    result = compare_networks(statistic, data, runs(), kind, levels, cumulative)
    return dataclasses.replace(result, notes=(_NOTE,), seed=seed)


def _all_waves(draw: Parameters, like: Observed, rng: np.random.Generator) -> NDArray[np.integer]:
    means = (draw.expected_at(wave, like.counts) for wave in range(like.n_waves))
    return np.array([draw_ties(of_wave, like.directed, like.counts, rng) for of_wave in means])


def _degree_levels(statistic: str, observed: Observed) -> list[int] | None:
    """None if the usual levels will do; for a denser network, as many levels that span its degrees."""
    degrees = observed.has_tie().sum(axis=2 if statistic == "outdegree" else 1)
    low, high = np.quantile(degrees[observed.active], [0.05, 0.95])
    if high <= _HIGHEST_USUAL_DEGREE:
        return None
    levels = np.linspace(low, high, _HIGHEST_USUAL_DEGREE + 1).round()
    return np.unique(levels).astype(int).tolist()
