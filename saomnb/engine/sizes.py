"""The memory that the engine takes, known before it is taken. tests/engine/test_memory.py compares it with the peak."""

from collections.abc import Sequence

from saomnb.core.errors import ModelError
from saomnb.core.memory import require_memory
from saomnb.specification.design import Design
from saomnb.specification.sizes import SMALLER_MODEL, name_model

# Bytes for each pair of actors. `Ties` has two matrices, and two neighbor lists of which little is ever written.
_TIES = 6
_TIES_UNWRITTEN = 4
_MASKS_OF_FIXTURES = 4  # these pass, while a network or a period is built
_MASKS_OF_PERIOD = 2
_FLOAT = 8

_MOST_BYTES_OF_RESULTS = 2 * 2**30


def _n_pairs(design: Design, name: str, period: int) -> int:
    """The size of a network's matrix; 0 for a behavior."""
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
    """For one more copy of a network."""
    _require(design, n_pairs, _MASKS_OF_FIXTURES * n_pairs, "Simulating", SMALLER_MODEL)


def require_room_for_derived(design: Design, name: str, n_pairs: int) -> None:
    """An effect's own form of a dyadic covariate, which is made by way of one other matrix."""
    _require(design, 0, 2 * _FLOAT * n_pairs, f"Transforming {name} for", SMALLER_MODEL)


def require_room_for_thread(design: Design, periods: Sequence[int], n_copies: int) -> None:
    """For simulating these periods, with so many copies of each dependent network in each group."""
    period_by_group = {design.groups.periods[period][0]: period for period in periods}
    sizes = [_n_pairs(design, name, period) for name in design.dependents for period in period_by_group.values()]
    menus = sum(_menu_bytes(design, name, period) for name in design.dependents for period in periods)
    remedy = f"Each thread or worker needs that much, so try threads=1. {SMALLER_MODEL}"
    _require(design, n_copies * sum(sizes), menus + _MASKS_OF_PERIOD * max(sizes), "A thread that simulates", remedy)


def _menu_bytes(design: Design, name: str, period: int) -> int:
    """A tie-based ministep has an option for each pair: its change statistics, its utility and its share."""
    rules = design.rules[name]
    if rules.step != "tie_based":
        return 0
    n_options = _n_pairs(design, name, period) * (2 if rules.is_valued else 1)
    own_terms = [term for term in design.terms if term.variable == name and term.role == "objective"]
    n_terms = sum(term.holds_in(period) for term in own_terms)
    return _FLOAT * (n_terms + 2) * n_options


def check_size(n_runs: int, numbers_per_run: int, option: str) -> None:
    """Refuse so many runs that their results cannot be kept. `option` is the argument that asked for them."""
    bytes_per_run = _FLOAT * numbers_per_run
    if n_runs * bytes_per_run > _MOST_BYTES_OF_RESULTS:
        raise ModelError(
            f"The results of {n_runs:,} runs would take more than {_MOST_BYTES_OF_RESULTS // 2**30} GB. "
            f"Make {option} at most {_MOST_BYTES_OF_RESULTS // bytes_per_run:,}."
        )
    require_memory(n_runs * bytes_per_run, f"Keeping the results of {n_runs:,} runs", f"Make {option} smaller.")
