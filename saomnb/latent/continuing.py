"""What a call of `fit` can use of an earlier fit's work, given by `start=` or kept in a checkpoint."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from saomnb.core.errors import ModelWarning, warn_user
from saomnb.latent.access import run_of
from saomnb.latent.chains.convergence import is_enough
from saomnb.latent.chains.outcome import Run
from saomnb.latent.chains.settings import FIRST_ITERATIONS, SHORTEST_DEFAULT_BURN_IN, Settings
from saomnb.latent.fit import LatentFit
from saomnb.storage.checkpoint import set_aside


@dataclass(frozen=True)
class FitCall:
    """What `fit` is asked for."""

    iterations: int | None
    settings: Settings
    takes_any_seed: bool = False
    takes_default_burn_in: bool = False

    def differences(self, run: Run) -> list[str]:
        """The run's settings that are not this call's, as a user would write them."""
        kept, wanted = as_arguments(run.settings), as_arguments(self.settings)
        if self.takes_any_seed:
            del kept["seed"]
        # The default follows the number of iterations, and asking for more of those must not cost the chains.
        if self.takes_default_burn_in and run.burn_in >= SHORTEST_DEFAULT_BURN_IN:
            del kept["burn_in"]
        if not (run.controls and self.settings.controls):
            del kept["controls"]
        return [f"{name}={value}" for name, value in kept.items() if value != wanted[name]]

    def is_answered_by(self, fit: LatentFit) -> bool:
        """Whether this fit can be returned as it stands."""
        run = run_of(fit)
        is_long_enough = run.iterations >= (self.iterations or FIRST_ITERATIONS)
        # An older file keeps its verdict, which did not yet look at the simulation error.
        return fit.converged and is_long_enough and not self.differences(run) and is_enough(run.draws.trace)


class Earlier(NamedTuple):
    """How a call uses earlier work. At most one of these is set."""

    answer: Run | None = None  # is the result as it stands
    chains: Run | None = None  # go on
    head_start: Run | None = None  # new chains start where these ended


def as_arguments(settings: Settings) -> dict[str, int | bool]:
    """The arguments of `fit` that give these settings."""
    return {
        "burn_in": settings.burn_in,
        "chains": settings.chains,
        "tempering": settings.n_copies > 0,
        "restart": settings.restart,
        "case_control": settings.controls > 0,
        "controls": settings.controls,
        "seed": settings.seed,
    }


def warn_of_ignored(given: Mapping[str, object], kept: Settings) -> None:
    """`given` holds the arguments that were passed beside `start=`, and differ from their defaults."""
    values = as_arguments(kept)
    ignored = [f"{name}={value}" for name, value in given.items() if value != values[name]]
    if ignored:
        warn_user(
            f"The earlier fit's chains go on with their own settings, not with {', '.join(ignored)}. To change those, "
            "fit without start=.",
            ModelWarning,
        )


def choose(call: FitCall, start: LatentFit | None, saved: list[LatentFit]) -> Earlier:
    """The earlier work that serves the call best. `saved` is what the checkpoint holds; all are fits of its model."""
    for fit in saved:
        if call.is_answered_by(fit) and (start is None or run_of(start).iterations <= run_of(fit).iterations):
            return Earlier(answer=run_of(fit))

    # The latest comes first, and wins a tie.
    continuable = [run for run in map(run_of, reversed(saved)) if not call.differences(run)]
    if start is not None:
        continuable.append(run_of(start))
    if continuable:
        return Earlier(chains=max(continuable, key=lambda run: run.n_done))

    # Chains that never agreed are no place to start from: the new settings may be meant to get away from them.
    for fit in saved:
        if fit.converged:
            return Earlier(head_start=run_of(fit))
    return Earlier()


def set_aside_other_work(call: FitCall, saved: list[LatentFit], checkpoint: str | os.PathLike[str]) -> None:
    """Unfinished chains that this call cannot go on with move to a file of their own, before they are overwritten."""
    path = Path(checkpoint)
    for fit in saved:
        differences = call.differences(run_of(fit))
        if fit.converged or not differences:
            continue
        other = set_aside(fit, path)
        warn_user(
            f"{path.name} holds unfinished chains with {', '.join(differences)}, which this call does not ask for. "
            f"They are kept in {other.name}; to go on with them, give that file's fit as start=.",
            ModelWarning,
        )
