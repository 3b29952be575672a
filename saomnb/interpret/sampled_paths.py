"""Sampled paths as a table of ministeps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.memory import require_memory
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.engine.paths.records import NOBODY
from saomnb.engine.paths.sampler import require_samplers
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.estimation.pathwise.legs import Leg
from saomnb.model.access import path_moves_of
from saomnb.model.running import check_fit, explaining_endless, reporting

MOST_PATHS = 2000
_STREAMS = 72
_BURN_IN_DRAWS, _DRAWS_APART = 30, 6
_BYTES_PER_MINISTEP = 250  # as sampled, in its period's table, and in the whole before and after sorting


def _table(design: Any, period: int, paths: Sequence[Floats]) -> pd.DataFrame:
    group, _ = design.groups.periods[period]
    panel, steps = design.groups.panels[group], np.concatenate(paths)
    process, ego, alter, change = steps[:, 1:].astype(np.int64).T
    alters = np.full(len(steps), None, object)
    for k, (name, variable) in enumerate(design.dependents.items()):
        if variable.is_network:
            columns, rows = panel.networks[name].columns, (process == k) & (alter != NOBODY)
            alters[rows] = (panel.actors if columns is None else columns).to_numpy(object)[alter[rows]]
    table = {
        "path": np.repeat(np.arange(len(paths)), [len(it) for it in paths]),
        "group": design.groups.names[group],
        "period": period + 1,
        "time": steps[:, 0],
        "variable": np.array(list(design.dependents), object)[process],
        "ego": panel.actors[ego],
        "alter": alters,
        "change": change,
    }
    return pd.DataFrame(table).drop(columns=[] if len(design.groups.names) > 1 else "group")


def sample_paths(
    fit: Any, thetas: Floats, seed: int | None, threads: int | None, progress: bool | Listener
) -> pd.DataFrame:
    """One path through every period for each of `thetas`, which are by path, period and slot."""
    check_fit(fit, "sampled paths")
    design, fixtures = fit.model._design, fit.model._fixtures
    seed = checked_seed(fit.seed if seed is None else seed)
    require_samplers(design, 1, "Delete results that you no longer need.")
    space, done = Coordinates(design, {}, np.ones(design.layout.n_slots)), []

    def settle(leg: Leg) -> None:
        leg.n_moves = int(path_moves_of(fit)[leg.period])
        leg.draw(thetas[0, leg.period], _BURN_IN_DRAWS)

    def work(leg: Leg) -> list[Floats]:
        paths = []
        for theta in thetas[:, leg.period]:
            leg.draw(theta, _DRAWS_APART)
            paths.append(leg.sampler.steps.copy())
            done.append(1)
        return paths

    def report() -> None:
        watch(Progress("running", "Sampling paths", len(done) / (len(thetas) * design.n_periods), len(done)))

    with (
        reporting(progress, "The paths are sampled") as watch,
        explaining_endless(design, None),
        Pool(count_threads(threads), report) as pool,
    ):
        legs = [Leg(fixtures, space, period, [seed, _STREAMS], pool.stop) for period in range(design.n_periods)]
        pool.map(settle, legs)
        n_bytes = len(thetas) * sum(len(leg.sampler) for leg in legs) * _BYTES_PER_MINISTEP
        require_memory(n_bytes, f"A table of {len(thetas):,} paths", "Lower n.")
        tables = [_table(design, period, paths) for period, paths in enumerate(pool.map(work, legs))]
    return pd.concat(tables).sort_values("path", kind="stable", ignore_index=True)
