"""The variables of a period as effects see them, in a ministep and in a statistic."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from saomnb.effects.inputs import N_SCRATCH_ROWS, Inputs
from saomnb.engine import records, sizes
from saomnb.jit.lanes import N_DOUBLES, aligned_zeros, padded
from saomnb.specification.design import Design
from saomnb.specification.terms import Part, Term
from saomnb.state.ties import FIXED, NO_TIES, PINNED, UNOBSERVED, Ties, ties_from
from saomnb.state.values import NO_VALUES, Dyadic, Values, copy_of

DIRECTIONS = {"endow": records.DOWNWARD, "creation": records.UPWARD}
# How an effect sees a variable. Which statistic takes which view follows RSiena.
Moment = Literal[
    "live",  # as the simulation has it
    "start",  # at the start of the period, with missing values filled in
    "known",  # a network at the start, without the ties missing then
    "before",  # the start, without the ties missing at either end or the scores missing at the start
    "after",  # the end, without what is missing at either end
    "end",  # the end, with missing ties filled in, and without the scores missing then
    "undone",  # a behavior at the end, with the period's changes undone
    "doubled",  # or doubled
]


class Fixtures:
    """What no simulation changes, so that all threads share it."""

    def __init__(self, design: Design) -> None:
        sizes.require_room_for_fixtures(design)
        self.design = design
        self.start: dict[tuple[str, int], Ties | Values] = {}
        self.known: dict[tuple[str, int], Ties | Values] = {}
        self.before: dict[tuple[str, int], Ties | Values] = {}
        self.pinned_ties: dict[tuple[str, int], NDArray[np.int64]] = {}
        self.can_move: dict[tuple[str, int], NDArray[np.uint8]] = {}
        self._derived: dict[tuple[Dyadic, Part], Dyadic] = {}
        for period in range(design.n_periods):
            for name in design.scales:
                self._add_values(name, period)
            for name in design.observations.keys() - design.scales.keys():
                self._add_network(name, period)

    def derived(self, dyadic: Dyadic, name: str, part: Part) -> Dyadic:
        """A dyadic covariate as this effect reads it."""
        if part.effect.derived_dyadic is None:
            return dyadic
        if (dyadic, part) not in self._derived:
            sizes.require_room_for_derived(self.design, name, dyadic.value.size)
            self._derived[dyadic, part] = part.effect.derived_dyadic(dyadic, name, part.p or 0.0)
        return self._derived[dyadic, part]

    def _add_values(self, name: str, period: int) -> None:
        self.start[name, period] = self.before[name, period] = start = self.design.start_values(name, period)
        if name in self.design.dependents:
            self.before[name, period] = before = copy_of(start)
            before.value[start.missing > 0] = before.level[start.missing > 0] = 0.0
            self.pinned_ties[name, period] = np.zeros((0, 2), np.int64)
            self.can_move[name, period] = np.ones(len(start.value), np.uint8)

    def _add_network(self, name: str, period: int) -> None:
        observation, kind = self.design.observations[name][period], self.design.groups.variables[name].kind
        sizes.require_room_for_ties(self.design, observation.start.size)
        observed = ~observation.flagged(UNOBSERVED)
        ties = self.start[name, period] = ties_from(observation.start, kind)
        remaining = observation.start
        for views, hidden in ((self.known, observation.missing_at_start), (self.before, ~observed)):
            if remaining[hidden].any():
                sizes.require_room_for_ties(self.design, remaining.size)
                remaining = remaining * ~hidden
                ties = ties_from(remaining, kind)
            views[name, period] = ties
        pinned = np.argwhere(observation.flagged(PINNED) & observed & (observation.end > 0))
        self.pinned_ties[name, period] = np.ascontiguousarray(pinned, np.int64)
        self.can_move[name, period] = np.array(~observation.flagged(FIXED).all(axis=1), np.uint8)


class PeriodView:
    """One period's variables at each moment, for one thread."""

    def __init__(self, fixtures: Fixtures, period: int, networks: Callable[[str, int], tuple[Ties, Ties]]) -> None:
        self.design = design = fixtures.design
        self.fixtures, self.period = fixtures, period
        self.group, self.wave = design.groups.periods[period]
        self.presence = design.presence[period]
        self.present = self.presence.at_start.astype(np.uint8)
        self.n_actors = len(self.present)
        widths = [it[period].start.shape[-1] for it in design.observations.values()]
        self.longest = padded(max(self.n_actors, *widths), N_DOUBLES)
        self.scratch = aligned_zeros(N_SCRATCH_ROWS, self.longest)
        views: dict[Moment, dict[tuple[str, int], Ties | Values]] = {
            "live": fixtures.start,
            "start": fixtures.start,
            "known": fixtures.known,
            "before": fixtures.before,
            "after": fixtures.before,
            "end": fixtures.before,
            "undone": {},
            "doubled": {},
        }
        self.states = {
            moment: {name: state for (name, at), state in view.items() if at == period}
            for moment, view in views.items()
        }
        for name in design.dependents:
            start = fixtures.start[name, period]
            unobserved = design.observations[name][period].flagged(UNOBSERVED)
            if isinstance(start, Ties):
                self.states["live"][name], self.states["after"][name] = networks(name, period)
                self.states["end"][name] = self.states["live" if unobserved.any() else "after"][name]
            else:
                scale = design.scales[name][self.group]
                self.states["live"][name] = live = copy_of(start)
                self.states["end"][name] = live.replace(missing=np.isnan(scale.table[:, self.wave + 1]).view(np.uint8))
                for moment in ("after", "undone", "doubled"):
                    self.states[moment][name] = scale.values(start.level, unobserved, unobserved)

    def ties(self, name: str, moment: Moment) -> Ties:
        state = self.states[moment][name]
        return state if isinstance(state, Ties) else NO_TIES

    def values(self, name: str, moment: Moment) -> Values:
        state = self.states[moment].get(name)
        return state if isinstance(state, Values) else NO_VALUES

    def _dyadic(self, name: str, part: Part, in_statistic: bool) -> Dyadic:
        by_period = self.design.dyadic[name][self.group]
        for_ministeps, for_statistics = by_period[min(self.wave, len(by_period) - 1)]
        dyadic = for_statistics if in_statistic and not part.effect.fills_dyadic else for_ministeps
        return self.fixtures.derived(dyadic, name, part)

    def _argument(self, name: str, part: Part, moment: Moment) -> Ties | Values:
        state = self.states[moment][name]
        if moment != "before":
            return state
        if part.effect.fills_arguments:
            return self.states["known" if isinstance(state, Ties) else "start"][name]
        if part.effect.missing_score_is_zero and isinstance(state, Values) and name in self.design.dependents:
            return state.replace(value=state.level - state.mean)
        return state

    def inputs(self, variable: str, part: Part, own: Moment, others: Moment) -> Inputs:
        fields: dict[str, object] = {}
        free = {"network": ["w", "w2"], "values": ["v", "v2"]}
        for name, argument in zip(part.arguments, part.effect.arguments, strict=True):
            if argument.slot == "dyadic":
                fields["u"] = self._dyadic(name, part, others != "live")
            else:
                fields[free[argument.slot].pop(0)] = self._argument(name, part, own if name == variable else others)
        is_network = self.design.dependents[variable].is_network
        fields["x"] = self.ties(variable, own) if is_network else fields.get("w", NO_TIES)
        return Inputs(
            z=self.values(variable, own),
            p=part.p or 0.0,
            constant=self.design.constant(variable, part, self.group),
            form=np.array(part.effect.form, np.int64),
            in_statistic=others != "live",
            scratch=self.scratch,
            cells=self.design.observations[variable][self.period].cells,
            x_start=self.ties(variable, "start"),
            x_before=self.ties(variable, "before"),
            x_after=self.ties(variable, "after"),
            z_before=self.values(variable, "before"),
            z_after=self.values(variable, "after"),
            **fields,  # type: ignore[arg-type]
        )

    def terms(self, name: str) -> list[tuple[int, Term]]:
        numbered = enumerate(self.design.terms, len(self.design.dependents))
        return [(slot, term) for slot, term in numbered if term.variable == name and term.holds_in(self.period)]
