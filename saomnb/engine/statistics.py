"""The statistics of the method of moments. Observed and simulated periods go through the same code.

Each variable is first concluded: its live state is copied to `after`, without what is missing, and each actor's
amount of change is counted (equation 14 of Snijders 2001). Then its terms are measured.
"""

from collections.abc import Callable

from saomnb.effects.inputs import UP, call_row, call_value
from saomnb.engine.records import (
    BOTH_WAYS,
    DOWNWARD,
    Factor,
    Measure,
    Outcome,
    Period,
    call_conclude,
    call_measure,
)
from saomnb.jit.functions import inline, kernel
from saomnb.jit.records import Floats, row_start
from saomnb.state.ties import PINNED, UNCOUNTED, add_arc, clear, set_arc
from saomnb.state.values import set_level

_PRODUCT, _SPARE = range(2)  # the rows of `Outcome.rows`


def conclude_network(outcome: Outcome) -> None:
    """For binary ties."""
    x, cells = outcome.process.x, outcome.process.cells
    before, after = outcome.x_before, outcome.x_after
    clear(after)
    for ego in range(x.n_actors):
        for alter in x.alters[ego]:
            if not cells[ego, alter] & UNCOUNTED:
                add_arc(after, ego, alter)
    pinned = outcome.pinned_ties
    for tie in range(len(pinned)):
        add_arc(after, pinned[tie, 0], pinned[tie, 1])

    for ego in range(x.n_actors):
        n_changes = 0
        for alter in after.alters[ego]:
            n_changes += not (before.tie[ego, alter] or cells[ego, alter] & PINNED)
        for alter in before.alters[ego]:
            n_changes += not (after.tie[ego, alter] or cells[ego, alter] & PINNED)
        outcome.distances[ego] = n_changes


def conclude_valued(outcome: Outcome) -> None:
    """For valued ties, whose amount of change is the sum of the absolute differences."""
    x, cells = outcome.process.x, outcome.process.cells
    before, after = outcome.x_before, outcome.x_after
    clear(after)
    for ego in range(x.n_actors):
        distance = 0.0
        for alter in range(x.n_alters):
            if not cells[ego, alter] & UNCOUNTED:
                set_arc(after, ego, alter, x.tie[ego, alter])
                distance += abs(float(x.tie[ego, alter]) - before.tie[ego, alter])
        outcome.distances[ego] = distance
    pinned = outcome.pinned_ties
    for tie in range(len(pinned)):
        set_arc(after, pinned[tie, 0], pinned[tie, 1], pinned[tie, 2])


def conclude_behavior(outcome: Outcome) -> None:
    """A score that is missing at either end counts as the mean at both."""
    process, after = outcome.process, outcome.z_after
    for actor in range(len(outcome.distances)):
        start = process.z_start[actor]
        end = start if process.cells[0, actor] & PINNED else process.z.level[actor]
        if after.missing[actor]:
            start = end = after.mean
        outcome.distances[actor] = abs(end - start)
        set_level(after, actor, end)
        set_level(outcome.z_undone, actor, start)
        set_level(outcome.z_doubled, actor, 2 * end - start)


@inline
def _fill_product(outcome: Outcome, factors: list[Factor], gives_value: bool, ego: int, row: Floats) -> None:
    """Set `row` to the product of the factors' rows; a first factor that gives a value is left to the caller."""
    length = len(row)
    spare = row_start(outcome.rows, _SPARE, length)
    for option in range(length):
        row[option] = 1.0 if gives_value else 0.0
    if not gives_value:
        call_row(factors[0].function, factors[0].inputs, ego, row)
    for number in range(1, len(factors)):
        for option in range(length):
            spare[option] = 0.0
        call_row(factors[number].function, factors[number].inputs, ego, spare)
        for option in range(length):
            row[option] *= spare[option]


@inline
def tie_statistic(outcome: Outcome, measure: Measure, ego: int) -> float:
    """One actor's part in a network term's statistic, before scaling: equation 15 of Snijders (2001).

    Unless the effect gives that value itself, it is the sum of a row over ego's ties. Creation counts only the new
    ties, and endowment subtracts the lost ones (equation 40).
    """
    if measure.direction == DOWNWARD:
        counted, other_end = outcome.x_before, outcome.x_after
    else:
        counted, other_end = outcome.x_after, outcome.x_before
    if measure.skip_ego[ego] or not (measure.gives_value or counted.outdegree[ego]):
        return 0.0

    row = row_start(outcome.rows, _PRODUCT, counted.n_alters)
    _fill_product(outcome, measure.factors, measure.gives_value, ego, row)
    if measure.gives_value:
        # Only ego effects can be further factors here, and their rows are constant.
        first = measure.factors[0]
        total = call_value(first.function, first.inputs, ego) * row[0]
    else:
        total = 0.0
        for alter in counted.alters[ego]:
            if measure.skip_alter[alter]:
                continue
            if measure.direction == BOTH_WAYS or not other_end.tie[ego, alter]:
                total += row[alter]
    return -total if measure.direction == DOWNWARD else total


@inline
def _behavior_value(outcome: Outcome, factors: list[Factor], ego: int) -> float:
    """The first factor's value, times the others' change statistics for a step up."""
    row = row_start(outcome.rows, _PRODUCT, 2)
    _fill_product(outcome, factors, True, ego, row)
    return call_value(factors[0].function, factors[0].inputs, ego) * row[UP]


@inline
def behavior_statistic(outcome: Outcome, measure: Measure, ego: int) -> float:
    """One actor's part in a behavior term's statistic, before scaling.

    Endowment counts only those who went down and creation those who went up, each by the difference from a baseline.
    """
    if measure.skip_ego[ego] or outcome.z_after.missing[ego]:
        return 0.0
    if measure.direction == BOTH_WAYS:
        return _behavior_value(outcome, measure.factors, ego)
    moved = outcome.z_after.level[ego] - outcome.z_undone.level[ego]
    if measure.direction * moved <= 0:
        return 0.0
    baseline = _behavior_value(outcome, measure.baseline, ego)
    return measure.direction * (baseline - _behavior_value(outcome, measure.factors, ego))


@inline
def _add_rate_statistics(outcome: Outcome, statistics: Floats) -> None:
    """The actors' amounts of change: summed, and weighted by each rate effect (Snijders 2001, equations 38, 39)."""
    n_actors = len(outcome.distances)
    for actor in range(n_actors):
        statistics[outcome.process.rate_slot] += outcome.distances[actor]
    for k in range(len(outcome.measures)):
        measure = outcome.measures[k]
        if measure.is_rate:
            weights = row_start(outcome.rows, _PRODUCT, n_actors)
            _fill_product(outcome, measure.factors, False, 0, weights)
            for actor in range(n_actors):
                statistics[measure.slot] += weights[actor] * outcome.distances[actor]


def _measuring(actor_statistic: Callable[[Outcome, Measure, int], float]) -> Callable[[Outcome, Floats], None]:
    def measure_outcome(outcome: Outcome, statistics: Floats) -> None:
        _add_rate_statistics(outcome, statistics)
        for k in range(len(outcome.measures)):
            measure = outcome.measures[k]
            if not measure.is_rate:
                total = 0.0
                for ego in range(len(outcome.distances)):
                    total += actor_statistic(outcome, measure, ego)
                statistics[measure.slot] = measure.scale * total

    return measure_outcome


measure_network = _measuring(tie_statistic)
measure_behavior = _measuring(behavior_statistic)


@kernel
def measure_period(period: Period, statistics: Floats) -> None:
    """Compute all statistics from the live state. `statistics` is by slot, and arrives as zeros."""
    # All are concluded first, since a statistic may read another variable's end.
    for variable in range(len(period.outcomes)):
        outcome = period.outcomes[variable]
        call_conclude(outcome.conclude, outcome)
    for variable in range(len(period.outcomes)):
        outcome = period.outcomes[variable]
        call_measure(outcome.measure, outcome, statistics)
