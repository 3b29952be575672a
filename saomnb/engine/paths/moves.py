"""The Metropolis-Hastings moves on a path. Each returns whether it was accepted.

Acceptance has two stages (Christen and Fox 2005). The first weighs the ministeps that come or go against the
proposal's density, which is cheap. Only then does the second weigh what the move does to those between them.
`insert_first` and `delete_first` must be proposed equally often.
"""

import math

from saomnb.effects.inputs import UP
from saomnb.engine.forward.period import pick_process
from saomnb.engine.paths.records import (
    ALTER,
    CELL,
    CHANGE,
    EGO,
    LENGTH,
    LOG_CHOICE,
    LOG_RATE,
    N_SHIFTS,
    NO_CELL,
    NOBODY,
    PROCESS,
    TIME,
    TOTAL,
    Path,
    call_appraise,
    call_move,
    call_retrace,
    call_seek,
    call_try,
)
from saomnb.engine.paths.stretches import change_cell, copy_step, total_rate
from saomnb.engine.records import NO_CHANGE, call_step
from saomnb.engine.timing import draw_turn
from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import exponential, uniform
from saomnb.jit.records import Floats

_LONGEST_PERMUTATION = 6
_MOST_ACTORS = 2**16


@inline
def cell_number(process: int, ego: int, alter: int, symmetric: bool) -> int:
    if symmetric and alter < ego:
        ego, alter = alter, ego
    return (process * _MOST_ACTORS + ego) * _MOST_ACTORS + max(alter, 0)


@inline
def _describe(path: Path, step: Floats, k: int, ego: int, alter: int, change: int) -> None:
    step[PROCESS], step[EGO], step[ALTER], step[CHANGE] = k, ego, alter, change
    step[CELL] = cell_number(k, ego, alter, path.period.processes[k].x.symmetric) if change else NO_CELL


@inline
def _passes(path: Path, log_ratio: float) -> bool:
    return log_ratio > -exponential(path.period.stream)


@inline
def _below(path: Path, limit: int) -> int:
    return int(uniform(path.period.stream) * limit)


@inline
def _locate(path: Path, time: float) -> int:
    """The position of the first ministep after this time."""
    low, high = 0, path.marks[LENGTH]
    while low < high:
        middle = (low + high) >> 1
        if path.steps[middle, TIME] > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _next_in_cell(path: Path, step: Floats, at: int) -> int:
    """From `at` on; the length if there is none."""
    while at < path.marks[LENGTH] and path.steps[at, CELL] != step[CELL]:
        at += 1
    return at


@inline
def _place(path: Path, step: Floats, earliest: float, latest: float) -> int:
    """Draw a time for this change, and in an undirected network the end that makes it. Goes to its position."""
    step[TIME] = earliest + uniform(path.period.stream) * (latest - earliest)
    if path.period.processes[int(step[PROCESS])].x.symmetric and _below(path, 2):
        step[EGO], step[ALTER] = step[ALTER], step[EGO]
    position = _locate(path, step[TIME])
    call_seek(path.seek, path, position)
    return position


@inline
def _log_room(path: Path, step: Floats, duration: float) -> float:
    """Minus the log density of what `_place` draws."""
    return math.log(duration * (1 + path.period.processes[int(step[PROCESS])].x.symmetric))


@inline
def _has_open_end(path: Path, step: Floats) -> bool:
    return bool(path.tracks[int(step[PROCESS])].open_end[int(step[EGO]), max(int(step[ALTER]), 0)])


@inline
def _log_intensity(step: Floats) -> float:
    return step[LOG_RATE] + step[LOG_CHOICE]


@inline
def _carry_over(path: Path, first: int, last: int, to: int) -> int:
    """Copy `steps[first:last]` into the trial. Returns the row after them."""
    for at in range(first, last):
        copy_step(path.steps[at], path.trial[to + at - first])
    return to + last - first


@inline
def _draw_ministep(path: Path, step: Floats, total: float) -> None:
    """As forward simulation does, but leaving the state as it was."""
    period = path.period
    k = pick_process(period, uniform(period.stream) * total)
    process = period.processes[k]
    ego, partner = draw_turn(process, period.stream, path.unused_scores)
    option = call_step(process.step, process, ego, partner, period.stream)
    if option == NO_CHANGE:
        alter, change = partner if process.pairwise else process.taken[1] if path.tracks[k].confirms else NOBODY, 0
    elif process.is_network:
        ego, alter = process.taken[0] if process.tie_based else ego, option % process.x.n_alters
        change = -1 if option != alter or process.x.tie[ego, alter] == 0 else 1
    else:
        alter, change = NOBODY, 1 if option == UP else -1
    _describe(path, step, k, ego, alter, change)
    change_cell(path, step, -change)


def insert(path: Path) -> bool:
    """Draw a ministep from the model at a random time. A change gets a later one that undoes it.

    If the cell's value at the end is open and nothing happens to it later, it may also come alone.
    """
    length, new, undoing = path.marks[LENGTH], path.candidates[0], path.candidates[1]
    new[TIME] = uniform(path.period.stream)
    first = last = _locate(path, new[TIME])
    call_seek(path.seek, path, first)
    total = total_rate(path)
    if not 0 < total < math.inf:
        return False
    _draw_ministep(path, new, total)
    # The proposal's density for the first ministep is its intensity over the total rate, so the intensity cancels.
    log_ratio, gained, n_added = math.log(total * path.deletes_per_insert), 0.0, 1
    if new[CHANGE]:
        last = _next_in_cell(path, new, first)
        may_be_alone = last == length and _has_open_end(path, new)
        log_ratio += math.log(1 + may_be_alone)
        if not (may_be_alone and _below(path, 2)):
            latest, n_added = path.steps[last, TIME], 2
            copy_step(new, undoing)
            undoing[CHANGE] = -new[CHANGE]
            last = _place(path, undoing, new[TIME], latest)
            gained = call_appraise(path.appraise, path, undoing, int(new[CHANGE]))
            log_ratio += gained + _log_room(path, undoing, latest - new[TIME])
    if not _passes(path, log_ratio - math.log(length + n_added)):
        return False
    call_seek(path.seek, path, first)
    gained += call_appraise(path.appraise, path, new, 0)
    copy_step(new, path.trial[0])
    copy_step(undoing, path.trial[_carry_over(path, first, last, 1)])
    return call_try(path.try_stretch, path, first, last, last - first + n_added, new, -gained)


def delete(path: Path) -> bool:
    """The reverse of `insert`, from a random ministep."""
    length, old = path.marks[LENGTH], path.candidates[0]
    if length == 0:
        return False
    first = _below(path, length)
    copy_step(path.steps[first], old)
    log_ratio, lost, last, n_removed = 0.0, _log_intensity(old), first + 1, 1
    if old[CHANGE]:
        following = last = _next_in_cell(path, old, first + 1)
        if last < length:
            undoing = path.steps[last]
            if undoing[CHANGE] == old[CHANGE]:
                return False
            last, n_removed = last + 1, 2
            following = _next_in_cell(path, old, last)
            lost += _log_intensity(undoing)
            log_ratio -= _log_intensity(undoing) + _log_room(path, old, path.steps[following, TIME] - old[TIME])
        elif not _has_open_end(path, old):
            return False
        log_ratio -= math.log(1 + (following == length and _has_open_end(path, old)))
    if not _passes(path, log_ratio + math.log(length / (old[TOTAL] * path.deletes_per_insert))):
        return False
    call_seek(path.seek, path, first)
    n_new = _carry_over(path, first + 1, last + 1 - n_removed, 0)
    return call_try(path.try_stretch, path, first, last, n_new, old, lost)


@inline
def _pick_in_cell(path: Path, cell: float) -> int:
    """The position of one of its changes, all equally likely."""
    picked = count = 0
    for at in range(path.marks[LENGTH]):
        if path.steps[at, CELL] == cell:
            count += 1
            if count == 1 or _below(path, count) == 0:
                picked = at
    return picked


def shift(path: Path) -> bool:
    """Give a change another time between its cell's neighboring changes.

    The cells that differ between the two waves take turns, which renews a path sooner than picking at random.
    """
    new = path.candidates[0]
    path.marks[N_SHIFTS] += 1
    at = earlier = _pick_in_cell(path, path.rota[path.marks[N_SHIFTS] % len(path.rota)])
    copy_step(path.steps[at], new)
    while earlier > 0 and path.steps[earlier - 1, CELL] != new[CELL]:
        earlier -= 1
    earliest = path.steps[earlier - 1, TIME] if earlier else 0.0
    to = _place(path, new, earliest, path.steps[_next_in_cell(path, new, at + 1), TIME])
    gained = call_appraise(path.appraise, path, new, -int(new[CHANGE]) if to > at else 0)
    gained -= _log_intensity(path.steps[at])
    if not _passes(path, gained):
        return False
    first, last = min(at, to), max(at + 1, to)
    _carry_over(path, first + (to > at), last - (to <= at), to <= at)
    copy_step(new, path.trial[last - first - 1 if to > at else 0])
    call_seek(path.seek, path, first)
    return call_try(path.try_stretch, path, first, last, last - first, new, -gained)


def permute(path: Path) -> bool:
    """Shuffle a few neighboring ministeps over their times. Rises and falls of one value may thus change places."""
    size = min(2 + _below(path, _LONGEST_PERMUTATION - 1), path.marks[LENGTH])
    if size < 2:
        return False
    first = _below(path, path.marks[LENGTH] - size + 1)
    for at in range(size):
        to = _below(path, at + 1)
        copy_step(path.trial[to], path.trial[at])
        copy_step(path.steps[first + at], path.trial[to])
    for at in range(size):
        path.trial[at, TIME], path.trial[at, LOG_CHOICE] = path.steps[first + at, TIME], math.nan
    call_seek(path.seek, path, first)
    return call_try(path.try_stretch, path, first, first + size, size, path.trial[0], 0.0)


@inline
def _pick_gap(path: Path, step: Floats) -> None:
    """A step up or down in a cell whose value at the start is missing."""
    gap = _below(path, len(path.gaps))
    _describe(path, step, path.gaps[gap, 0], path.gaps[gap, 1], path.gaps[gap, 2], 2 * _below(path, 2) - 1)


@inline
def _log_prior_ratio(path: Path, step: Floats, offset: int) -> float:
    """For adding to the first value of this cell, which must still be the live one."""
    track, ego = path.tracks[int(step[PROCESS])], int(step[EGO])
    process = track.process
    level = int(process.x.tie[ego, int(step[ALTER])] if process.is_network else process.z.level[ego]) - track.lowest
    if not 0 <= level + offset < len(track.log_prior):
        return -math.inf
    return track.log_prior[level + offset] - track.log_prior[level]


@inline
def _try_other_start(path: Path, step: Floats, offset: int, last: int, n_new: int, log_factor: float) -> bool:
    call_seek(path.seek, path, 0)
    change_cell(path, step, offset)
    is_accepted = call_try(path.try_stretch, path, 0, last, n_new, step, log_factor)
    change_cell(path, step, 0 if is_accepted else -offset)
    return is_accepted


def insert_first(path: Path) -> bool:
    """Start a missing value one step away, and add a first change that makes up for it."""
    new = path.candidates[0]
    _pick_gap(path, new)
    latest, offset = path.steps[_next_in_cell(path, new, 0), TIME], -int(new[CHANGE])
    last = _place(path, new, 0.0, latest)
    log_ratio = _log_prior_ratio(path, new, offset)
    if log_ratio == -math.inf:
        return False
    gained = call_appraise(path.appraise, path, new, offset)
    if not _passes(path, log_ratio + gained + _log_room(path, new, 2 * latest)):
        return False
    copy_step(new, path.trial[_carry_over(path, 0, last, 0)])
    return _try_other_start(path, new, offset, last, last + 1, -gained)


def delete_first(path: Path) -> bool:
    """The reverse of `insert_first`."""
    old = path.candidates[0]
    _pick_gap(path, old)
    at = _next_in_cell(path, old, 0)
    if at == path.marks[LENGTH]:
        return False
    copy_step(path.steps[at], old)
    call_seek(path.seek, path, at)
    latest, lost, offset = path.steps[_next_in_cell(path, old, at + 1), TIME], _log_intensity(old), int(old[CHANGE])
    if not _passes(path, _log_prior_ratio(path, old, offset) - lost - _log_room(path, old, 2 * latest)):
        return False
    return _try_other_start(path, old, offset, at + 1, _carry_over(path, 0, at, 0), lost)


def redraw(path: Path) -> bool:
    """Move a value that is missing at both ends, and has no change between them."""
    step, length = path.candidates[0], path.marks[LENGTH]
    _pick_gap(path, step)
    if not _has_open_end(path, step) or _next_in_cell(path, step, 0) < length:
        return False
    if not _passes(path, _log_prior_ratio(path, step, int(step[CHANGE]))):
        return False
    return _try_other_start(path, step, int(step[CHANGE]), length, _carry_over(path, 0, length, 0), 0.0)


MOVES = (insert, delete, shift, permute, insert_first, delete_first, redraw)
N_MOVES_WITHOUT_GAPS = 4


@kernel
def make_moves(path: Path, n_moves: int, scores: Floats) -> tuple[int, float]:
    """Returns how many are left, which is 0 unless the path is full or stopped, and the log density after them.

    `scores` receives the score of that path, unless it is empty.
    """
    if n_moves:
        call_retrace(path.retrace, path, path.unused_scores, False)
    while n_moves and not path.stop[0] and path.marks[LENGTH] + 3 < len(path.steps):
        kind, draw = 0, uniform(path.period.stream)
        while path.schedule[kind] < draw:
            kind += 1
        path.tallies[kind, 0] += 1
        path.tallies[kind, 1] += call_move(path.moves[kind], path)
        n_moves -= 1
    for slot in range(len(scores)):
        scores[slot] = 0.0
    with_score = len(scores) > 0
    return n_moves, call_retrace(path.retrace, path, scores if with_score else path.unused_scores, with_score)
