"""What the path kernels are given. `sampler` builds these, one set for each period and chain."""

from numba import types

from saomnb.engine.records import Period, Process
from saomnb.jit.functions import caller
from saomnb.jit.records import Bytes, Bytes2D, Floats, Floats2D, Ints, Ints2D, Record

# A ministep is a row of floats. The first five columns say what happened, and are those that are saved.
TIME = 0
PROCESS = 1  # the number of the dependent variable
EGO = 2
ALTER = 3  # NOBODY for a behavior or an actor who stays, but the other end of a meeting or proposal that failed
CHANGE = 4  # -1, 0 or 1
CELL = 5  # a number for the tie or score that changes, or NO_CELL
LOG_RATE = 6  # of this turn
LOG_CHOICE = 7  # the log probability of this choice; NaN asks for it to be computed
TOTAL = 8  # the total rate in the state before
N_SAVED_COLUMNS = 5
N_COLUMNS = 9
NOBODY = NO_CELL = -1

LENGTH, CURSOR, N_SHIFTS = range(3)  # the entries of `Path.marks`
PROPOSED, ACCEPTED = range(2)  # the columns of `Path.tallies`

# Whose choices a changed tie or score can alter.
NOWHERE = 0
ENDS = 1  # those of its two ends
NOMINATORS = 2  # also of those who have a tie to an end
NEIGHBORS = 3  # also of those who have a tie from an end
EVERYWHERE = 4


class Track(Record):
    """One dependent variable along a path."""

    process: Process
    log_choice: int  # address of a function in `chances`
    two_sided: bool  # whether the alter has a say
    confirms: bool  # whether that is by confirming ego's proposal
    open_end: Bytes2D  # by ego and alter, or by actor in column 0: the value at the end is not given
    lowest: int  # value
    log_prior: Floats  # of a value that is missing at the start, from the lowest on
    reach: Ints  # by changed variable: how far the change bears on this one's choices


class Path(Record):
    """The ministeps of one period. The live state is that before the ministep at the cursor."""

    period: Period
    tracks: list[Track]
    rates_move: int  # whose rates a change can alter: NOWHERE, ENDS or EVERYWHERE
    steps: Floats2D  # the row after the last ministep is the end of the period
    trial: Floats2D  # the stretch that a move proposes
    candidates: Floats2D  # the one or two ministeps that it adds
    marks: Ints
    gaps: Ints2D  # process, ego and alter of each value that is missing at the start
    rota: Floats  # the cell of each change that the data require
    theta: Floats  # by slot
    unused_scores: Floats  # for the kernels that insist on adding a score
    moves: Ints  # addresses
    schedule: Floats  # the moves' cumulative probabilities
    deletes_per_insert: float  # in the schedule
    tallies: Ints2D  # by move
    stop: Bytes
    seek: int  # addresses of the functions in `stretches`
    appraise: int
    try_stretch: int
    retrace: int


_PATH = Path.numba_type
_INT = types.int64
_ROW = types.float64[::1]

CHOICE_SIGNATURE = types.float64(Process.numba_type, _INT, _INT, _INT, types.boolean)
MOVE_SIGNATURE = types.boolean(_PATH)
SEEK_SIGNATURE = types.none(_PATH, _INT)
APPRAISE_SIGNATURE = types.float64(_PATH, _ROW, _INT)
TRY_SIGNATURE = types.boolean(_PATH, _INT, _INT, _INT, _ROW, types.float64)
RETRACE_SIGNATURE = types.float64(_PATH, _ROW, types.boolean)

call_choice = caller(CHOICE_SIGNATURE)
call_move = caller(MOVE_SIGNATURE, bool)
call_seek = caller(SEEK_SIGNATURE)
call_appraise = caller(APPRAISE_SIGNATURE)
call_try = caller(TRY_SIGNATURE, bool)
call_retrace = caller(RETRACE_SIGNATURE)
