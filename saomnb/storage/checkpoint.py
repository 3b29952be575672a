"""The file in which a long run keeps its result so far."""

import itertools
import os
import time
from collections.abc import Callable
from pathlib import Path

from saomnb.core.errors import DataError, DataWarning, warn_user
from saomnb.storage import archive
from saomnb.storage.opening import load_entries
from saomnb.storage.savable import Savable, save_entries


def _has_converged(result: object) -> bool:
    return bool(getattr(result, "converged", False))


def set_aside(work: Savable, checkpoint: str | os.PathLike[str]) -> Path:
    """Save work that a checkpoint is about to lose in a new file beside it."""
    path = Path(checkpoint)
    names = (path.with_stem(f"{path.stem}-earlier-{number}") for number in itertools.count(1))
    other = next(name for name in names if not os.path.lexists(name))
    work.save(other)
    return other


class Checkpoint:
    """Refuses at once a place that cannot be written. Later on a failed write only warns, so that the run goes on.

    A converged result gives way only to another. Work that has not converged is kept beside it in the same file,
    where `sn.load` does not see it.
    """

    interval = 30.0  # seconds

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = archive.check_writable(path)  # absolute, since the working folder may change during the run
        self._due = time.monotonic() + self.interval
        self._has_failed = False
        entries = load_entries(self.path) if os.path.exists(self.path) else {}
        self.is_new = not entries
        self.result: object = entries.get("value")  # what `sn.load` gives, which may be anything
        self.unfinished: object = entries.get("unfinished")  # later work, beside a converged result

    def earlier(self) -> object:
        """The latest that the file holds, or None if there is no file."""
        return self.result if self.unfinished is None else self.unfinished

    def offer(self, make: Callable[[], object]) -> None:
        """Save what `make` gives, if it is time to; None is not saved."""
        if (start := time.monotonic()) >= self._due and (result := make()) is not None:
            self.write(result)
            # A large result is written less often, so that writing takes at most a twentieth of the time.
            self._due = time.monotonic() + max(self.interval, 20 * (time.monotonic() - start))

    def write(self, result: object) -> None:
        if _has_converged(self.result) and not _has_converged(result):
            self.unfinished = result
        else:
            self.result, self.unfinished = result, None
        entries = {"value": self.result}
        if self.unfinished is not None:
            entries["unfinished"] = self.unfinished
        try:
            save_entries(entries, self.path)
        except DataError as error:
            if not self._has_failed:
                warn_user(f"The checkpoint was not saved; use .save() on the result. {error}", DataWarning)
            self._has_failed = True
        else:
            self._has_failed = False
