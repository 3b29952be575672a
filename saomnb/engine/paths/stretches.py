"""Walking along a path, and weighing a new stretch of it against the old one.

A path's density is that of equation 2.4 in Koskinen (2004): the product of its ministeps' rates and probabilities,
times the exponential of minus the total rate's integral over the period. A ministep's rate times its probability is
called its intensity.
"""

import math

from saomnb.engine.paths.records import (
    ALTER,
    CHANGE,
    CURSOR,
    EGO,
    EVERYWHERE,
    LENGTH,
    LOG_CHOICE,
    LOG_RATE,
    N_COLUMNS,
    NEIGHBORS,
    NOBODY,
    NOMINATORS,
    NOWHERE,
    PROCESS,
    TIME,
    TOTAL,
    Path,
    call_choice,
    call_seek,
)
from saomnb.engine.period import collect_scores, refresh_rates, take_parameters
from saomnb.engine.records import N_TURNS, Process
from saomnb.jit.functions import inline
from saomnb.jit.random import exponential
from saomnb.jit.records import Floats
from saomnb.state.ties import shift_tie
from saomnb.state.values import set_level


@inline
def copy_step(source: Floats, target: Floats) -> None:
    for column in range(N_COLUMNS):
        target[column] = source[column]


@inline
def log_intensity(step: Floats) -> float:
    return step[LOG_RATE] + step[LOG_CHOICE]


@inline
def passes(path: Path, log_ratio: float) -> bool:
    """The Metropolis rule: true with the probability exp(log_ratio), or for certain if that is above 1."""
    return log_ratio > -exponential(path.period.stream)


@inline
def change_cell(path: Path, step: Floats, change: int) -> None:
    """Add to the live value of the tie or score that this ministep is about."""
    if change:
        process = path.period.processes[int(step[PROCESS])]
        ego = int(step[EGO])
        if process.is_network:
            shift_tie(process.x, ego, int(step[ALTER]), change)
        else:
            set_level(process.z, ego, process.z.level[ego] + change)


def seek(path: Path, position: int) -> None:
    """Move the cursor to this position, making or undoing the changes on the way."""
    cursor = path.marks[CURSOR]
    if position > cursor:
        sign, first, stop = 1, cursor, position
    else:
        sign, first, stop = -1, cursor - 1, position - 1
    for row in range(first, stop, sign):
        change_cell(path, path.steps[row], sign * int(path.steps[row, CHANGE]))
    path.marks[CURSOR] = position


@inline
def total_rate(path: Path) -> float:
    """Bring all rates up to date with the live state, and return their total."""
    return refresh_rates(path.period, False, 0.0, path.theta, path.unused_scores)


@inline
def _actor_rate(process: Process, theta: Floats, actor: int) -> float:
    if not process.rates_vary:
        return theta[process.rate_slot] * process.can_move[actor]
    before_actor = process.cumulative_rates[actor - 1] if actor else 0.0
    return process.cumulative_rates[actor] - before_actor


@inline
def _note_rate(path: Path, step: Floats) -> None:
    process = path.period.processes[int(step[PROCESS])]
    rate = _actor_rate(process, path.theta, int(step[EGO]))
    if process.pairwise:
        rate *= _actor_rate(process, path.theta, int(step[ALTER]))
    step[LOG_RATE] = math.log(rate)


@inline
def _note_choice(path: Path, step: Floats, with_score: bool) -> None:
    track = path.tracks[int(step[PROCESS])]
    ego, alter = int(step[EGO]), int(step[ALTER])
    step[LOG_CHOICE] = call_choice(track.log_choice, track.process, ego, alter, int(step[CHANGE]), with_score)


def appraise(path: Path, step: Floats, offset: int) -> float:
    """Fill in a ministep's last columns, as if its cell were `offset` higher. Returns its log intensity."""
    change_cell(path, step, offset)
    step[TOTAL] = total_rate(path)
    _note_rate(path, step)
    _note_choice(path, step, False)
    change_cell(path, step, -offset)
    return log_intensity(step)


@inline
def _is_touched(path: Path, step: Floats, moved: Floats) -> bool:
    """Whether this choice may depend on the cell of the ministep `moved`."""
    track = path.tracks[int(step[PROCESS])]
    reach = track.reach[int(moved[PROCESS])]
    if reach in (NOWHERE, EVERYWHERE):
        return bool(reach == EVERYWHERE)

    x = path.period.processes[int(moved[PROCESS])].x
    one_end, other_end = int(moved[EGO]), int(moved[ALTER])
    n_choosers = 2 if track.two_sided and step[ALTER] != NOBODY else 1
    chooser = int(step[EGO])
    for _ in range(n_choosers):
        if chooser in (one_end, other_end):
            return True
        if reach >= NOMINATORS and x.incoming[one_end, chooser] | x.incoming[other_end, chooser]:
            return True
        if reach == NEIGHBORS and x.tie[one_end, chooser] | x.tie[other_end, chooser]:
            return True
        chooser = int(step[ALTER])
    return False


@inline
def _shares_an_end(step: Floats, moved: Floats) -> bool:
    ends = moved[EGO], moved[ALTER]
    return step[EGO] in ends or step[ALTER] in ends


@inline
def _splice(path: Path, first: int, last: int, n_new: int) -> None:
    """Put `trial[: n_new + 1]` in the place of `steps[first : last + 1]`, and move the later ministeps to fit."""
    length = path.marks[LENGTH]
    growth = n_new - (last - first)
    if growth > 0:
        for row in range(length, last, -1):
            copy_step(path.steps[row], path.steps[row + growth])
    elif growth < 0:
        for row in range(last + 1, length + 1):
            copy_step(path.steps[row], path.steps[row + growth])
    for row in range(n_new + 1):
        copy_step(path.trial[row], path.steps[first + row])
    path.marks[LENGTH] = length + growth
    path.marks[CURSOR] = first + n_new


def try_stretch(path: Path, first: int, last: int, n_new: int, moved: Floats, log_factor: float) -> bool:
    """Put `trial[:n_new]` in the place of `steps[first:last]`, or not: equation 3.1 of Koskinen (2004).

    The ratio of the densities is multiplied by exp(log_factor). The two stretches differ in the cell of `moved`,
    and in the ministeps whose LOG_CHOICE is NaN. The cursor must be at `first`.
    """
    steps, trial = path.steps, path.trial
    # Both stretches end with the wait for the ministep that follows them.
    copy_step(steps[last], trial[n_new])
    start_time = steps[first - 1, TIME] if first else 0.0

    # Divide by the density of the old stretch, whose parts are all noted.
    log_ratio = log_factor
    previous_time = start_time
    for row in range(first, last + 1):
        log_ratio += steps[row, TOTAL] * (steps[row, TIME] - previous_time)
        if row < last:
            log_ratio -= steps[row, LOG_RATE] + steps[row, LOG_CHOICE]
        previous_time = steps[row, TIME]

    # Multiply by that of the new one. Make its changes in turn, and compute only what may differ.
    n_made = 0
    previous_time = start_time
    excess_rate = 0.0
    is_stale = True
    while True:
        step = trial[n_made]
        is_closing = n_made == n_new
        is_unknown = math.isnan(step[LOG_CHOICE])
        if path.rates_move:
            # Until the moved tie's ends are involved again, their rates exceed the old ones by the same amount.
            is_involved = path.rates_move == EVERYWHERE or is_unknown or _shares_an_end(step, moved)
            if is_stale or is_involved or is_closing:
                total = total_rate(path)
                excess_rate = total - step[TOTAL]
                step[TOTAL] = total
                if not is_closing:
                    _note_rate(path, step)
            else:
                step[TOTAL] += excess_rate
            is_stale = is_involved
        log_ratio -= step[TOTAL] * (step[TIME] - previous_time)
        if is_closing:
            break
        if is_unknown or _is_touched(path, step, moved):
            _note_choice(path, step, False)
        log_ratio += log_intensity(step)
        if not log_ratio > -math.inf:
            break
        change_cell(path, step, int(step[CHANGE]))
        n_made += 1
        previous_time = step[TIME]

    if passes(path, log_ratio):
        _splice(path, first, last, n_new)
        return True
    for row in range(n_made - 1, -1, -1):
        change_cell(path, trial[row], -int(trial[row, CHANGE]))
    return False


def retrace(path: Path, scores: Floats, with_score: bool) -> float:
    """Appraise every ministep under `path.theta`. Returns the log density, and adds the score to `scores`."""
    period, theta = path.period, path.theta
    call_seek(path.seek, path, 0)
    take_parameters(period, theta)
    log_density = previous_time = total = 0.0
    for row in range(path.marks[LENGTH] + 1):
        step = path.steps[row]
        is_first = row == 0
        if is_first or (path.rates_move and path.steps[row - 1, CHANGE] != 0):
            total = refresh_rates(period, is_first, previous_time, theta, scores)
        step[TOTAL] = total
        log_density -= total * (step[TIME] - previous_time)
        if row == path.marks[LENGTH]:
            break
        _note_rate(path, step)
        _note_choice(path, step, with_score)
        log_density += log_intensity(step)

        # The turn's part in the scores of the rates, as in `timing.draw_turn`.
        process = period.processes[int(step[PROCESS])]
        process.clock[N_TURNS] += 1.0
        for k in range(len(process.slope_slots)):
            slot = process.slope_slots[k]
            scores[slot] += process.rate_slopes[k, int(step[EGO])]
            if process.pairwise:
                scores[slot] += process.rate_slopes[k, int(step[ALTER])]

        change_cell(path, step, int(step[CHANGE]))
        previous_time = step[TIME]
    path.marks[CURSOR] = path.marks[LENGTH]
    collect_scores(period, 1.0, theta, scores)
    return log_density
