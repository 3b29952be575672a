"""What a display remembers of a fit's events."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from saomnb.core.progress import Progress

_MAX_POINTS = 200  # of a trace: about as many as it has pixels
_SECONDS_TO_JUDGE_PACE = 1.5  # an earlier forecast would jump about

Points = list[tuple[int, float]]  # (step, value), finite values only
_Key = tuple[str, int]  # a parameter's label, and how many before it have that label


@dataclass(frozen=True)
class Trace:
    """One parameter: where it has been, and where it is."""

    label: str
    points: Points
    value: float
    ratio: float  # NaN while unknown
    deviations: Points  # the ratio so far: simulated minus observed, in standard deviations
    chains: list[Points]  # empty, unless the fit is by MCMC
    r_hat: float
    ess: float


class History:
    """The latest event, and an evenly thinned record of the estimates, of bounded size."""

    def __init__(self, title: str = "Starting", clock: Callable[[], float] = time.monotonic) -> None:
        self.latest = Progress("running", title)
        self.phase_starts: list[int] = []  # steps
        self.burn_in_end: int | None = None
        self._running_phase = ""
        self._latest_estimates: Progress | None = None
        self._kept: list[Progress] = []
        self._spacing = 1.0  # the fewest steps between kept events
        self._clock = clock
        self._pace_from = clock(), 0.0  # a time, and the fraction done by then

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
        if event.values:
            self._record_estimates(event)

    def _record_estimates(self, event: Progress) -> None:
        self._latest_estimates = event
        if not self._kept or event.step >= self._kept[-1].step + self._spacing:
            self._kept.append(event)
        if len(self._kept) > _MAX_POINTS:
            self._kept = self._kept[::2]
            self._spacing = (event.step - self._kept[0].step) / len(self._kept)

    def traces(self) -> list[Trace]:
        """Give the trace of each parameter of the last event that had estimates."""
        now = self._latest_estimates
        if now is None:
            return []
        events = self._kept if self._kept[-1] is now else [*self._kept, now]
        # The parameters may differ from event to event, as when groups are fitted one after the other.
        positions = {labels: _positions(labels) for labels in {event.labels for event in events}}
        traces = []
        for key in list(positions[now.labels])[: len(now.values)]:
            sightings = [(event, positions[event.labels][key]) for event in events if key in positions[event.labels]]
            traces.append(_trace(sightings))
        return traces

    def share_done(self) -> float:
        """Between 0 and 1, whatever the fit reports."""
        fraction = self.latest.fraction
        return min(max(fraction, 0.0), 1.0) if math.isfinite(fraction) else 0.0

    def seconds_left(self) -> float | None:
        """At the pace so far, if there is one to go by."""
        since, fraction_then = self._pace_from
        seconds = self._clock() - since
        gained = self.latest.fraction - fraction_then
        if self.latest.stage != "running" or seconds < _SECONDS_TO_JUDGE_PACE or not 0 < gained <= 1:
            return None
        return seconds * max(1 - self.latest.fraction, 0.0) / gained


def _trace(sightings: list[tuple[Progress, int]]) -> Trace:
    """From the events that have a parameter, each with the parameter's position in it. The last is the present."""

    def points(read: Callable[[Progress], Sequence[float]]) -> Points:
        found = [(event.step, _item(read(event), position)) for event, position in sightings]
        return [(step, value) for step, value in found if math.isfinite(value)]

    def chain_points(chain: int) -> Points:
        return points(lambda event: event.chains[chain] if chain < len(event.chains) else ())

    now, position = sightings[-1]
    return Trace(
        label=now.labels[position],
        points=points(lambda event: event.values),
        value=_item(now.values, position),
        ratio=_item(now.ratios, position),
        deviations=points(lambda event: event.ratios),
        chains=[chain_points(chain) for chain in range(len(now.chains))],
        r_hat=_item(now.r_hat, position),
        ess=_item(now.ess, position),
    )


def _item(values: Sequence[float], position: int) -> float:
    return values[position] if position < len(values) else math.nan


def _positions(labels: tuple[str, ...]) -> dict[_Key, int]:
    """Repeated labels are numbered, since two networks can each have a `density`."""
    counts: Counter[str] = Counter()
    positions = {}
    for position, label in enumerate(labels):
        positions[label, counts[label]] = position
        counts[label] += 1
    return positions
