"""The multinomial probit: the chance that an option's utility plus a standard normal error is the highest.

That is an integral over the winning value v, of a normal density times a normal distribution function for each
other option. The trapezoid rule on one vector of nodes around the peak gives it to about four digits. The nodes
are evenly spaced, so all that an option needs from a table lies side by side.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from saomnb.engine.records import NEVER, Menu
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats2D

_SPACING = 0.3125
_PHASES = 128
_LOWEST, _HIGHEST = -45.0, 8.0
_MIDDLE = (lanes.N_DOUBLES - 1) / 2
_NEGLIGIBLE = 11.0  # on the log scale, against the peak
_LOG_NODE_WEIGHT = math.log(_SPACING / math.sqrt(2 * math.pi))
NODES = _SPACING * np.arange(lanes.N_DOUBLES)


@functools.cache
def normal_tables() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The log of the normal distribution function and its slope, by phase within a spacing and by node."""
    from scipy.special import log_ndtr

    n_columns = math.ceil((_HIGHEST - _LOWEST) / _SPACING) + lanes.N_DOUBLES + 1
    points = _LOWEST + _SPACING * (np.arange(n_columns) + np.arange(_PHASES + 1)[:, None] / _PHASES)
    log_cdf = log_ndtr(points)
    return log_cdf, np.exp(-(points**2) / 2 - math.log(2 * math.pi) / 2 - log_cdf)


@inline
def _look_up(table: Floats2D, first: float):  # type: ignore[no-untyped-def]
    position = int((first - _LOWEST) * (_PHASES / _SPACING))
    share = (first - _LOWEST) * (_PHASES / _SPACING) - position
    at = position % _PHASES * table.shape[1] + position // _PHASES
    below = lanes.load(table, at)
    return lanes.multiply_add(lanes.doubles(share), lanes.load(table, at + table.shape[1]) - below, below)


@inline
def _fill_log_integrand(menu: Menu, chosen: int, first: float) -> float:
    """Into `menu.integrand`, at the nodes from `first` on. Returns the highest value."""
    error = lanes.load(menu.nodes, 0) + (first - menu.utilities[chosen])
    total = -0.5 * error * error
    for option in range(menu.n_options):
        lead = first - menu.utilities[option]
        if not lead >= _LOWEST:
            return NEVER
        if option != chosen and lead < _HIGHEST:
            total = total + _look_up(menu.log_cdf, lead)
    lanes.store(menu.integrand, 0, total)
    return lanes.largest(total)


@inline
def probit_log_chance(menu: Menu, chosen: int, best: float, with_shares: bool) -> float:
    """`best` is the highest utility. The shares are minus the log chance's slope in each other utility."""
    first, peak = (best + menu.utilities[chosen]) / 2 + 0.8 - _MIDDLE * _SPACING, NEVER
    for attempt in range(20):
        peak = _fill_log_integrand(menu, chosen, first)
        if not peak > NEVER:
            return -math.inf
        if max(menu.integrand[0], menu.integrand[lanes.N_DOUBLES - 1]) < peak - _NEGLIGIBLE or attempt == 19:
            break
        top = 0
        while menu.integrand[top] < peak:
            top += 1
        if abs(top - _MIDDLE) < 1:
            break
        first += (top - _MIDDLE) * _SPACING
    weights = lanes.exp(lanes.load(menu.integrand, 0) - peak)
    total = lanes.total(weights)
    for option in range(menu.n_options if with_shares else 0):
        lead = first - menu.utilities[option]
        menu.shares[option] = lanes.total(weights * _look_up(menu.slopes, lead)) / total if lead < _HIGHEST else 0.0
    return peak + math.log(total) + _LOG_NODE_WEIGHT
