"""The variables of a period as effects see them, in a ministep and in a statistic."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Mask
from saomnb.effects.inputs import N_SCRATCH_ROWS, Inputs
from saomnb.engine import records, sizes
from saomnb.jit.lanes import N_DOUBLES, aligned_zeros, padded
from saomnb.specification.design import Design
from saomnb.specification.terms import Part, Term
from saomnb.state.ties import FIXED, NO_TIES, PINNED, UNOBSERVED, Ties, ties_from
from saomnb.state.values import NO_VALUES, Dyadic, Values, copy_of

DIRECTIONS = {"endow": records.DOWNWARD, "creation": records.UPWARD}  # by a term's wrapper
State = Ties | Values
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
    """What no simulation changes, so that all threads share it. Each dictionary is by variable and period."""

    def __init__(self, design: Design) -> None:
        sizes.require_room_for_fixtures(design)
        self.design = design
        self.start: dict[tuple[str, int], State] = {}
        self.known: dict[tuple[str, int], State] = {}
        self.before: dict[tuple[str, int], State] = {}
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
        start = self.design.start_values(name, period)
        self.start[name, period] = self.before[name, period] = start
        if name in self.design.dependents:
            before = copy_of(start)
            is_missing = start.missing > 0
            before.value[is_missing] = before.level[is_missing] = 0.0
            self.before[name, period] = before
            self.pinned_ties[name, period] = np.zeros((0, 2), np.int64)
            self.can_move[name, period] = np.ones(len(start.value), np.uint8)

    def _add_network(self, name: str, period: int) -> None:
        observation = self.design.observations[name][period]
        kind = self.design.groups.variables[name].kind
        sizes.require_room_for_ties(self.design, observation.start.size)
        observed = ~observation.flagged(UNOBSERVED)
        ties = self.start[name, period] = ties_from(observation.start, kind)

        # Each moment hides more than the one before, and shares its network if that hides no further tie.
        remaining = observation.start
        for states, hidden in ((self.known, observation.missing_at_start), (self.before, ~observed)):
            if remaining[hidden].any():
                sizes.require_room_for_ties(self.design, remaining.size)
                remaining = remaining * ~hidden
                ties = ties_from(remaining, kind)
            states[name, period] = ties

        pinned = np.argwhere(observation.flagged(PINNED) & observed & (observation.end > 0))
        self.pinned_ties[name, period] = np.ascontiguousarray(pinned, np.int64)
        self.can_move[name, period] = np.array(~observation.flagged(FIXED).all(axis=1), np.uint8)


class PeriodView:
    """One period's variables at each moment, for one thread.

    `networks(name, period)` gives the memory for a dependent network: the live one, and the one "after".
    """

    def __init__(self, fixtures: Fixtures, period: int, networks: Callable[[str, int], tuple[Ties, Ties]]) -> None:
        self.fixtures = fixtures
        self.design = fixtures.design
        self.period = period
        self.group, self.wave = self.design.groups.periods[period]
        self.presence = self.design.presence[period]
        self.present = self.presence.at_start.astype(np.uint8)
        self.n_actors = len(self.present)
        widths = [by_period[period].start.shape[-1] for by_period in self.design.observations.values()]
        self.longest = padded(max(self.n_actors, *widths), N_DOUBLES)  # of all rows that an effect may fill
        self.scratch = aligned_zeros(N_SCRATCH_ROWS, self.longest)

        # What is no dependent variable stays as it starts.
        self.states: dict[Moment, dict[str, State]] = {
            "live": self._of_this_period(fixtures.start),
            "start": self._of_this_period(fixtures.start),
            "known": self._of_this_period(fixtures.known),
            "before": self._of_this_period(fixtures.before),
            "after": self._of_this_period(fixtures.before),
            "end": self._of_this_period(fixtures.before),
            "undone": {},
            "doubled": {},
        }
        for name in self.design.dependents:
            start = fixtures.start[name, period]
            unobserved = self.design.observations[name][period].flagged(UNOBSERVED)
            if isinstance(start, Ties):
                live, after = networks(name, period)
                self.states["live"][name] = live
                self.states["after"][name] = after
                self.states["end"][name] = live if unobserved.any() else after
            else:
                self._add_behavior(name, start, unobserved)

    def _of_this_period(self, states: dict[tuple[str, int], State]) -> dict[str, State]:
        return {name: state for (name, period), state in states.items() if period == self.period}

    def _add_behavior(self, name: str, start: Values, unobserved: Mask) -> None:
        scale = self.design.scales[name][self.group]
        missing_at_end = np.isnan(scale.table[:, self.wave + 1])
        live = copy_of(start)
        self.states["live"][name] = live
        self.states["end"][name] = live.replace(missing=missing_at_end.view(np.uint8))
        for moment in ("after", "undone", "doubled"):
            self.states[moment][name] = scale.values(start.level, unobserved, unobserved)

    def ties(self, name: str, moment: Moment) -> Ties:
        """A network at this moment; for any other variable an empty one."""
        state = self.states[moment][name]
        return state if isinstance(state, Ties) else NO_TIES

    def values(self, name: str, moment: Moment) -> Values:
        """A behavior or covariate at this moment; for a network an empty one."""
        state = self.states[moment].get(name)
        return state if isinstance(state, Values) else NO_VALUES

    def _dyadic(self, name: str, part: Part, in_statistic: bool) -> Dyadic:
        by_period = self.design.dyadic[name][self.group]
        for_ministeps, for_statistics = by_period[min(self.wave, len(by_period) - 1)]
        dyadic = for_statistics if in_statistic and not part.effect.fills_dyadic else for_ministeps
        return self.fixtures.derived(dyadic, name, part)

    def _argument(self, name: str, part: Part, moment: Moment) -> State:
        state = self.states[moment][name]
        if moment != "before":
            return state
        if part.effect.fills_arguments:
            return self.states["known" if isinstance(state, Ties) else "start"][name]
        if part.effect.missing_score_is_zero and isinstance(state, Values) and name in self.design.dependents:
            return state.replace(value=state.level - state.mean)
        return state

    def inputs(self, variable: str, part: Part, own: Moment, others: Moment) -> Inputs:
        """What an effect is given: its dependent variable at the moment `own`, and all else at `others`."""
        in_statistic = others != "live"
        arguments: dict[str, object] = {}
        free_fields = {"network": ["w", "w2"], "values": ["v", "v2"]}
        for name, argument in zip(part.arguments, part.effect.arguments, strict=True):
            if argument.slot == "dyadic":
                arguments["u"] = self._dyadic(name, part, in_statistic)
            else:
                field = free_fields[argument.slot].pop(0)
                arguments[field] = self._argument(name, part, own if name == variable else others)
        is_network = self.design.dependents[variable].is_network
        arguments["x"] = self.ties(variable, own) if is_network else arguments.get("w", NO_TIES)
        return Inputs(
            z=self.values(variable, own),
            p=part.p or 0.0,
            constant=self.design.constant(variable, part, self.group),
            form=np.array(part.effect.form, np.int64),
            in_statistic=in_statistic,
            scratch=self.scratch,
            cells=self.design.observations[variable][self.period].cells,
            x_start=self.ties(variable, "start"),
            x_before=self.ties(variable, "before"),
            x_after=self.ties(variable, "after"),
            z_before=self.values(variable, "before"),
            z_after=self.values(variable, "after"),
            **arguments,  # type: ignore[arg-type]
        )

    def terms(self, name: str) -> list[tuple[int, Term]]:
        """The slot and the term, for each of this variable's terms that hold in the period."""
        numbered = enumerate(self.design.terms, start=len(self.design.dependents))
        return [(slot, term) for slot, term in numbered if term.variable == name and term.holds_in(self.period)]
