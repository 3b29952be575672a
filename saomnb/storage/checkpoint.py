"""The file in which a long run keeps its result so far."""

import os
import time
from collections.abc import Callable
from typing import Any

from saomnb.errors import DataError, DataWarning, warn_user
from saomnb.storage.archive import check_writable
from saomnb.storage.opening import load
from saomnb.storage.savable import save


class Checkpoint:
    """Refuses at once a place that cannot be written. Later on a failed write only warns, so that the run goes on."""

    interval = 30.0  # seconds

    def __init__(self, path: Any) -> None:
        self.path = check_writable(path)  # absolute, since the working folder may change during the run
        self._due = time.monotonic() + self.interval
        self._has_failed = False

    def earlier(self) -> Any:
        """What the file holds, or None if there is none."""
        return load(self.path) if os.path.exists(self.path) else None

    def offer(self, make: Callable[[], Any]) -> None:
        """Save what `make` gives, if it is time to; None is not saved."""
        if (start := time.monotonic()) >= self._due and (result := make()) is not None:
            self.write(result)
            # A large result is written less often, so that writing takes at most a twentieth of the time.
            self._due = time.monotonic() + max(self.interval, 20 * (time.monotonic() - start))

    def write(self, result: Any) -> None:
        try:
            save(result, self.path)
        except DataError as error:
            if not self._has_failed:
                warn_user(f"The checkpoint was not saved; use .save() on the result. {error}", DataWarning)
            self._has_failed = True
        else:
            self._has_failed = False
