"""The dependent variables period by period: where a simulation starts, and what its end is compared with.

Missing values are filled in to simulate, and left out of the statistics. An absent actor's values are those
last seen, and cannot differ between the start of a period and an end at which the actor is away.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Mask
from saomnb.data import Network, Panel
from saomnb.jit.lanes import N_DOUBLES, padded
from saomnb.state.ties import FIXED, PINNED, UNOBSERVED


@dataclass(frozen=True)
class Presence:
    """Who takes part in one period."""

    at_start: Mask
    at_end: Mask
    events: tuple[tuple[float, int], ...]  # when, from 0 to 1, which actor joins or leaves

    @property
    def is_complete(self) -> bool:
        return bool(self.at_start.all()) and not self.events


@dataclass(frozen=True)
class Observation:
    """One variable in one period. For a behavior, `cells` has a single row."""

    # Bytes for a network, and floats for a behavior.
    start: NDArray[Any]  # missing values filled in
    end: NDArray[Any]  # as a perfect simulation would leave it
    cells: NDArray[np.uint8]  # flags of `state.ties`; rows are padded with FIXED
    missing_at_start: Mask
    n_rises: int  # observed changes that a simulation can make
    n_falls: int

    def flagged(self, flags: int) -> Mask:
        return (self.cells[:, : self.start.shape[-1]] & flags != 0).reshape(self.start.shape)

    @property
    def distance(self) -> int:
        return self.n_rises + self.n_falls


def _is_within(time: float, spans: Iterable[tuple[float, float]]) -> bool:
    return any(start <= time <= end for start, end in spans)


def _present(panel: Panel, time: float) -> Mask:
    if panel.composition is None:
        return np.ones(panel.n_actors, bool)
    return np.array([_is_within(time, spans) for spans in panel.composition])


def presence(panel: Panel, period: int) -> Presence:
    first_wave = period + 1  # the panel's spans count waves from 1
    last_wave = first_wave + 1
    at_start = np.ones(panel.n_actors, bool)
    at_end = np.ones(panel.n_actors, bool)
    events = []
    for actor, spans in enumerate(panel.composition or ()):
        # The ends of the actor's spans cut the period into stretches, in each of which the actor is there or away.
        cuts = sorted({time for span in spans for time in span if first_wave < time < last_wave})
        stretches = pairwise([first_wave, *cuts, last_wave])
        is_there = [_is_within((start + end) / 2, spans) for start, end in stretches]
        at_start[actor] = is_there[0]
        at_end[actor] = is_there[-1]
        for time, (before, after) in zip(cuts, pairwise(is_there), strict=True):
            if before != after:
                events.append((time - first_wave, actor))
    return Presence(at_start, at_end, tuple(sorted(events)))


def _involving(actors: Mask, network: Network) -> Mask:
    """The tie variables in which any of these actors has a part."""
    mask = actors[:, None] if network.kind == "two-mode" else actors[:, None] | actors[None, :]
    return np.broadcast_to(mask, network.shape)


def _observation(
    start: NDArray[np.number], end: NDArray[np.number], missing_at_start: Mask, flags: dict[int, Mask]
) -> Observation:
    width = start.shape[-1]
    cells = np.full((len(np.atleast_2d(start)), padded(width, N_DOUBLES)), FIXED, np.uint8)
    cells[:, :width] = 0
    for flag, mask in flags.items():
        cells[:, :width] |= mask * np.uint8(flag)
    changed = (start != end) & ~(flags[UNOBSERVED] | flags[PINNED])
    steps = end[changed].astype(np.int64) - start[changed].astype(np.int64)
    n_rises = int(steps[steps > 0].sum())
    n_falls = -int(steps[steps < 0].sum())
    return Observation(start, end, cells, missing_at_start, n_rises, n_falls)


def _filled_waves(panel: Panel, network: Network, carry: bool) -> Iterator[tuple[NDArray[np.uint8], Mask]]:
    """Each wave with its gaps filled in, and which of its ties are missing among those who are present."""
    last = np.zeros(network.shape, np.uint8)
    for wave in range(network.n_waves):
        absent = _involving(~_present(panel, wave + 1), network)
        missing = network.missing(wave) & ~absent
        last = np.where(absent | (missing & carry), last, network.values(wave))
        yield last, missing


def observe_network(panel: Panel, name: str, carry: bool) -> list[Observation]:
    """By period. With `carry` a missing tie starts at its last known value, and otherwise at 0."""
    network = panel.networks[name]
    periods = []
    waves = _filled_waves(panel, network, carry)
    start, missing_at_start = next(waves)
    for period, (following, missing_at_end) in enumerate(waves):
        away = _involving(~presence(panel, period).at_end, network)
        fixed = network.structural(period) & ~_involving(~_present(panel, period + 1), network)
        if network.kind != "two-mode":
            np.fill_diagonal(fixed, True)
        unobserved = missing_at_start | missing_at_end
        pinned = fixed | away | network.structural(period + 1)
        flags = {FIXED: fixed, UNOBSERVED: unobserved, PINNED: pinned}
        end = np.where(fixed | away, start, following)
        periods.append(_observation(start, end, missing_at_start, flags))
        start, missing_at_start = following, missing_at_end
    return periods


def _fill_behavior(scores: Floats, fallback: float) -> Floats:
    """By the last earlier score, else the first later one, else the wave's most common."""
    filled = scores.copy()
    n_waves = scores.shape[1]
    for wave in range(1, n_waves):
        filled[:, wave] = np.where(np.isnan(filled[:, wave]), filled[:, wave - 1], filled[:, wave])
    for wave in reversed(range(n_waves - 1)):
        filled[:, wave] = np.where(np.isnan(filled[:, wave]), filled[:, wave + 1], filled[:, wave])
    for wave in range(n_waves):
        levels, counts = np.unique(scores[~np.isnan(scores[:, wave]), wave], return_counts=True)
        filled[np.isnan(filled[:, wave]), wave] = levels[counts.argmax()] if len(levels) else fallback
    return filled


def scores_while_present(panel: Panel, name: str) -> Floats:
    """A behavior by actor and wave, missing wherever the actor is absent, whatever was filled in there."""
    present = np.column_stack([_present(panel, wave + 1) for wave in range(panel.n_waves)])
    return np.where(present, panel.behaviors[name], np.nan)


def observe_behavior(panel: Panel, name: str, fallback: float) -> list[Observation]:
    """By period. `fallback` fills in a wave at which nobody has a score."""
    scores = scores_while_present(panel, name)
    filled = _fill_behavior(scores, fallback)
    missing = np.isnan(scores)
    periods = []
    for period in range(panel.n_waves - 1):
        away = ~presence(panel, period).at_end
        unobserved = missing[:, period] | missing[:, period + 1]
        flags = {UNOBSERVED: unobserved, PINNED: away}
        start = filled[:, period].copy()
        end = np.where(away, start, filled[:, period + 1])
        periods.append(_observation(start, end, missing[:, period], flags))
    return periods
