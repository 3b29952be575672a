"""What is known of a path's two ends, and a first path between them."""

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Mask
from saomnb.core.errors import ModelError
from saomnb.specification.design import Design
from saomnb.state.ties import FIXED, PINNED


def check_supported(design: Design, method: str) -> None:
    """Refuse what the path sampler cannot do."""

    def refuse(what: str, remedy: str) -> None:
        raise ModelError(f'fit(method="{method}") cannot be used with {what}. {remedy}, or use method="mom".')

    if not all(it.is_complete for it in design.presence):
        refuse("actors who join or leave (composition=)", "Code the ties of absent actors as structural zeros")
    for name, rules in design.rules.items():
        if rules.p_star:
            refuse("the p* rate function", "Leave out rates=")
        if rules.step == "pair_agreement_rsiena":
            refuse('ties="pair_agreement_rsiena"', 'Use "pair_agreement"')
        if (rules.max_degree or rules.barriers) and any(it.missing_at_start.any() for it in design.observations[name]):
            refuse(f"max_degree or constraints on {name}, which has missing ties before its last wave", "Drop them")
    for at, value in design.fixed.items():
        entry = design.layout.parameters[at]
        if entry.period is not None and value == 0 and design.observations[entry.variable][entry.period].distance:
            raise ModelError(
                f"fixed= holds {design.layout.name(at)} at 0, but {entry.variable} changes in "
                f"{design.groups.describe_period(entry.period)}, so these data could not have come about. Free that "
                "rate, or hold it above 0."
            )


class Ends:
    """One variable in one period. A behavior is a matrix of one column."""

    def __init__(self, design: Design, name: str, period: int) -> None:
        observation, variable = design.observations[name][period], design.dependents[name]
        group, wave = design.groups.periods[period]
        panel, shape = design.groups.panels[group], (len(observation.start), -1)
        self.is_network, self.symmetric = variable.is_network, variable.kind == "undirected"
        if variable.is_network:
            missing_at_end = panel.networks[name].missing(wave + 1)
            self.lowest, n_levels = 0, design.rules[name].levels
        else:
            missing_at_end, scale = np.isnan(panel.behaviors[name][:, wave + 1]), design.scales[name][group]
            self.lowest, n_levels = round(scale.lowest), round(scale.highest - scale.lowest) + 1
        is_free = ~observation.flagged(FIXED).reshape(shape)
        # A value that becomes structural at the end is imposed then, whatever it was just before.
        self.is_open = is_free & (missing_at_end | observation.flagged(PINNED)).reshape(shape)
        is_gap = is_free & observation.missing_at_start.reshape(shape)
        start, end = (it.reshape(shape).astype(np.int64) for it in (observation.start, observation.end))
        self.start = np.where(is_gap & ~self.is_open, end, start)
        self.gaps = self._cells(is_gap)
        self.changes = np.where(is_free & ~self.is_open, end - self.start, 0)
        counts = np.bincount(start[is_free & ~is_gap] - self.lowest, minlength=n_levels) / (1 + self.symmetric) + 0.5
        self.log_prior = np.log(counts / counts.sum())

    def _cells(self, mask: Mask) -> NDArray[np.int64]:
        return np.argwhere(np.triu(mask) if self.symmetric else mask)

    def shortest_way(self) -> list[tuple[int, int, int]]:
        """The ego, column and change of each step that the data require."""
        return [
            (ego, column, int(np.sign(self.changes[ego, column])))
            for ego, column in self._cells(self.changes != 0).tolist()
            for _ in range(abs(self.changes[ego, column]))
        ]
