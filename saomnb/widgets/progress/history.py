"""What a display remembers of a fit's events."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from saomnb.core.progress import Progress

_MAX_POINTS = 200
_SECONDS_TO_JUDGE_PACE = 1.5

Points = list[tuple[int, float]]  # (step, value), finite values only


@dataclass(frozen=True)
class Trace:
    """One parameter: where it has been, and where it is."""

    label: str
    points: Points
    value: float
    ratio: float  # NaN while unknown
    deviations: Points  # the ratio so far: simulated minus observed, in standard deviations
    chains: list[Points]
    r_hat: float
    ess: float


class History:
    """The latest event, and an evenly thinned record of the estimates, of bounded size."""

    def __init__(self, title: str = "Starting", clock: Callable[[], float] = time.monotonic) -> None:
        self.latest = Progress("running", title)
        self.phase_starts: list[int] = []
        self._running_phase = ""
        self._estimated: Progress | None = None
        self._kept: list[Progress] = []
        self._spacing = 1.0
        self.burn_in_end: int | None = None
        self._clock = clock
        self._pace_from = clock(), 0.0

    def add(self, event: Progress) -> None:
        if event.stage == "running" and event.phase != self._running_phase:
            self._running_phase = event.phase
            if self._kept:
                self.phase_starts = [*self.phase_starts[-_MAX_POINTS:], event.step]
        # Compiling says nothing about the pace, and a fit that goes on for another round has a new plan.
        if self.latest.stage == "compiling" or event.fraction < self.latest.fraction:
            self._pace_from = self._clock(), event.fraction
        if event.burn_in:
            self.burn_in_end = event.step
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
        events = self._kept if self._kept[-1] is now else [*self._kept, now]
        keys = {labels: _distinct(labels) for labels in {event.labels for event in events}}
        places = {labels: {key: at for at, key in enumerate(found)} for labels, found in keys.items()}

        def trace(at: int, key: tuple[str, int]) -> Trace:
            seen = [(event, places[event.labels][key]) for event in events if key in places[event.labels]]

            def points(read: Callable[[Progress], Sequence[float]]) -> Points:
                return [(event.step, it) for event, place in seen if math.isfinite(it := _at(read(event), place))]

            chains = [points(partial(_chain, at=chain)) for chain in range(len(now.chains))]
            estimates, deviations = points(lambda it: it.values), points(lambda it: it.ratios)
            value, ratio, r_hat, ess = (_at(it, at) for it in (now.values, now.ratios, now.r_hat, now.ess))
            return Trace(key[0], estimates, value, ratio, deviations, chains, r_hat, ess)

        return [trace(at, key) for at, key in enumerate(keys[now.labels][: len(now.values)])]

    def seconds_left(self) -> float | None:
        """At the pace so far, if there is one to go by."""
        since, fraction = self._pace_from
        seconds, gained = self._clock() - since, self.latest.fraction - fraction
        if self.latest.stage != "running" or seconds < _SECONDS_TO_JUDGE_PACE or not 0 < gained <= 1:
            return None
        return seconds * max(1 - self.latest.fraction, 0.0) / gained


def _chain(event: Progress, at: int) -> Sequence[float]:
    return event.chains[at] if at < len(event.chains) else ()


def _at(values: Sequence[float], position: int) -> float:
    return values[position] if position < len(values) else math.nan


def _distinct(labels: tuple[str, ...]) -> list[tuple[str, int]]:
    """Number repeated labels, since two networks can each have a `density`."""
    counts: Counter[str] = Counter()
    keys = []
    for label in labels:
        keys.append((label, counts[label]))
        counts[label] += 1
    return keys
