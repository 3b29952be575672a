"""The one kernel that simulates every model, from the start of a period to its end."""

import math

import numpy as np

from saomnb.effects.inputs import UP
from saomnb.engine.period import collect_scores, pick_process, refresh_rates, restart, take_parameters
from saomnb.engine.records import NO_CHANGE, OF_EGO, Job, Period, Process, call_step, call_turnover
from saomnb.engine.statistics import measure_period
from saomnb.engine.timing import draw_turn
from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import exponential, start_stream, uniform
from saomnb.jit.records import Floats, Floats2D, Floats3D, Ints, row_start
from saomnb.state.ties import UNOBSERVED

FINISHED, STOPPED, TOO_LONG = range(3)  # how a simulation ends
UNCONDITIONAL = -1  # in place of the variable on whose amount of change it is conditioned
_TIME, _VARIABLE, _EGO, _OPTION = range(4)  # the columns of `Job.log`


@inline
def _distance_gained(process: Process, ego: int, option: int) -> int:
    """What a change that was just made adds to the distance from the start: equation 22 of Snijders (2001).

    As in RSiena, it counts even if the tie is structurally fixed at the end of the period.
    """
    if process.is_network:
        if process.cells[ego, option] & UNOBSERVED:
            return 0
        n_arcs = 2 if process.x.symmetric else 1
        differs = process.x.tie[ego, option] != process.x_start.tie[ego, option]
        return n_arcs if differs else -n_arcs
    if process.cells[0, ego] & UNOBSERVED:
        return 0
    moved = process.z.level[ego] - process.z_start[ego]
    went_further = moved > 0 if option == UP else moved < 0
    return 1 if went_further else -1


@inline
def _simulate(
    job: Job, period: Period, theta: Floats, conditioning: int, limit: int, scores: Floats
) -> tuple[int, int, float]:
    """Make ministeps from the live state, after exponential waiting times: section 7.3 of Snijders (2001).

    The period lasts a unit of time. A conditional one lasts until the conditioning variable has changed as much as
    in the data (section 4.2). Returns the status, the number of ministeps and the time that they took.
    """
    take_parameters(period, theta)
    distance_to_go = 0 if conditioning == UNCONDITIONAL else period.distances[conditioning]
    # With no change to condition on, the other variables still get their unit of time.
    is_conditional = distance_to_go > 0
    end = math.inf if is_conditional else 1.0

    stream = period.stream
    time = total_rate = 0.0
    n_steps = n_events = 0
    is_stale = all_are_stale = True
    while not is_conditional or distance_to_go > 0:
        if is_stale:
            total_rate = refresh_rates(period, all_are_stale, time, theta, scores)
            is_stale = all_are_stale = False
        if job.stop[0]:
            return STOPPED, n_steps, time
        # "not below infinity" catches NaN too.
        if n_steps >= limit or not total_rate < math.inf or (is_conditional and total_rate == 0):
            return TOO_LONG, n_steps, time

        # Wait for the next turn, unless the period ends first, or an actor joins or leaves.
        has_event = n_events < len(period.event_times)
        horizon = period.event_times[n_events] if has_event else end
        time += exponential(stream) / total_rate
        if time >= horizon:
            time = horizon
            if not has_event:
                break
            call_turnover(period.turnover, period, period.event_actors[n_events])
            n_events += 1
            is_stale = all_are_stale = True
            continue

        variable = pick_process(period, uniform(stream) * total_rate) if len(period.processes) > 1 else 0
        process = period.processes[variable]
        ego, partner = draw_turn(process, stream, scores)
        option = call_step(process.step, process, ego, partner, stream)
        if process.tie_based:
            ego = process.taken[OF_EGO]

        if n_steps < len(job.log):
            job.log[n_steps, _TIME] = time
            job.log[n_steps, _VARIABLE] = variable
            job.log[n_steps, _EGO] = ego
            job.log[n_steps, _OPTION] = option
        n_steps += 1
        if option != NO_CHANGE:
            is_stale = True
            if variable == conditioning:
                distance_to_go -= _distance_gained(process, ego, option)

    collect_scores(period, time, theta, scores)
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
    """Simulate and measure the job's periods, once for each row of the results.

    Parameters
    ----------
    theta
        By period and slot.
    key, first_run
        With the period, these decide a run's random draws.
    conditioning
        The number of a dependent variable, or UNCONDITIONAL.
    limits
        The most ministeps, by period.
    from_start
        If false, a period goes on from the live state.
    statistics, scores, lengths
        The arrays of a `Batch`, which arrive as zeros.

    Returns
    -------
    A status, and the period in which it arose.
    """
    for run in range(len(statistics)):
        for position in range(len(job.periods)):
            period = job.periods[position]
            number = period.number
            start_stream(period.stream, key, first_run + run, number)
            if from_start:
                restart(period)
            own_theta = row_start(theta, number, theta.shape[1])
            status, n_steps, time = _simulate(job, period, own_theta, conditioning, limits[number], scores[run, number])
            if status != FINISHED:
                return status, number
            lengths[run, number, 0] = n_steps
            lengths[run, number, 1] = time
            measure_period(period, statistics[run, number])
    return FINISHED, 0
