"""The multinomial probit: the chance that an option's utility plus a standard normal error is the highest.

The model is that of Koskinen (2004), section 4.2, with independent errors. The chance is an integral over the winning
value v, of a normal density times a normal distribution function for each other option. The trapezoid rule on one
vector of nodes around the peak gives it to about four digits. The nodes are evenly spaced, so all that an option
needs from a table lies side by side.
"""

import functools
import math

import numpy as np

from saomnb.engine.records import NEVER, Menu
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats2D

_N_NODES = lanes.N_DOUBLES
_MIDDLE_NODE = (_N_NODES - 1) / 2
_SPACING = 0.3125  # so that the nodes span ten standard deviations
_LOG_NODE_WEIGHT = math.log(_SPACING / math.sqrt(2 * math.pi))
NODES = _SPACING * np.arange(_N_NODES)

# The tables run between these leads of v over a utility. Below, a chance underflows; above, it is as good as 1.
_LOWEST_LEAD, _HIGHEST_LEAD = -45.0, 8.0
_N_PHASES = 128  # entries within one spacing, between which a look-up interpolates

_PEAK_GUESS = 0.8  # as a rule the peak lies this far above the mean of the chosen and the highest utility
_NEGLIGIBLE = 11.0  # on the log scale, against the peak
_MOST_ATTEMPTS = 20  # at placing the nodes around the peak


@functools.cache
def normal_tables() -> tuple[Floats2D, Floats2D]:
    """The log of the normal distribution function and its slope, by phase within a spacing and by node."""
    from scipy.special import log_ndtr

    n_columns = math.ceil((_HIGHEST_LEAD - _LOWEST_LEAD) / _SPACING) + _N_NODES + 1
    phases = np.arange(_N_PHASES + 1)[:, None] / _N_PHASES
    points = _LOWEST_LEAD + _SPACING * (np.arange(n_columns) + phases)
    log_cdf = log_ndtr(points)
    log_density = -(points**2) / 2 - math.log(2 * math.pi) / 2
    return log_cdf, np.exp(log_density - log_cdf)


@inline
def _look_up(table: Floats2D, first_lead: float) -> lanes.Lanes:
    """The table's function at all nodes, given its argument at the first."""
    position = (first_lead - _LOWEST_LEAD) * (_N_PHASES / _SPACING)
    entry = int(position)
    phase = entry % _N_PHASES
    start = phase * table.shape[1] + entry // _N_PHASES
    below = lanes.load(table, start)
    above = lanes.load(table, start + table.shape[1])
    return lanes.multiply_add(position - entry, above - below, below)


@inline
def _fill_log_integrand(menu: Menu, chosen: int, first_node: float) -> float:
    """Fill `menu.integrand` at the nodes from this value of v on. Returns its highest value."""
    error = lanes.load(menu.nodes, 0) + (first_node - menu.utilities[chosen])
    log_integrand = -0.5 * error * error
    for option in range(menu.n_options):
        lead = first_node - menu.utilities[option]
        if not lead >= _LOWEST_LEAD:
            return NEVER
        if option != chosen and lead < _HIGHEST_LEAD:
            log_integrand += _look_up(menu.log_cdf, lead)
    lanes.store(menu.integrand, 0, log_integrand)
    return lanes.largest(log_integrand)


@inline
def probit_log_chance(menu: Menu, chosen: int, highest_utility: float, with_shares: bool) -> float:
    """The log probability of the chosen option. The shares are minus its slope in each other utility."""
    first_node = (highest_utility + menu.utilities[chosen]) / 2 + _PEAK_GUESS - _MIDDLE_NODE * _SPACING
    peak = NEVER
    for attempt in range(_MOST_ATTEMPTS):
        peak = _fill_log_integrand(menu, chosen, first_node)
        if not peak > NEVER:
            return -math.inf
        tails_are_negligible = max(menu.integrand[0], menu.integrand[_N_NODES - 1]) < peak - _NEGLIGIBLE
        if tails_are_negligible or attempt == _MOST_ATTEMPTS - 1:
            break
        peak_node = 0
        while menu.integrand[peak_node] < peak:
            peak_node += 1
        if abs(peak_node - _MIDDLE_NODE) < 1:
            break
        first_node += (peak_node - _MIDDLE_NODE) * _SPACING

    weights = lanes.exp(lanes.load(menu.integrand, 0) - peak)
    total = lanes.total(weights)
    if with_shares:
        for option in range(menu.n_options):
            lead = first_node - menu.utilities[option]
            if lead < _HIGHEST_LEAD:
                menu.shares[option] = lanes.total(weights * _look_up(menu.slopes, lead)) / total
            else:
                menu.shares[option] = 0.0
    return peak + math.log(total) + _LOG_NODE_WEIGHT
