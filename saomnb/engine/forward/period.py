"""The one kernel that simulates every model, from the start of a period to its end."""

import math

import numpy as np

from saomnb.effects.inputs import UP
from saomnb.engine.records import (
    N_TURNS,
    NO_CHANGE,
    SINCE,
    TOTAL_RATE,
    Job,
    Period,
    Process,
    call_refresh,
    call_step,
    call_turnover,
)
from saomnb.engine.statistics import measure_period
from saomnb.engine.timing import draw_turn, settle_scores
from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import exponential, start_stream, uniform
from saomnb.jit.records import Floats, Floats2D, Floats3D, Ints, row_start
from saomnb.state.ties import UNOBSERVED, add_arc, clear, toggle_arc
from saomnb.state.values import set_level

FINISHED, STOPPED, TOO_LONG = range(3)
UNCONDITIONAL = -1


@kernel
def restart(period: Period) -> None:
    """Put the live state at the start of the period. An absent actor has no ties."""
    present = period.present
    for actor in range(len(present)):
        present[actor] = period.present_at_start[actor]
    for k in range(len(period.processes)):
        process = period.processes[k]
        clear(process.x)
        for ego in range(process.x.n_actors):
            for alter in process.x_start.alters[ego]:
                if present[ego] and (not process.x.one_mode or present[alter]):
                    add_arc(process.x, ego, alter)
                    if process.menu.top > 1:
                        process.x.tie[ego, alter] = process.x.incoming[alter, ego] = process.x_start.tie[ego, alter]
        for actor in range(len(process.z_start)):
            set_level(process.z, actor, process.z_start[actor])


def join_or_leave(period: Period, actor: int) -> None:
    """A leaver's ties go; a joiner brings those that the period's first wave has with the actors present."""
    period.present[actor] = joins = not period.present[actor]
    for k in range(len(period.processes)):
        x, start = period.processes[k].x, period.processes[k].x_start
        for other in range(x.n_alters):
            ego, alter = actor, other
            for _ in range(1 + x.one_mode):
                is_brought = start.tie[ego, alter] > 0 and (not x.one_mode or period.present[other] > 0)
                if (x.tie[ego, alter] > 0) != joins and (is_brought or not joins):
                    toggle_arc(x, ego, alter)
                ego, alter = alter, ego


@inline
def _distance_gained(process: Process, ego: int, option: int) -> int:
    """What a change that was just made adds to the distance from the start.

    As in RSiena, it counts even if the tie is structurally fixed at the end of the period.
    """
    if process.is_network:
        if process.cells[ego, option] & UNOBSERVED:
            return 0
        differs = process.x.tie[ego, option] != process.x_start.tie[ego, option]
        return (1 + process.x.symmetric) * (1 if differs else -1)
    if process.cells[0, ego] & UNOBSERVED:
        return 0
    moved = process.z.level[ego] - process.z_start[ego]
    return 1 if (moved > 0 if option == UP else moved < 0) else -1


@inline
def refresh_rates(period: Period, everyone: bool, time: float, theta: Floats, scores: Floats) -> float:
    total = 0.0
    for k in range(len(period.processes)):
        process = period.processes[k]
        if everyone or process.rates_move:
            settle_scores(process, time, theta, scores)
            call_refresh(process.refresh, process, theta)
        total += process.clock[TOTAL_RATE]
    return total


@inline
def take_parameters(period: Period, theta: Floats) -> None:
    for k in range(len(period.processes)):
        process = period.processes[k]
        process.clock[SINCE] = process.clock[N_TURNS] = process.clock[TOTAL_RATE] = 0.0
        for at in range(len(process.terms)):
            process.coefficients[at] = theta[process.terms[at].slot]
            process.scores[at] = process.potential[at] = 0.0
        for at in range(len(process.total_slopes)):
            process.total_slopes[at] = 0.0


@inline
def pick_process(period: Period, mass: float) -> int:
    chosen = 0
    for k in range(len(period.processes)):
        rate = period.processes[k].clock[TOTAL_RATE]
        if rate > 0:
            chosen, mass = k, mass - rate
            if mass < 0:
                break
    return chosen


@inline
def _simulate(
    job: Job, period: Period, theta: Floats, conditioning: int, limit: int, scores: Floats
) -> tuple[int, int, float]:
    """Returns the status, the number of ministeps and the time that they took."""
    take_parameters(period, theta)
    stream, time, n_steps, n_events = period.stream, 0.0, 0, 0
    # With no change to condition on, the other variables still get their unit of time.
    to_go = 0 if conditioning == UNCONDITIONAL else period.distances[conditioning]
    is_conditional = to_go > 0
    end = math.inf if is_conditional else 1.0
    total, is_stale, all_are_stale = 0.0, True, True
    while not is_conditional or to_go > 0:
        if is_stale:
            total = refresh_rates(period, all_are_stale, time, theta, scores)
            is_stale = all_are_stale = False
        if job.stop[0]:
            return STOPPED, n_steps, time
        if n_steps >= limit or not total < math.inf or (is_conditional and total == 0):
            return TOO_LONG, n_steps, time
        has_event = n_events < len(period.event_times)
        horizon = period.event_times[n_events] if has_event else end
        time += exponential(stream) / total
        if time >= horizon:
            time = horizon
            if not has_event:
                break
            call_turnover(period.turnover, period, period.event_actors[n_events])
            n_events += 1
            is_stale = all_are_stale = True
            continue
        k = pick_process(period, uniform(stream) * total) if len(period.processes) > 1 else 0
        process = period.processes[k]
        ego, partner = draw_turn(process, stream, scores)
        option = call_step(process.step, process, ego, partner, stream)
        if process.tie_based:
            ego = process.taken[0]
        if n_steps < len(job.log):
            job.log[n_steps, 0], job.log[n_steps, 1] = time, k
            job.log[n_steps, 2], job.log[n_steps, 3] = ego, option
        n_steps += 1
        if option != NO_CHANGE:
            is_stale = True
            if k == conditioning:
                to_go -= _distance_gained(process, ego, option)
    for k in range(len(period.processes)):
        process = period.processes[k]
        settle_scores(process, time, theta, scores)
        for at in range(len(process.terms)):
            scores[process.terms[at].slot] += process.scores[at]
    return FINISHED, n_steps, time


@kernel
def simulate_runs(
    job: Job,
    theta: Floats2D,
    key: np.uint64,
    first_run: int,
    conditioning: int,
    limits: Ints,
    from_start: bool,
    statistics: Floats3D,
    scores: Floats3D,
    lengths: Floats3D,
) -> tuple[int, int]:
    """Fill the arrays, which are by run, period and slot and arrive as zeros; `lengths` has ministeps and time.

    Returns a status, and the period in which it arose.
    """
    for run in range(len(statistics)):
        for k in range(len(job.periods)):
            period = job.periods[k]
            m = period.number
            start_stream(period.stream, key, first_run + run, m)
            if from_start:
                restart(period)
            of_period = row_start(theta, m, theta.shape[1])
            status, n_steps, time = _simulate(job, period, of_period, conditioning, limits[m], scores[run, m])
            if status != FINISHED:
                return status, m
            lengths[run, m, 0], lengths[run, m, 1] = n_steps, time
            measure_period(period, statistics[run, m])
    return FINISHED, 0
