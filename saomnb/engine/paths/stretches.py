"""Walking along a path, and weighing a new stretch of it against the old one.

A path's density is that of equation 2.4 in Koskinen (2004): the product of its ministeps' rates and probabilities,
times the exponential of minus the total rate's integral over the period.
"""

import math

from saomnb.engine.forward.period import refresh_rates, take_parameters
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
from saomnb.engine.records import N_TURNS, Process
from saomnb.engine.timing import settle_scores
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
def change_cell(path: Path, step: Floats, change: int) -> None:
    """Add to the live value of the tie or score that this ministep is about."""
    if change:
        process, ego = path.period.processes[int(step[PROCESS])], int(step[EGO])
        if process.is_network:
            shift_tie(process.x, ego, int(step[ALTER]), change)
        else:
            set_level(process.z, ego, process.z.level[ego] + change)


def seek(path: Path, position: int) -> None:
    cursor = path.marks[CURSOR]
    sign = 1 if position > cursor else -1
    for at in range(cursor - (sign < 0), position - (sign < 0), sign):
        change_cell(path, path.steps[at], sign * int(path.steps[at, CHANGE]))
    path.marks[CURSOR] = position


@inline
def total_rate(path: Path) -> float:
    """In the live state, to which it brings all rates."""
    return refresh_rates(path.period, False, 0.0, path.theta, path.unused_scores)


@inline
def _actor_rate(process: Process, theta: Floats, actor: int) -> float:
    if not process.rates_vary:
        return theta[process.rate_slot] * process.can_move[actor]
    return process.cumulative_rates[actor] - (process.cumulative_rates[actor - 1] if actor else 0.0)


@inline
def _note_rate(path: Path, step: Floats) -> None:
    process = path.period.processes[int(step[PROCESS])]
    rate = _actor_rate(process, path.theta, int(step[EGO]))
    step[LOG_RATE] = math.log(rate * _actor_rate(process, path.theta, int(step[ALTER])) if process.pairwise else rate)


@inline
def _note_choice(path: Path, step: Floats, with_score: bool) -> None:
    track, ego, alter = path.tracks[int(step[PROCESS])], int(step[EGO]), int(step[ALTER])
    step[LOG_CHOICE] = call_choice(track.log_choice, track.process, ego, alter, int(step[CHANGE]), with_score)


def appraise(path: Path, step: Floats, offset: int) -> float:
    """Fill in a ministep's last columns, as if its cell were `offset` higher. Returns its log intensity."""
    change_cell(path, step, offset)
    step[TOTAL] = total_rate(path)
    _note_rate(path, step)
    _note_choice(path, step, False)
    change_cell(path, step, -offset)
    return step[LOG_RATE] + step[LOG_CHOICE]


@inline
def _is_touched(path: Path, step: Floats, moved: Floats) -> bool:
    """Whether this choice may depend on the cell of the ministep `moved`."""
    track = path.tracks[int(step[PROCESS])]
    reach = track.reach[int(moved[PROCESS])]
    if reach in (NOWHERE, EVERYWHERE):
        return bool(reach == EVERYWHERE)
    x, one, other = path.period.processes[int(moved[PROCESS])].x, int(moved[EGO]), int(moved[ALTER])
    actor = int(step[EGO])
    for _ in range(1 + (track.two_sided and step[ALTER] != NOBODY)):
        if actor in (one, other):
            return True
        if reach >= NOMINATORS and x.incoming[one, actor] | x.incoming[other, actor]:
            return True
        if reach == NEIGHBORS and x.tie[one, actor] | x.tie[other, actor]:
            return True
        actor = int(step[ALTER])
    return False


@inline
def _shares_an_end(step: Floats, moved: Floats) -> bool:
    return step[EGO] in (moved[EGO], moved[ALTER]) or step[ALTER] in (moved[EGO], moved[ALTER])


@inline
def _splice(path: Path, first: int, last: int, n_new: int) -> None:
    length, growth = path.marks[LENGTH], n_new - (last - first)
    if growth > 0:
        for at in range(length, last, -1):
            copy_step(path.steps[at], path.steps[at + growth])
    elif growth < 0:
        for at in range(last + 1, length + 1):
            copy_step(path.steps[at], path.steps[at + growth])
    for at in range(n_new + 1):
        copy_step(path.trial[at], path.steps[first + at])
    path.marks[LENGTH], path.marks[CURSOR] = length + growth, first + n_new


def try_stretch(path: Path, first: int, last: int, n_new: int, moved: Floats, log_factor: float) -> bool:
    """Put `trial[:n_new]` in the place of `steps[first:last]`, or not, by the Metropolis rule.

    The ratio of the densities is multiplied by exp(log_factor). The two stretches differ in the cell of `moved`,
    and in the ministeps whose LOG_CHOICE is NaN. The cursor must be at `first`.
    """
    steps, trial = path.steps, path.trial
    copy_step(steps[last], trial[n_new])
    began = steps[first - 1, TIME] if first else 0.0
    log_ratio, before = log_factor, began
    for at in range(first, last + 1):
        log_ratio += steps[at, TOTAL] * (steps[at, TIME] - before)
        log_ratio -= steps[at, LOG_RATE] + steps[at, LOG_CHOICE] if at < last else 0.0
        before = steps[at, TIME]
    n_made, before, excess, is_stale = 0, began, 0.0, True
    while True:
        step = trial[n_made]
        if path.rates_move:
            # Until the moved tie's ends are involved again, their rates exceed the old ones by the same amount.
            is_involved = path.rates_move == EVERYWHERE or math.isnan(step[LOG_CHOICE]) or _shares_an_end(step, moved)
            if is_stale or is_involved or n_made == n_new:
                total = total_rate(path)
                excess, step[TOTAL] = total - step[TOTAL], total
                if n_made < n_new:
                    _note_rate(path, step)
            else:
                step[TOTAL] += excess
            is_stale = is_involved
        log_ratio -= step[TOTAL] * (step[TIME] - before)
        if n_made == n_new:
            break
        if math.isnan(step[LOG_CHOICE]) or _is_touched(path, step, moved):
            _note_choice(path, step, False)
        log_ratio += step[LOG_RATE] + step[LOG_CHOICE]
        if not log_ratio > -math.inf:
            break
        change_cell(path, step, int(step[CHANGE]))
        n_made, before = n_made + 1, step[TIME]
    if log_ratio > -exponential(path.period.stream):
        _splice(path, first, last, n_new)
        return True
    for at in range(n_made - 1, -1, -1):
        change_cell(path, trial[at], -int(trial[at, CHANGE]))
    return False


def retrace(path: Path, scores: Floats, with_score: bool) -> float:
    """Appraise every ministep under `path.theta`. Returns the log density, and adds the score to `scores`."""
    period, theta = path.period, path.theta
    call_seek(path.seek, path, 0)
    take_parameters(period, theta)
    log_density, before, total = 0.0, 0.0, 0.0
    for at in range(path.marks[LENGTH] + 1):
        step = path.steps[at]
        if at == 0 or (path.rates_move and path.steps[at - 1, CHANGE] != 0):
            total = refresh_rates(period, at == 0, before, theta, scores)
        step[TOTAL] = total
        log_density -= total * (step[TIME] - before)
        if at == path.marks[LENGTH]:
            break
        _note_rate(path, step)
        _note_choice(path, step, with_score)
        log_density += step[LOG_RATE] + step[LOG_CHOICE]
        process = period.processes[int(step[PROCESS])]
        process.clock[N_TURNS] += 1.0
        for k in range(len(process.slope_slots)):
            for end in range(1 + process.pairwise):
                scores[process.slope_slots[k]] += process.rate_slopes[k, int(step[EGO + end])]
        change_cell(path, step, int(step[CHANGE]))
        before = step[TIME]
    path.marks[CURSOR] = path.marks[LENGTH]
    for k in range(len(period.processes)):
        process = period.processes[k]
        settle_scores(process, 1.0, theta, scores)
        for at in range(len(process.terms)):
            scores[process.terms[at].slot] += process.scores[at]
    return log_density
