"""What the chains are asked for."""

from dataclasses import dataclass

FIRST_ITERATIONS = 2000  # of a run without a set end, which doubles them until the chains agree
SHORTEST_DEFAULT_BURN_IN = 500
_LONGEST_DEFAULT_BURN_IN = 5000


@dataclass(frozen=True)
class Settings:
    """The settings that stay the same when a fit goes on."""

    burn_in: int
    chains: int
    restart: bool
    n_copies: int  # tempered ones, for each chain
    controls: int  # for each actor and wave; 0 for the exact likelihood
    seed: int
    has_head_start: bool = False  # whether the chains started where an earlier fit's ended


def default_burn_in(iterations: int | None) -> int:
    """As long as the run itself, within limits."""
    return min(max(iterations or FIRST_ITERATIONS, SHORTEST_DEFAULT_BURN_IN), _LONGEST_DEFAULT_BURN_IN)
