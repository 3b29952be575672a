"""Checking that a fit can be built on, and running long jobs with progress and interrupts."""

import contextlib
import time
from collections.abc import Iterator

from saomnb.core.arguments import choice
from saomnb.core.errors import ConvergenceWarning, ModelError, warn_user
from saomnb.core.progress import Listener, Progress
from saomnb.engine.forward.replay import explain_endless
from saomnb.engine.period import EndlessPeriodError
from saomnb.engine.watching import Watch, listener_for, watching
from saomnb.estimation.bayes.extras import varying_positions
from saomnb.model.fit import Fit
from saomnb.specification.design import Design

_QUIET_SECONDS = 3.0  # an analysis that is over sooner shows no progress


def check_fit(fit: Fit, what: str) -> tuple[str, ...]:
    """Refuse a fit without estimates. Gives a note to keep with the result if the fit has not converged."""
    if fit._estimate.status in ("interrupted", "failed"):
        raise ModelError(f"This fit has no estimates to base {what} on. {fit.message}")
    if fit.converged:
        return ()
    note = f"The fit has not converged, so {what} may mislead. Go on with model.fit(start=fit) first."
    warn_user(note, ConvergenceWarning)
    return (note,)


def require_shared_parameters(fit: Fit, method_name: str) -> None:
    """For an analysis that needs one set of parameters for all groups. `method_name` is what the user called."""
    if varying_positions(fit._estimate):
        raise ModelError(
            f"{method_name} takes the parameters to be the same in all groups, and in this fit some vary. "
            "Use it on a fit without varying=."
        )


class _Patient:
    """The default listener, but only once the job has turned out to be long."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._listener: Listener | None = None

    def __call__(self, event: Progress) -> None:
        is_long = time.monotonic() - self._began > _QUIET_SECONDS
        if self._listener is None and is_long and event.stage != "finished":
            self._listener = listener_for(True)
        if self._listener is not None:
            self._listener(event)


@contextlib.contextmanager
def reporting(progress: bool | Listener, done: str) -> Iterator[Watch]:
    """The progress of an analysis, as `progress=` asks for it. `done` is the phase that its last event names."""
    is_default = not callable(progress) and choice(progress, (True, False), "progress")
    listener = _Patient() if is_default else listener_for(progress)
    with watching(listener) as watch:
        yield watch
    watch.finish(True, done, "")


@contextlib.contextmanager
def explaining_endless(design: Design, conditioning: str | None) -> Iterator[None]:
    """Turn a simulated period that does not end into an error that a user can act on."""
    try:
        yield
    except EndlessPeriodError as error:
        raise ModelError(explain_endless(error, design, conditioning)) from None
