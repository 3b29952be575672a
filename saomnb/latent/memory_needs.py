"""How much memory each job takes at its peak, so that one which cannot fit is refused before it starts."""

from typing import Literal, NamedTuple

from saomnb.core.memory import require_memory
from saomnb.latent.chains.recording import n_states_kept
from saomnb.latent.chains.settings import Settings

_SINGLE, _DOUBLE = 4, 8  # bytes


class _Need(NamedTuple):
    """Bytes for each ordered pair of actors."""

    once: int
    each_wave: int


Job = Literal[
    "Reading the ties",
    "Finding starting values",
    "Computing the AUC",
    "Computing the probabilities",
    "Listing the missing ties",
    "Predicting the ties",
    "Scoring a prediction",
    "Testing all pairs for attraction",
    "Testing one actor for attraction",
    "Testing goodness of fit",
    "Simulating the ties",
    "Weighing the controls",
]
_NEEDS: dict[Job, _Need] = {
    "Reading the ties": _Need(4, 4),
    "Finding starting values": _Need(4, 3),
    "Computing the AUC": _Need(32, 0),
    "Computing the probabilities": _Need(56, 8),
    "Listing the missing ties": _Need(4, 2),
    "Predicting the ties": _Need(56, 0),
    "Scoring a prediction": _Need(100, 2),
    "Testing all pairs for attraction": _Need(150, 0),
    "Testing one actor for attraction": _Need(24, 0),
    "Testing goodness of fit": _Need(24, 40),
    "Simulating the ties": _Need(40, 6),
    "Weighing the controls": _Need(56, 0),
}
_PACKING = _Need(12, 8)  # of the ties for the sampler


def require_room(job: Job, shape: tuple[int, ...], more_bytes: float = 0) -> None:
    """Raise a ModelError unless the job fits. `shape` starts with the number of waves and that of actors."""
    n_waves, n_actors = shape[:2]
    require_memory(
        _n_bytes(_NEEDS[job], n_waves, n_actors) + more_bytes,
        f"{job} of {n_actors:,} actors at {n_waves:,} waves",
        "Use fewer actors or waves, or a machine with more memory.",
    )


def require_room_to_fit(shape: tuple[int, int, int], settings: Settings, iterations: int | None, threads: int) -> None:
    """The same for a fit. `shape` is that of the positions, and `iterations` is None for a run without a set end."""
    n_waves, n_actors, n_dimensions = shape
    of_pairs = _n_bytes(_PACKING, n_waves, n_actors)
    if settings.controls:
        of_pairs += _n_bytes(_NEEDS["Weighing the controls"], n_waves, n_actors)

    state_size = n_waves * n_actors * n_dimensions + 2 * n_actors
    n_states = n_states_kept(state_size, settings.chains)
    if iterations is not None:
        n_states = min(n_states, iterations)
    # Summing up holds the kept states three times over.
    of_draws = 3 * _SINGLE * state_size * settings.chains * n_states

    # In states: each chain's memory before and after a round, and the work arrays of each thread and of the caller.
    in_memories = 4 * settings.chains
    in_work_arrays = 9 * (1 + min(threads, settings.chains))
    of_chains = _DOUBLE * state_size * (1 + settings.n_copies) * (in_memories + in_work_arrays)
    require_memory(
        of_pairs + of_draws + of_chains,
        f"Fitting {n_actors:,} actors at {n_waves:,} waves",
        "Use fewer chains, dimensions, actors or waves, or a machine with more memory.",
    )


def _n_bytes(need: _Need, n_waves: int, n_actors: int) -> int:
    return (need.once + need.each_wave * n_waves) * n_actors**2
