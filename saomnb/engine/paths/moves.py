"""The Metropolis-Hastings moves on a path: step (a) in section 3 of Koskinen (2004). Each says if it was accepted.

Acceptance has two stages (Christen and Fox 2005). The first, `passes`, weighs the ministeps that come or go against
the proposal's density, which is cheap. Only then does the second, `call_try`, weigh what the move does to those
between them. It is told the log intensity that was `gained` or `lost`, so as not to count that twice.

A cell is one tie, or one actor's score. A gap is a cell whose value at the start is missing. `insert_first` and
`delete_first` must be proposed equally often.
"""

import math

from saomnb.effects.inputs import UP
from saomnb.engine.paths.records import (
    ACCEPTED,
    ALTER,
    CELL,
    CHANGE,
    EGO,
    LENGTH,
    LOG_CHOICE,
    N_SHIFTS,
    NO_CELL,
    NOBODY,
    PROCESS,
    PROPOSED,
    TIME,
    TOTAL,
    Path,
    call_appraise,
    call_move,
    call_retrace,
    call_seek,
    call_try,
)
from saomnb.engine.paths.stretches import change_cell, copy_step, log_intensity, passes, total_rate
from saomnb.engine.period import pick_process
from saomnb.engine.records import NO_CHANGE, OF_ALTER, OF_EGO, call_step
from saomnb.engine.timing import draw_turn
from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import uniform
from saomnb.jit.records import Floats

_LONGEST_PERMUTATION = 6  # a longer one costs more, and passes less often
_MOST_ACTORS = 2**16  # as many as the neighbor lists can number
_SPARE_ROWS = 3  # that a move may need: two new ministeps, and the end of the period


@inline
def cell_number(process: int, ego: int, alter: int, symmetric: bool) -> int:
    """A number of its own for each cell. The two directions of an undirected tie share theirs."""
    if symmetric and alter < ego:
        ego, alter = alter, ego
    return (process * _MOST_ACTORS + ego) * _MOST_ACTORS + max(alter, 0)


@inline
def _fill_step(path: Path, step: Floats, variable: int, ego: int, alter: int, change: int) -> None:
    step[PROCESS] = variable
    step[EGO] = ego
    step[ALTER] = alter
    step[CHANGE] = change
    symmetric = path.period.processes[variable].x.symmetric
    step[CELL] = cell_number(variable, ego, alter, symmetric) if change else NO_CELL


@inline
def _draw_below(path: Path, limit: int) -> int:
    return int(uniform(path.period.stream) * limit)


@inline
def _position_at(path: Path, time: float) -> int:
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
def _next_in_cell(path: Path, step: Floats, position: int) -> int:
    """The first change of this ministep's cell from this position on; the path's length if there is none."""
    while position < path.marks[LENGTH] and path.steps[position, CELL] != step[CELL]:
        position += 1
    return position


@inline
def _place(path: Path, step: Floats, earliest: float, latest: float) -> int:
    """Draw a time for this change, and in an undirected network the end that makes it.

    Moves the cursor to the position for that time, and returns it.
    """
    step[TIME] = earliest + uniform(path.period.stream) * (latest - earliest)
    if path.period.processes[int(step[PROCESS])].x.symmetric and _draw_below(path, 2):
        step[EGO], step[ALTER] = step[ALTER], step[EGO]
    position = _position_at(path, step[TIME])
    call_seek(path.seek, path, position)
    return position


@inline
def _log_room(path: Path, step: Floats, duration: float) -> float:
    """Minus the log density of what `_place` draws."""
    n_egos = 2 if path.period.processes[int(step[PROCESS])].x.symmetric else 1
    return math.log(duration * n_egos)


@inline
def _has_open_end(path: Path, step: Floats) -> bool:
    track = path.tracks[int(step[PROCESS])]
    column = max(int(step[ALTER]), 0)
    return bool(track.open_end[int(step[EGO]), column])


@inline
def _carry_over(path: Path, first: int, last: int, to: int) -> int:
    """Copy `steps[first:last]` into the trial, from row `to` on. Returns the row after them."""
    for position in range(first, last):
        copy_step(path.steps[position], path.trial[to + position - first])
    return to + last - first


@inline
def _draw_ministep(path: Path, step: Floats, total: float) -> None:
    """Draw a ministep as forward simulation does, but leave the state as it was."""
    period = path.period
    variable = pick_process(period, uniform(period.stream) * total)
    process = period.processes[variable]
    ego, partner = draw_turn(process, period.stream, path.unused_scores)
    option = call_step(process.step, process, ego, partner, period.stream)

    if option == NO_CHANGE:
        change = 0
        if process.pairwise:
            alter = partner
        elif path.tracks[variable].confirms:
            alter = process.taken[OF_ALTER]
        else:
            alter = NOBODY
    elif process.is_network:
        if process.tie_based:
            ego = process.taken[OF_EGO]
        alter = option % process.x.n_alters
        # A valued tie that went down has an option beyond the alters. A binary one is now 0.
        went_down = option != alter or process.x.tie[ego, alter] == 0
        change = -1 if went_down else 1
    else:
        alter = NOBODY
        change = 1 if option == UP else -1
    _fill_step(path, step, variable, ego, alter, change)
    change_cell(path, step, -change)


def insert(path: Path) -> bool:
    """Draw a ministep from the model at a random time. A change gets a later one that undoes it.

    If the cell's value at the end is open and nothing happens to it later, it may also come alone.
    """
    length = path.marks[LENGTH]
    new, undoing = path.candidates[0], path.candidates[1]
    new[TIME] = uniform(path.period.stream)
    first = last = _position_at(path, new[TIME])
    call_seek(path.seek, path, first)
    total = total_rate(path)
    if not 0 < total < math.inf:
        return False
    _draw_ministep(path, new, total)

    # The proposal's density for the first ministep is its intensity over the total rate, so the intensity cancels.
    log_ratio = math.log(total * path.deletes_per_insert)
    gained = 0.0
    n_added = 1
    if new[CHANGE]:
        last = _next_in_cell(path, new, first)
        may_be_alone = last == length and _has_open_end(path, new)
        log_ratio += math.log(1 + may_be_alone)  # a coin decides
        is_alone = may_be_alone and _draw_below(path, 2) == 1
        if not is_alone:
            n_added = 2
            copy_step(new, undoing)
            undoing[CHANGE] = -new[CHANGE]
            latest = path.steps[last, TIME]
            last = _place(path, undoing, new[TIME], latest)
            gained = call_appraise(path.appraise, path, undoing, int(new[CHANGE]))
            log_ratio += gained + _log_room(path, undoing, latest - new[TIME])
    # The way back is a deletion that picks this ministep among all.
    if not passes(path, log_ratio - math.log(length + n_added)):
        return False

    call_seek(path.seek, path, first)
    gained += call_appraise(path.appraise, path, new, 0)
    copy_step(new, path.trial[0])
    after_those_between = _carry_over(path, first, last, 1)
    copy_step(undoing, path.trial[after_those_between])  # beyond the stretch, if only one is added
    return call_try(path.try_stretch, path, first, last, last - first + n_added, new, -gained)


def delete(path: Path) -> bool:
    """The reverse of `insert`: take out a random ministep, and with a change the next one that undoes it."""
    length = path.marks[LENGTH]
    if length == 0:
        return False
    first = _draw_below(path, length)
    old = path.candidates[0]
    copy_step(path.steps[first], old)

    log_ratio = 0.0
    lost = log_intensity(old)
    last = first + 1
    n_removed = 1
    if old[CHANGE]:
        next_kept = last = _next_in_cell(path, old, first + 1)
        if last < length:
            undoing = path.steps[last]
            if undoing[CHANGE] == old[CHANGE]:
                return False
            n_removed = 2
            last += 1
            next_kept = _next_in_cell(path, old, last)
            lost += log_intensity(undoing)
            log_ratio -= log_intensity(undoing) + _log_room(path, old, path.steps[next_kept, TIME] - old[TIME])
        elif not _has_open_end(path, old):
            return False
        may_be_alone = next_kept == length and _has_open_end(path, old)
        log_ratio -= math.log(1 + may_be_alone)
    if not passes(path, log_ratio + math.log(length / (old[TOTAL] * path.deletes_per_insert))):
        return False

    call_seek(path.seek, path, first)
    n_new = _carry_over(path, first + 1, last + 1 - n_removed, 0)
    return call_try(path.try_stretch, path, first, last, n_new, old, lost)


@inline
def _pick_in_cell(path: Path, cell: float) -> int:
    """The position of one of a cell's changes, all equally likely."""
    picked = n_seen = 0
    for position in range(path.marks[LENGTH]):
        if path.steps[position, CELL] == cell:
            n_seen += 1
            if n_seen == 1 or _draw_below(path, n_seen) == 0:
                picked = position
    return picked


def shift(path: Path) -> bool:
    """Give a change another time between its cell's neighboring changes.

    The cells that differ between the two waves take turns, which renews a path sooner than picking at random.
    """
    path.marks[N_SHIFTS] += 1
    origin = _pick_in_cell(path, path.rota[path.marks[N_SHIFTS] % len(path.rota)])
    new = path.candidates[0]
    copy_step(path.steps[origin], new)

    after_previous = origin
    while after_previous > 0 and path.steps[after_previous - 1, CELL] != new[CELL]:
        after_previous -= 1
    earliest = path.steps[after_previous - 1, TIME] if after_previous else 0.0
    latest = path.steps[_next_in_cell(path, new, origin + 1), TIME]
    destination = _place(path, new, earliest, latest)

    is_later = destination > origin
    offset = -int(new[CHANGE]) if is_later else 0  # at a later position, the live state has the change already
    gained = call_appraise(path.appraise, path, new, offset) - log_intensity(path.steps[origin])
    if not passes(path, gained):
        return False

    if is_later:
        first, last = origin, destination
        new_row = _carry_over(path, origin + 1, destination, 0)
    else:
        first, last = destination, origin + 1
        new_row = 0
        _carry_over(path, destination, origin, 1)
    copy_step(new, path.trial[new_row])
    call_seek(path.seek, path, first)
    return call_try(path.try_stretch, path, first, last, last - first, new, -gained)


def permute(path: Path) -> bool:
    """Shuffle a few neighboring ministeps over their times. Rises and falls of one value may thus change places."""
    size = min(2 + _draw_below(path, _LONGEST_PERMUTATION - 1), path.marks[LENGTH])
    if size < 2:
        return False
    first = _draw_below(path, path.marks[LENGTH] - size + 1)
    # Each ministep in turn takes a random row so far, whose holder goes to the end.
    for row in range(size):
        taken_row = _draw_below(path, row + 1)
        copy_step(path.trial[taken_row], path.trial[row])
        copy_step(path.steps[first + row], path.trial[taken_row])
    for row in range(size):
        path.trial[row, TIME] = path.steps[first + row, TIME]
        path.trial[row, LOG_CHOICE] = math.nan
    call_seek(path.seek, path, first)
    return call_try(path.try_stretch, path, first, first + size, size, path.trial[0], 0.0)


@inline
def _pick_gap(path: Path, step: Floats) -> None:
    """Make this a step up or down in a random gap."""
    gap = _draw_below(path, len(path.gaps))
    change = 2 * _draw_below(path, 2) - 1
    _fill_step(path, step, path.gaps[gap, 0], path.gaps[gap, 1], path.gaps[gap, 2], change)


@inline
def _log_prior_ratio(path: Path, step: Floats, offset: int) -> float:
    """For adding `offset` to the first value of this cell, which must still be the live one."""
    track = path.tracks[int(step[PROCESS])]
    process = track.process
    ego = int(step[EGO])
    value = process.x.tie[ego, int(step[ALTER])] if process.is_network else process.z.level[ego]
    level = int(value) - track.lowest
    if not 0 <= level + offset < len(track.log_prior):
        return -math.inf
    return track.log_prior[level + offset] - track.log_prior[level]


@inline
def _try_other_start(path: Path, step: Floats, offset: int, last: int, n_new: int, log_factor: float) -> bool:
    """Try `trial[:n_new]` in the place of `steps[:last]`, with `offset` added to this cell's first value."""
    call_seek(path.seek, path, 0)
    change_cell(path, step, offset)
    is_accepted = call_try(path.try_stretch, path, 0, last, n_new, step, log_factor)
    if not is_accepted:
        change_cell(path, step, -offset)
    return is_accepted


def insert_first(path: Path) -> bool:
    """Start a missing value one step away, and add a first change that makes up for it."""
    new = path.candidates[0]
    _pick_gap(path, new)
    offset = -int(new[CHANGE])
    latest = path.steps[_next_in_cell(path, new, 0), TIME]
    position = _place(path, new, 0.0, latest)
    log_prior_ratio = _log_prior_ratio(path, new, offset)
    if log_prior_ratio == -math.inf:
        return False
    gained = call_appraise(path.appraise, path, new, offset)
    # The room is doubled, since the direction was drawn too.
    if not passes(path, log_prior_ratio + gained + _log_room(path, new, 2 * latest)):
        return False
    _carry_over(path, 0, position, 0)
    copy_step(new, path.trial[position])
    return _try_other_start(path, new, offset, position, position + 1, -gained)


def delete_first(path: Path) -> bool:
    """The reverse of `insert_first`: take out a gap's first change, and start from the value that it led to."""
    old = path.candidates[0]
    _pick_gap(path, old)
    position = _next_in_cell(path, old, 0)
    if position == path.marks[LENGTH]:
        return False
    copy_step(path.steps[position], old)
    call_seek(path.seek, path, position)
    offset = int(old[CHANGE])
    latest = path.steps[_next_in_cell(path, old, position + 1), TIME]
    lost = log_intensity(old)
    if not passes(path, _log_prior_ratio(path, old, offset) - lost - _log_room(path, old, 2 * latest)):
        return False
    _carry_over(path, 0, position, 0)
    return _try_other_start(path, old, offset, position + 1, position, lost)


def redraw(path: Path) -> bool:
    """Move a value that is missing at both ends, and has no change between them."""
    length = path.marks[LENGTH]
    step = path.candidates[0]
    _pick_gap(path, step)
    if not _has_open_end(path, step) or _next_in_cell(path, step, 0) < length:
        return False
    offset = int(step[CHANGE])
    if not passes(path, _log_prior_ratio(path, step, offset)):
        return False
    _carry_over(path, 0, length, 0)
    return _try_other_start(path, step, offset, length, length, 0.0)


MOVES = (insert, delete, shift, permute, insert_first, delete_first, redraw)


@kernel
def make_moves(path: Path, n_moves: int, scores: Floats) -> tuple[int, float]:
    """Make these many moves, each of a kind that is drawn from the schedule.

    Returns how many are left, which is 0 unless the path is full or stopped, and the log density after them.
    `scores` receives the score of that path, unless it is empty.
    """
    if n_moves:
        call_retrace(path.retrace, path, path.unused_scores, False)  # since theta may have changed
    while n_moves and not path.stop[0] and path.marks[LENGTH] + _SPARE_ROWS < len(path.steps):
        draw = uniform(path.period.stream)
        kind = 0
        while path.schedule[kind] < draw:
            kind += 1
        path.tallies[kind, PROPOSED] += 1
        path.tallies[kind, ACCEPTED] += call_move(path.moves[kind], path)
        n_moves -= 1

    for slot in range(len(scores)):
        scores[slot] = 0.0
    with_score = len(scores) > 0
    log_density = call_retrace(path.retrace, path, scores if with_score else path.unused_scores, with_score)
    return n_moves, log_density
