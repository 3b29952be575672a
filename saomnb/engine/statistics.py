"""The statistics of the method of moments. Observed and simulated periods go through the same code."""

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
from saomnb.state.ties import PINNED, UNCOUNTED, add_arc, clear
from saomnb.state.values import set_level


def conclude_network(outcome: Outcome) -> None:
    x, cells, before, after = outcome.process.x, outcome.process.cells, outcome.x_before, outcome.x_after
    clear(after)
    for ego in range(x.n_actors):
        for alter in x.alters[ego]:
            if not cells[ego, alter] & UNCOUNTED:
                add_arc(after, ego, alter)
    for k in range(len(outcome.pinned_ties)):
        add_arc(after, outcome.pinned_ties[k, 0], outcome.pinned_ties[k, 1])
    for ego in range(x.n_actors):
        n_changes = 0
        for alter in after.alters[ego]:
            n_changes += not (before.tie[ego, alter] or cells[ego, alter] & PINNED)
        for alter in before.alters[ego]:
            n_changes += not (after.tie[ego, alter] or cells[ego, alter] & PINNED)
        outcome.distances[ego] = n_changes


def conclude_behavior(outcome: Outcome) -> None:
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
def _fill_product(factors: list[Factor], gives_value: bool, ego: int, row: Floats, spare: Floats) -> None:
    """The product of the factors' rows; a first factor that gives a value is left to the caller."""
    for option in range(len(row)):
        row[option] = gives_value
    if not gives_value:
        call_row(factors[0].function, factors[0].inputs, ego, row)
    for k in range(1, len(factors)):
        for option in range(len(row)):
            spare[option] = 0.0
        call_row(factors[k].function, factors[k].inputs, ego, spare)
        for option in range(len(row)):
            row[option] *= spare[option]


@inline
def tie_statistic(outcome: Outcome, measure: Measure, ego: int) -> float:
    """One actor's part in a network term's statistic, before scaling."""
    counted, other = outcome.x_after, outcome.x_before
    if measure.direction == DOWNWARD:
        counted, other = other, counted
    if measure.skip_ego[ego] or not (measure.gives_value or counted.outdegree[ego]):
        return 0.0
    row = row_start(outcome.rows, 0, counted.n_alters)
    _fill_product(measure.factors, measure.gives_value, ego, row, row_start(outcome.rows, 1, counted.n_alters))
    if measure.gives_value:
        # Only ego effects can be further factors here, and their rows are constant.
        total = call_value(measure.factors[0].function, measure.factors[0].inputs, ego) * row[0]
    else:
        total = 0.0
        for alter in counted.alters[ego]:
            if not measure.skip_alter[alter] and not (measure.direction != BOTH_WAYS and other.tie[ego, alter]):
                total += row[alter]
    return -total if measure.direction == DOWNWARD else total


@inline
def _behavior_value(outcome: Outcome, factors: list[Factor], ego: int) -> float:
    row = row_start(outcome.rows, 0, 2)
    _fill_product(factors, True, ego, row, row_start(outcome.rows, 1, 2))
    return call_value(factors[0].function, factors[0].inputs, ego) * row[UP]


@inline
def behavior_statistic(outcome: Outcome, measure: Measure, ego: int) -> float:
    """One actor's part in a behavior term's statistic, before scaling."""
    if measure.skip_ego[ego] or outcome.z_after.missing[ego]:
        return 0.0
    if measure.direction == BOTH_WAYS:
        return _behavior_value(outcome, measure.factors, ego)
    if measure.direction * (outcome.z_after.level[ego] - outcome.z_undone.level[ego]) <= 0:
        return 0.0
    baseline = _behavior_value(outcome, measure.baseline, ego)
    return measure.direction * (baseline - _behavior_value(outcome, measure.factors, ego))


@inline
def _rate_statistics(outcome: Outcome, statistics: Floats) -> None:
    n_actors = len(outcome.distances)
    for actor in range(n_actors):
        statistics[outcome.process.rate_slot] += outcome.distances[actor]
    for k in range(len(outcome.measures)):
        measure, row = outcome.measures[k], row_start(outcome.rows, 0, n_actors)
        if measure.is_rate:
            _fill_product(measure.factors, False, 0, row, row_start(outcome.rows, 1, n_actors))
            for actor in range(n_actors):
                statistics[measure.slot] += row[actor] * outcome.distances[actor]


def _measuring(of_actor: Callable[[Outcome, Measure, int], float]) -> Callable[[Outcome, Floats], None]:
    def measure_outcome(outcome: Outcome, statistics: Floats) -> None:
        _rate_statistics(outcome, statistics)
        for k in range(len(outcome.measures)):
            measure, total = outcome.measures[k], 0.0
            if not measure.is_rate:
                for ego in range(len(outcome.distances)):
                    total += of_actor(outcome, measure, ego)
                statistics[measure.slot] = measure.scale * total

    return measure_outcome


measure_network, measure_behavior = _measuring(tie_statistic), _measuring(behavior_statistic)


@kernel
def measure_period(period: Period, statistics: Floats) -> None:
    """From the live state into `statistics`, which arrives as zeros."""
    for k in range(len(period.outcomes)):
        call_conclude(period.outcomes[k].conclude, period.outcomes[k])
    for k in range(len(period.outcomes)):
        call_measure(period.outcomes[k].measure, period.outcomes[k], statistics)
