"""What the kernels are given. `workspace` builds these, one set for each thread."""

from numba import types

from saomnb.effects.inputs import Inputs
from saomnb.jit.functions import caller
from saomnb.jit.records import Bytes, Bytes2D, Floats, Floats2D, Ints, Ints2D, Record, Words
from saomnb.state.ties import Ties
from saomnb.state.values import Values

BOTH_WAYS, DOWNWARD, UPWARD = 0, -1, 1  # evaluation, endowment and creation; or how a variable may move
NO_CHANGE = -1
NEVER = -1e300  # the utility of what is no option

# The entries of `Process.clock`.
TOTAL_RATE, SINCE, N_TURNS = range(3)


class Factor(Record):
    function: int  # an address
    inputs: Inputs


class Product(Record):
    """A term during a ministep: the product of its factors' rows."""

    function: int
    inputs: Inputs
    further: list[Factor]
    direction: int
    slot: int
    is_flat: bool  # its row is one number for all alters
    is_linear: bool  # a linear rate effect


class Barrier(Record):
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
    shares: Floats
    nodes: Floats  # these four serve the probit's integral
    integrand: Floats
    log_cdf: Floats2D
    slopes: Floats2D


class Process(Record):
    """One dependent variable during one period."""

    step: int  # address: a ministep
    refresh: int  # address: brings the rates up to date with the state
    x: Ties
    z: Values
    is_network: bool
    x_start: Ties
    z_start: Floats
    cells: Bytes2D
    present: Bytes  # shared by the processes of a period

    # The choice.
    terms: list[Product]
    all_plain: bool  # no term is an interaction, endowment or creation
    zero: float = 0.0  # hidden from the compiler, which would clear the rows with a memset that is slow to start
    stay: bool
    absorb: bool
    offset: float
    is_limited: bool  # whether anything but `cells` can forbid a change
    direction: int
    max_degree: int
    avoids_absent: bool
    barriers: list[Barrier]
    coefficients: Floats
    scores: Floats
    rows: Floats2D  # a padded row for each term, then one to work in
    weights: Floats
    signs: Floats
    signed_weights: Floats
    signed_total: Floats
    lane_totals: Floats
    blocked: Bytes
    changes: Floats2D  # for one tie: the change statistics of ego and of the partner
    menu: Menu
    tie_based: bool  # the menu holds all ties, whoever has the turn
    actor_menu: Menu  # then, that of one actor
    taken: Ints  # of the last ministep: the ego of a tie-based change; the alter who was asked to confirm

    # The timing.
    rate_slot: int
    rate_terms: list[Product]
    pairwise: bool
    rates_vary: bool  # between actors
    rates_move: bool  # with the state
    can_move: Bytes
    movers: Ints  # those who get turns, while rates do not vary; the last entry is their number
    cumulative_rates: Floats
    rate_slopes: Floats2D  # of each actor's log rate, by each parameter in `slope_slots`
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
    skip_ego: Bytes
    skip_alter: Bytes
    slot: int


class Outcome(Record):
    """One dependent variable at the end of one period."""

    conclude: int  # address: fills the `after` state from the live one
    measure: int  # address: computes the statistics
    process: Process
    x_before: Ties
    x_after: Ties
    z_after: Values
    z_undone: Values  # as if the period had brought no change
    z_doubled: Values  # as if it had brought each change twice
    pinned_ties: Ints2D
    measures: list[Measure]
    distances: Floats
    rows: Floats2D


class Period(Record):
    number: int
    processes: list[Process]
    outcomes: list[Outcome]
    present: Bytes
    present_at_start: Bytes
    event_times: Floats
    event_actors: Ints
    turnover: int  # address: an actor joins or leaves
    distances: Ints  # observed, for each process
    stream: Words


class Job(Record):
    """Periods to simulate, and when to stop."""

    periods: list[Period]
    stop: Bytes
    log: Floats2D  # if it has rows: each ministep's time, process, ego and option


STEP_SIGNATURE = types.int64(Process.numba_type, types.int64, types.int64, types.uint64[::1])
REFRESH_SIGNATURE = types.none(Process.numba_type, types.float64[::1])
CONCLUDE_SIGNATURE = types.none(Outcome.numba_type)
MEASURE_SIGNATURE = types.none(Outcome.numba_type, types.float64[::1])
TURNOVER_SIGNATURE = types.none(Period.numba_type, types.int64)
LIST_SIGNATURE = types.none(Process.numba_type, Menu.numba_type, types.int64)
CHANCE_SIGNATURE = types.float64(Process.numba_type, types.int64, types.boolean)
call_list = caller(LIST_SIGNATURE)
call_chance = caller(CHANCE_SIGNATURE)
call_step = caller(STEP_SIGNATURE, int)
call_refresh = caller(REFRESH_SIGNATURE)
call_conclude = caller(CONCLUDE_SIGNATURE)
call_measure = caller(MEASURE_SIGNATURE)
call_turnover = caller(TURNOVER_SIGNATURE)
