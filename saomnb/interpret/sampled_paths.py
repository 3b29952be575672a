"""Ways in which the data may have come about: sampled paths, as a table of ministeps."""

from collections.abc import Sequence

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
from saomnb.model.access import design_of, fixtures_of, path_moves_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit, explaining_endless, reporting
from saomnb.specification.design import Design

MOST_PATHS = 2000

_STREAMS = 72  # keeps these random numbers apart from the others of the same seed
_BURN_IN_DRAWS = 30
_DRAWS_APART = 6  # between two paths that are kept, so that they are all but independent
_BYTES_PER_MINISTEP = 250  # as sampled, in its period's table, and in the whole before and after sorting


def sample_paths(
    fit: Fit, thetas: Floats, seed: int | None, threads: int | None, progress: bool | Listener
) -> pd.DataFrame:
    """One path through every period for each of `thetas`, which are by path, period and slot."""
    check_fit(fit, "sampled paths")
    design = design_of(fit)
    fixtures = fixtures_of(fit)
    seed = checked_seed(fit.seed if seed is None else seed)
    require_samplers(design, 1, "Delete results that you no longer need.")
    space = Coordinates(design, {}, np.ones(design.layout.n_slots))
    n_paths = len(thetas)
    paths_by_period: list[list[Floats]] = [[] for _ in range(design.n_periods)]

    def burn_in(leg: Leg) -> None:
        leg.n_moves = int(path_moves_of(fit)[leg.period])
        leg.draw(thetas[0, leg.period], _BURN_IN_DRAWS)

    def sample(leg: Leg) -> None:
        for theta in thetas[:, leg.period]:
            leg.draw(theta, _DRAWS_APART)
            paths_by_period[leg.period].append(leg.sampler.steps.copy())

    def report() -> None:
        n_done = sum(map(len, paths_by_period))
        watch(Progress("running", "Sampling paths", n_done / (n_paths * design.n_periods), n_done))

    with (
        reporting(progress, "The paths are sampled") as watch,
        explaining_endless(design, None),
        Pool(count_threads(threads), report) as pool,
    ):
        legs = [Leg(fixtures, space, period, [seed, _STREAMS], pool.stop) for period in range(design.n_periods)]
        pool.map(burn_in, legs)
        n_ministeps = n_paths * sum(len(leg.sampler) for leg in legs)
        require_memory(n_ministeps * _BYTES_PER_MINISTEP, f"A table of {n_paths:,} paths", "Lower n.")
        pool.map(sample, legs)
        tables = [_table_of_period(design, period, paths) for period, paths in enumerate(paths_by_period)]
    paths_by_period.clear()  # sorting makes two more copies
    return pd.concat(tables).sort_values("path", kind="stable", ignore_index=True)


def _table_of_period(design: Design, period: int, paths: Sequence[Floats]) -> pd.DataFrame:
    group, _ = design.groups.periods[period]
    panel = design.groups.panels[group]
    steps = np.concatenate(paths)
    processes, egos, alters, changes = steps[:, 1:].astype(np.int64).T
    alter_ids = np.full(len(steps), None, object)
    for process, (name, variable) in enumerate(design.dependents.items()):
        if variable.is_network:
            columns = panel.networks[name].columns
            ids = panel.actors if columns is None else columns
            has_alter = (processes == process) & (alters != NOBODY)
            alter_ids[has_alter] = ids.to_numpy(object)[alters[has_alter]]
    table = pd.DataFrame(
        {
            "path": np.repeat(np.arange(len(paths)), [len(path) for path in paths]),
            "group": design.groups.names[group],
            "period": period + 1,
            "time": steps[:, 0],
            "variable": np.array(list(design.dependents), object)[processes],
            "ego": panel.actors[egos],
            "alter": alter_ids,
            "change": changes,
        }
    )
    return table if len(design.groups.names) > 1 else table.drop(columns="group")
