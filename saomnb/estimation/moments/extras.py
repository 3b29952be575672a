"""What an interrupted estimate by moments holds besides the usual figures. The fields are part of the file format."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from saomnb.estimation.estimate import Estimate


@dataclass(frozen=True)
class UnfinishedRuns:
    settings: dict[str, object]
    start: dict[int, float]  # by position
    runs: Sequence[object]  # the pages of its logbook, which `logbook.from_plain` checks

    @classmethod
    def of(cls, estimate: Estimate) -> Self | None:
        """None for a fit that ran to its end, and for one of the first release, which kept no runs."""
        saved = estimate.extras
        if estimate.status != "interrupted" or "settings" not in saved:
            return None
        return cls(saved["settings"], saved["start"], saved["runs"])

    def to_plain(self) -> dict[str, object]:
        return dict(vars(self))
