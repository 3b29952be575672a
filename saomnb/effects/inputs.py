"""What an effect's functions are given, and their two signatures."""

from collections.abc import Callable

import numpy as np
from numba import types

from saomnb.jit.functions import caller
from saomnb.jit.records import Bytes2D, Floats, Floats2D, Ints, Record
from saomnb.state.ties import NO_TIES, Ties
from saomnb.state.values import NO_DYADIC, NO_VALUES, Dyadic, Values

N_SCRATCH_ROWS = 4
_NO_FORM = np.zeros(0, np.int64)
_NO_CELLS = np.zeros((0, 0), np.uint8)


class Inputs(Record):
    """One effect's view of one period, under the letters that the formulas use.

    In a ministep the dependent variables are the live ones. In a statistic the effect's own variable is at the
    end of the period and the others at its start, each without what is missing.
    """

    x: Ties = NO_TIES  # the dependent network; for a behavior, the first network argument
    z: Values = NO_VALUES  # the dependent behavior
    w: Ties = NO_TIES  # network arguments, in order
    w2: Ties = NO_TIES
    v: Values = NO_VALUES  # covariate or behavior arguments, in order
    v2: Values = NO_VALUES
    u: Dyadic = NO_DYADIC
    p: float = 0.0  # the internal parameter
    constant: float = 0.0  # from the declaration's `constant`
    form: Ints = _NO_FORM  # which member of its family the effect is; the family's module names the places
    in_statistic: bool = False  # rather than in a ministep
    scratch: Floats2D  # rows as long as the longest mode, with arbitrary content

    # The dependent variable over the period. The two ends are for statistics only.
    cells: Bytes2D = _NO_CELLS  # the flags of `state.ties`, by ego and alter; for a behavior by actor, in row 0
    x_start: Ties = NO_TIES  # where the simulation starts, missing ties filled in
    x_before: Ties = NO_TIES  # the start, without what is missing at either end
    x_after: Ties = NO_TIES  # the end, likewise
    z_before: Values = NO_VALUES
    z_after: Values = NO_VALUES


ROW_SIGNATURE = types.none(Inputs.numba_type, types.int64, types.float64[::1])
VALUE_SIGNATURE = types.float64(Inputs.numba_type, types.int64)
call_row = caller(ROW_SIGNATURE)
call_value = caller(VALUE_SIGNATURE)

# (inputs, ego, row): writes into a row that arrives filled with zeros. Its entry for ego is never used.
RowFunction = Callable[[Inputs, int, Floats], None]
# (inputs, ego): one number for that actor.
ValueFunction = Callable[[Inputs, int], float]

DOWN, UP = 0, 1  # the two entries of a behavior's row

FLAT_ROWS: set[RowFunction] = set()


def flat(function: RowFunction) -> RowFunction:
    """Marks a function that sets its whole row to one number. A ministep then asks for a row of one entry."""
    FLAT_ROWS.add(function)
    return function
