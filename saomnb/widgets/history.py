"""What a display remembers of a fit's events."""

import math
from collections import Counter
from dataclasses import dataclass

from saomnb.progress import Progress

_MAX_POINTS = 200


@dataclass(frozen=True)
class Trace:
    """One parameter: where it has been, and where it is."""

    label: str
    points: list[tuple[int, float]]  # (step, estimate), finite estimates only
    value: float
    ratio: float  # NaN while unknown


class History:
    """The latest event, and an evenly thinned record of the estimates, of bounded size."""

    def __init__(self, title: str = "Starting") -> None:
        self.latest = Progress("running", title)
        self.phase_starts: list[int] = []
        self._running_phase = ""
        self._estimated: Progress | None = None
        self._kept: list[Progress] = []
        self._spacing = 1.0

    def add(self, event: Progress) -> None:
        if event.stage == "running" and event.phase != self._running_phase:
            self._running_phase = event.phase
            if self._kept:
                self.phase_starts = [*self.phase_starts[-_MAX_POINTS:], event.step]
        self.latest = event
        if not event.values:
            return
        self._estimated = event
        if not self._kept or event.step >= self._kept[-1].step + self._spacing:
            self._kept.append(event)
        if len(self._kept) > _MAX_POINTS:
            self._kept = self._kept[::2]
            self._spacing = (event.step - self._kept[0].step) / len(self._kept)

    def traces(self) -> list[Trace]:
        """Give the trace of each parameter of the last event that had estimates."""
        now = self._estimated
        if now is None:
            return []
        points: dict[tuple[str, int], list[tuple[int, float]]] = {}
        keys = {labels: _distinct(labels) for labels in {now.labels, *(event.labels for event in self._kept)}}
        for event in self._kept if self._kept[-1] is now else [*self._kept, now]:
            for key, value in zip(keys[event.labels], event.values, strict=False):
                if math.isfinite(value):
                    points.setdefault(key, []).append((event.step, value))
        ratios = [*now.ratios, *[math.nan] * len(now.values)]
        return [
            Trace(key[0], points.get(key, []), value, ratio)
            for key, value, ratio in zip(keys[now.labels], now.values, ratios, strict=False)
        ]


def _distinct(labels: tuple[str, ...]) -> list[tuple[str, int]]:
    """Number repeated labels, since two networks can each have a `density`."""
    counts: Counter[str] = Counter()
    keys = []
    for label in labels:
        keys.append((label, counts[label]))
        counts[label] += 1
    return keys
