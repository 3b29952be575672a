"""The simulations behind a score-type test: of the fitted model at its estimates, with the tested terms at 0."""

from dataclasses import dataclass

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.core.memory import require_memory
from saomnb.core.progress import Listener, Progress
from saomnb.core.wording import joined
from saomnb.engine import inspection
from saomnb.engine.forward.batch import Batch, most_overlong
from saomnb.engine.forward.runner import Runner
from saomnb.engine.sizes import check_size
from saomnb.estimation.identification import dependent_columns
from saomnb.inference.added_terms import embedded
from saomnb.jit.random import key_from
from saomnb.model.access import design_of, estimate_of, fixtures_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.running import explaining_endless
from saomnb.specification.design import Design
from saomnb.specification.parameters import Layout

FEWEST_RUNS = 100
RUNS_PER_PARAMETER = 10  # at least, to estimate a covariance and a derivative from

_STREAMS = 51  # keeps these random numbers apart from the others of the same seed
_N_COPIES = 3  # of the runs, at the peak
_TRACE_OF_A_SCORE = 1e-9  # what rounding leaves for an effect that never bears on a choice, in its own units


@dataclass(frozen=True)
class RunsAtEstimates:
    """Simulations of `model`, which is the fitted one with any extra terms at 0."""

    model: Model
    theta: Floats
    free: list[int]  # positions in the model's layout: the parameters that the fit's equations solve for
    extra: list[int]  # and its further statistics, for generalized moments
    batch: Batch  # without the overlong runs
    numbers: list[int]  # of those runs: with `key`, each can be made again
    targets: Floats  # by period and slot
    units: Floats  # by slot: a typical change statistic
    key: np.uint64
    notes: tuple[str, ...]

    @property
    def layout(self) -> Layout:
        return design_of(self.model).layout


def check_binary(design: Design) -> None:
    """Refuse a model with valued ties."""
    for name, rules in design.rules.items():
        if rules.is_valued:
            raise ModelError(
                f"{name} has valued ties, which lack the statistics that this test rests on. "
                'Fit with method="ml" and use fit.score_test(...), as with recip:period(2).'
            )


def bears_on_choices(scores: Floats, units: Floats | float) -> Mask:
    """For each column of scores, whether it holds more than rounding errors."""
    return np.abs(scores).max(axis=0) > _TRACE_OF_A_SCORE * units


def simulate_at_estimates(
    fit: Fit, model: Model, n: int, seed: int, threads: int, watch: Listener, phase: str
) -> RunsAtEstimates:
    """Make n runs of `model`, which has all the parameters of the fit. `phase` names the work in progress reports."""
    design = design_of(model)
    layout = design.layout
    conditioning = estimate_of(fit).conditioning
    check_binary(design)
    _require_room(design, n)
    theta, estimated = embedded(fit, design)
    # The rates of the variable that a fit conditions on have no equation.
    entries = layout.parameters
    free = [it for it in estimated if not (entries[it].is_rate and entries[it].variable == conditioning)]
    n_needed = RUNS_PER_PARAMETER * len(free)
    if n < n_needed:
        raise ModelError(f"A model of {len(free)} parameters needs more than n={n} runs: at least {n_needed}.")

    def report(n_done: int) -> None:
        watch(Progress("running", phase, n_done / n, n_done))

    key = key_from(seed, _STREAMS)
    watch(Progress("running", phase))
    with explaining_endless(design, conditioning), Runner(fixtures_of(model), key, conditioning, threads) as runner:
        targets = inspection.targets(runner.workspace)
        units = inspection.typical_changes(runner.workspace)
        batch = runner.try_runs(layout.to_slots(theta), n, first=0, n_spare=most_overlong(n), on_wait=report)

    # As in the estimator: the score of one such run would set the derivative.
    is_overlong = batch.is_overlong()
    batch = batch[~is_overlong]
    numbers = np.flatnonzero(~is_overlong).tolist()
    notes: tuple[str, ...] = ()
    if is_overlong.any():
        notes += (f"Set aside as overlong: {is_overlong.sum()} of the {n:,} runs.",)

    if redundant := _redundant(layout, batch, free, units):
        free = [position for position in free if position not in redundant]
        names = joined([layout.name(position) for position in redundant])
        notes += (f"The data cannot tell {names} from the other terms, so this test holds that at its estimate.",)
    extra = list(range(len(layout.parameters), len(layout.entries)))
    if not extra:
        _check_statistics(layout, batch, free)
    return RunsAtEstimates(model, theta, free, extra, batch, numbers, targets, units, key, notes)


def _require_room(design: Design, n_runs: int) -> None:
    n_columns = 2 * design.layout.n_slots  # a statistic and a score for each slot
    check_size(_N_COPIES * n_runs, design.n_periods * (n_columns + 2), "n")
    # The runs with their copies, and for each period the products of all statistics and scores.
    n_numbers = design.n_periods * n_columns * (_N_COPIES * n_runs + n_columns)
    require_memory(8 * n_numbers, f"A test from {n_runs:,} runs", "Make n smaller, or test fewer terms.")


def _redundant(layout: Layout, batch: Batch, free: list[int], units: Floats) -> list[int]:
    """Parameters that do nothing that the others cannot do. Only a prior gives those an estimate."""
    scores = layout.summed(batch.scores / units)
    scores = scores * bears_on_choices(scores, units=1.0)
    kept = list(free)
    while kept and (collinear := dependent_columns(scores[:, kept])):
        del kept[collinear[-1]]
    return [position for position in free if position not in kept]


def _check_statistics(layout: Layout, batch: Batch, free: list[int]) -> None:
    """The likelihood can tell effects apart that have the same statistic, but these tests cannot."""
    if not free:
        return
    if collinear := dependent_columns(layout.summed(batch.statistics)[:, free]):
        names = joined([layout.name(free[column]) for column in collinear])
        raise ModelError(
            f"This test needs a statistic of its own for each estimated parameter. In these runs the statistics of "
            f"{names} never vary, or follow from each other. Take a larger n, or leave one out; or fit with "
            'method="ml" and use fit.score_test(...), as with recip:period(2).'
        )
