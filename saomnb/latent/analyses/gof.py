"""Goodness of fit: the data beside networks simulated from posterior draws."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.core.progress import Listener, Progress
from saomnb.gof.auxiliary_statistics import make_statistic
from saomnb.gof.from_arrays import compare_networks
from saomnb.gof.results import GoodnessOfFit
from saomnb.latent.draws import Draws
from saomnb.latent.known_ties import Array, Observed
from saomnb.latent.parameters import draw_ties

STATISTICS = ("outdegree", "indegree", "geodesic", "triad_census", "shared_partners")
_NOTE = (
    "Each run draws ties from one posterior draw of the positions, so the data were used twice and a large p is "
    "weak evidence of a good fit. Here a period is a wave."
)


def _degree_levels(statistic: str, observed: Observed) -> list[int] | None:
    """The usual 0 to 8, or levels that span the degrees of a denser network."""
    if not statistic.endswith("degree"):
        return None
    degrees = ((observed.values > 0) & observed.known).sum(axis=2 if statistic == "outdegree" else 1)[observed.active]
    low, high = np.quantile(degrees, [0.05, 0.95])
    return None if high <= 8 else np.unique(np.linspace(low, high, 9).round()).astype(int).tolist()


def goodness_of_fit(
    statistic: str, observed: Observed, draws: Draws, levels: Any, cumulative: bool, n: int, seed: int, tell: Listener
) -> GoodnessOfFit:
    kind, rng = "directed" if observed.directed else "undirected", np.random.default_rng(seed)
    levels = _degree_levels(statistic, observed) if levels is None else levels
    if n < 2 * (size := len(make_statistic(statistic, [kind], levels, cumulative).labels)):
        raise ModelError(f"A test of {size} statistics needs more than n={n} runs. Make n at least {10 * size}.")

    def runs() -> Iterator[Array]:
        for run, number in enumerate(np.resize(rng.permutation(len(draws)), n)):
            tell(Progress("running", "Simulating for goodness of fit", run / n, run))
            draw = draws[int(number)]
            means = (draw.expected_at(wave, observed.counts) for wave in range(len(observed.values)))
            yield np.array([draw_ties(it, observed.directed, observed.counts, rng) for it in means])

    data = np.where(observed.known, observed.values, np.nan)
    result = compare_networks(statistic, data, runs(), kind, levels, cumulative)
    return dataclasses.replace(result, notes=(_NOTE,), seed=seed)
