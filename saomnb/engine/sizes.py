"""The memory that the engine takes, known before it is taken. tests/engine/test_memory.py compares it with the peak."""

from collections.abc import Sequence

from saomnb.core.errors import ModelError
from saomnb.core.memory import require_memory
from saomnb.specification.design import Design
from saomnb.specification.sizes import SMALLER_MODEL, name_model

# Bytes for each pair of actors. `Ties` has two matrices, and two neighbor lists of which little is ever written.
_TIES, _TIES_UNWRITTEN = 6, 4
_MASKS_OF_FIXTURES, _MASKS_OF_PERIOD = 4, 2
_FLOAT = 8


def _n_pairs(design: Design, name: str, period: int) -> int:
    """0 for a behavior."""
    start = design.observations[name][period].start
    return start.size if start.ndim == 2 else 0


def _require(design: Design, n_pairs_of_ties: int, other_bytes: int, what: str, remedy: str) -> None:
    n_bytes = _TIES * n_pairs_of_ties + other_bytes
    require_memory(n_bytes, f"{what} {name_model(design.groups)}", remedy, unwritten=_TIES_UNWRITTEN * n_pairs_of_ties)


def require_room_for_fixtures(design: Design) -> None:
    """For each network at the start of each period. Missing ties can take more: see `require_room_for_ties`."""
    sizes = [_n_pairs(design, name, period) for name in design.observations for period in range(design.n_periods)]
    _require(design, sum(sizes), _MASKS_OF_FIXTURES * max(sizes), "Simulating", SMALLER_MODEL)


def require_room_for_ties(design: Design, n_pairs: int) -> None:
    _require(design, n_pairs, _MASKS_OF_FIXTURES * n_pairs, "Simulating", SMALLER_MODEL)


def require_room_for_derived(design: Design, name: str, n_pairs: int) -> None:
    """An effect's own form of a dyadic covariate, which is made by way of one other matrix."""
    _require(design, 0, 2 * _FLOAT * n_pairs, f"Transforming {name} for", SMALLER_MODEL)


def require_room_for_thread(design: Design, periods: Sequence[int], n_copies: int) -> None:
    """For simulating these periods, with so many copies of each dependent network in each group."""
    one_period_a_group = {design.groups.periods[period][0]: period for period in periods}.values()
    sizes = [_n_pairs(design, name, period) for name in design.dependents for period in one_period_a_group]
    menus = sum(_menu_bytes(design, name, period) for name in design.dependents for period in periods)
    remedy = f"Each thread or worker needs that much, so try threads=1. {SMALLER_MODEL}"
    _require(design, n_copies * sum(sizes), menus + _MASKS_OF_PERIOD * max(sizes), "A thread that simulates", remedy)


def _menu_bytes(design: Design, name: str, period: int) -> int:
    """A tie-based ministep has an option for each pair: its change statistics, its utility and its share."""
    rules = design.rules[name]
    if rules.step != "tie_based":
        return 0
    n_options = _n_pairs(design, name, period) * (2 if rules.levels > 2 else 1)
    n_terms = sum(term.variable == name and term.role == "objective" and term.holds_in(period) for term in design.terms)
    return _FLOAT * (n_terms + 2) * n_options


_MOST_BYTES = 2 * 2**30


def check_size(n_runs: int, numbers_per_run: int, option: str) -> None:
    if 8 * n_runs * numbers_per_run > _MOST_BYTES:
        raise ModelError(
            f"The results of {n_runs:,} runs would take more than {_MOST_BYTES >> 30} GB. "
            f"Make {option} at most {_MOST_BYTES // (8 * numbers_per_run):,}."
        )
    require_memory(8 * n_runs * numbers_per_run, f"Keeping the results of {n_runs:,} runs", f"Make {option} smaller.")
