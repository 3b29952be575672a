"""What the kernels are given. `workspace` builds these, one set for each thread.

A `Job` has periods. A `Period` has a `Process` for each dependent variable, which makes the ministeps, and an
`Outcome`, which gives the statistics. A slot is a parameter's place in a period's row of parameters, scores or
statistics. An address is called through one of the `call_` functions at the end.
"""

from numba import types

from saomnb.effects.inputs import Inputs
from saomnb.jit.functions import caller
from saomnb.jit.records import Bytes, Bytes2D, Floats, Floats2D, Ints, Ints2D, Record, Words
from saomnb.state.ties import Ties
from saomnb.state.values import Values

BOTH_WAYS, DOWNWARD, UPWARD = 0, -1, 1  # evaluation, endowment and creation; or how a variable may move
NO_CHANGE = -1  # the option of an actor who leaves all as it is
NEVER = -1e300  # the utility of what is no option
LOWEST_UTILITY = NEVER / 4  # an option's is above this; NEVER stays below, even when halved or added to

TOTAL_RATE, SINCE, N_TURNS = range(3)  # the entries of `Process.clock`: a rate, since when it holds, the turns since
OF_EGO, OF_ALTER = range(2)  # the rows of `Process.changes`, and the entries of `Process.taken`


class Factor(Record):
    """One effect in a term."""

    function: int  # address
    inputs: Inputs


class Product(Record):
    """A term during a ministep: the product of its factors' rows."""

    function: int  # address of the first factor
    inputs: Inputs
    further: list[Factor]  # those of an interaction
    direction: int  # DOWNWARD for endowment, UPWARD for creation
    slot: int
    is_flat: bool  # its row is one number for all alters
    is_linear: bool  # a linear rate effect


class BoundBarrier(Record):
    """A constraint: a tie with the value `own` cannot change while that of `network` has the value `other`."""

    network: Ties
    own: int
    other: int


class Menu(Record):
    """A list of options: see `menus`. It is empty where actors choose by the logit among binary ties or steps."""

    list_options: int  # address
    log_chance: int  # address
    n_options: int
    top: int  # the highest value of a tie
    probit: bool
    changes: Floats2D  # by term and option
    utilities: Floats
    shares: Floats  # each option's weight in the score; under the logit, its probability
    nodes: Floats  # these four serve the probit's integral
    integrand: Floats
    log_cdf: Floats2D
    slopes: Floats2D


class Process(Record):
    """One dependent variable during one period."""

    step: int  # address: a ministep
    refresh: int  # address: brings the rates up to date with the state

    # The state. A network has an empty `z`, and a behavior an empty `x`.
    x: Ties
    z: Values
    is_network: bool
    x_start: Ties
    z_start: Floats
    cells: Bytes2D  # the flags of `state.ties`, by ego and alter; for a behavior by actor, in row 0
    present: Bytes  # shared by the processes of a period

    # The rules of the choice.
    terms: list[Product]  # of the objective function
    all_plain: bool  # no term is an interaction, endowment or creation
    stay: bool  # whether changing nothing is an option
    absorb: bool  # whether a step beyond a behavior's range counts as staying
    offset: float  # added to the utility of an alter who is asked to confirm a tie
    is_limited: bool  # whether anything but `cells` can forbid a change: one of the next four
    direction: int
    max_degree: int
    avoids_absent: bool
    barriers: list[BoundBarrier]
    menu: Menu
    tie_based: bool  # the menu holds all ties, whoever has the turn
    actor_menu: Menu  # then, that of one actor

    # The memory in which it is made.
    zero: float = 0.0  # hidden from the compiler, which would clear the rows with a memset that is slow to start
    coefficients: Floats  # by term
    scores: Floats  # by term, summed over the period's ministeps
    rows: Floats2D  # change statistics: a padded row for each term, then one to work in
    weights: Floats  # by alter: in proportion to the probability of toggling that tie
    signs: Floats  # by alter: 1 if that would create the tie, -1 if drop it
    signed_weights: Floats
    signed_total: Floats  # their sum, in the one entry
    lane_totals: Floats  # the sums of `weights` by lane
    blocked: Bytes  # by alter: odd where the tie cannot change now
    changes: Floats2D  # for one tie: the change statistics of ego and of the partner
    taken: Ints  # of the last ministep: the ego of a tie-based change; the alter who was asked to confirm

    # The timing.
    rate_slot: int  # of the basic rate
    rate_terms: list[Product]
    pairwise: bool  # turns go to pairs of actors
    rates_vary: bool  # between actors
    rates_move: bool  # with the state
    can_move: Bytes
    movers: Ints  # those who get turns, while rates do not vary; the last entry is their number
    cumulative_rates: Floats
    rate_slopes: Floats2D  # of each actor's log rate, by each parameter in `slope_slots`; then a row to work in
    slope_slots: Ints
    total_slopes: Floats  # of the total rate, likewise
    potential: Floats  # for the p* rate: each term's change since the start
    clock: Floats


class Measure(Record):
    """A term's statistic."""

    factors: list[Factor]
    baseline: list[Factor]  # for a behavior's endowment or creation: the same, on the state that is subtracted
    gives_value: bool  # whether the first factor gives an actor's value; all others fill a row
    direction: int
    is_rate: bool
    scale: float
    skip_ego: Bytes  # those left out for a missing covariate
    skip_alter: Bytes
    slot: int


class Outcome(Record):
    """One dependent variable at the end of one period. `views.Moment` explains its states."""

    conclude: int  # address: fills the `after` state from the live one
    measure: int  # address: computes the statistics
    process: Process
    x_before: Ties
    x_after: Ties
    z_after: Values
    z_undone: Values  # as if the period had brought no change
    z_doubled: Values  # as if it had brought each change twice
    pinned_ties: Ints2D  # ego and alter of each tie that the end has in any case; if ties are valued, its value too
    measures: list[Measure]
    distances: Floats  # by actor: the amount of change
    rows: Floats2D  # two to work in


class Period(Record):
    """All dependent variables between two waves of one group."""

    number: int
    processes: list[Process]
    outcomes: list[Outcome]
    present: Bytes
    present_at_start: Bytes
    event_times: Floats  # at which an actor joins or leaves
    event_actors: Ints
    turnover: int  # address: lets that happen
    distances: Ints  # the observed amount of change, for each process
    stream: Words


class Job(Record):
    """Periods to simulate, and when to stop."""

    periods: list[Period]
    stop: Bytes
    log: Floats2D  # if it has rows: each ministep's time, process, ego and option


_INT = types.int64
_ROW = types.float64[::1]

STEP_SIGNATURE = _INT(Process.numba_type, _INT, _INT, types.uint64[::1])  # ego, partner, stream -> option
REFRESH_SIGNATURE = types.none(Process.numba_type, _ROW)  # theta
CONCLUDE_SIGNATURE = types.none(Outcome.numba_type)
MEASURE_SIGNATURE = types.none(Outcome.numba_type, _ROW)  # statistics
TURNOVER_SIGNATURE = types.none(Period.numba_type, _INT)  # actor
LIST_SIGNATURE = types.none(Process.numba_type, Menu.numba_type, _INT)  # ego
CHANCE_SIGNATURE = types.float64(Process.numba_type, _INT, types.boolean)  # option, with_score -> log probability

call_step = caller(STEP_SIGNATURE, int)
call_refresh = caller(REFRESH_SIGNATURE)
call_conclude = caller(CONCLUDE_SIGNATURE)
call_measure = caller(MEASURE_SIGNATURE)
call_turnover = caller(TURNOVER_SIGNATURE)
call_list = caller(LIST_SIGNATURE)
call_chance = caller(CHANCE_SIGNATURE)
