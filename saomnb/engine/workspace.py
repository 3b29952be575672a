"""Binding a design to memory: the records that one thread simulates in."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from saomnb.effects.declaration import statistic_function
from saomnb.effects.inputs import N_SCRATCH_ROWS, ROW_SIGNATURE, VALUE_SIGNATURE, Inputs
from saomnb.engine import ministeps, records, statistics, timing
from saomnb.engine.period import join_or_leave
from saomnb.engine.records import Barrier, Factor, Measure, Outcome, Period, Process, Product
from saomnb.jit.functions import address_of
from saomnb.jit.lanes import aligned_zeros, padded
from saomnb.specification.design import Design
from saomnb.specification.terms import Part, Term
from saomnb.state.ties import FIXED, NO_TIES, PINNED, UNOBSERVED, Ties, empty_ties, ties_from
from saomnb.state.values import NO_VALUES, Values, copy_of

_DIRECTIONS = {"endow": records.DOWNWARD, "creation": records.UPWARD}
# How an effect sees a variable. Which statistic takes which view follows RSiena.
Moment = Literal[
    "live",  # as the simulation has it
    "start",  # at the start of the period, with missing values filled in
    "known",  # a network at the start, without the ties missing then
    "before",  # the start, without the ties missing at either end or the scores missing at the start
    "after",  # the end, without what is missing at either end
    "undone",  # a behavior at the end, with the period's changes undone
    "doubled",  # or doubled
]


class Fixtures:
    """What no simulation changes, so that all threads share it."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.start: dict[tuple[str, int], Ties | Values] = {}
        self.known: dict[tuple[str, int], Ties | Values] = {}
        self.before: dict[tuple[str, int], Ties | Values] = {}
        self.pinned_ties: dict[tuple[str, int], NDArray[np.int64]] = {}
        self.can_move: dict[tuple[str, int], NDArray[np.uint8]] = {}
        for period in range(design.n_periods):
            for name in design.scales:
                self._add_values(name, period)
            for name in design.observations.keys() - design.scales.keys():
                self._add_network(name, period)

    def _add_values(self, name: str, period: int) -> None:
        self.start[name, period] = self.before[name, period] = start = self.design.start_values(name, period)
        if name in self.design.dependents:
            self.before[name, period] = before = copy_of(start)
            before.value[start.missing > 0] = before.level[start.missing > 0] = 0.0
            self.pinned_ties[name, period] = np.zeros((0, 2), np.int64)
            self.can_move[name, period] = np.ones(len(start.value), np.uint8)

    def _add_network(self, name: str, period: int) -> None:
        observation, kind = self.design.observations[name][period], self.design.groups.variables[name].kind
        observed = ~observation.flagged(UNOBSERVED)
        ties = self.start[name, period] = ties_from(observation.start, kind)
        remaining = observation.start
        for views, hidden in ((self.known, observation.missing_at_start), (self.before, ~observed)):
            if remaining[hidden].any():
                remaining = remaining * ~hidden
                ties = ties_from(remaining, kind)
            views[name, period] = ties
        pinned = np.argwhere(observation.flagged(PINNED) & observed & (observation.end > 0))
        self.pinned_ties[name, period] = np.ascontiguousarray(pinned, np.int64)
        self.can_move[name, period] = np.array(~observation.flagged(FIXED).all(axis=1), np.uint8)


class Workspace:
    """The periods of one group share their live state, so read it before simulating the next."""

    def __init__(self, fixtures: Fixtures) -> None:
        self.design = fixtures.design
        self._networks: dict[tuple[str, int], tuple[Ties, Ties]] = {}
        self.periods = [_PeriodBuilder(fixtures, self, period).build() for period in range(self.design.n_periods)]

    def networks(self, name: str, period: int) -> tuple[Ties, Ties]:
        """The live network and the one that the statistics see."""
        key = name, self.design.groups.periods[period][0]
        if key not in self._networks:
            n_actors, n_alters = self.design.observations[name][period].start.shape
            kind = self.design.dependents[name].kind
            self._networks[key] = empty_ties(n_actors, n_alters, kind), empty_ties(n_actors, n_alters, kind)
        return self._networks[key]

    def process(self, name: str, period: int) -> Process:
        return self.periods[period].processes[list(self.design.dependents).index(name)]


class _PeriodBuilder:
    def __init__(self, fixtures: Fixtures, workspace: Workspace, period: int) -> None:
        self.design = design = fixtures.design
        self.fixtures, self.period = fixtures, period
        self.group, self.wave = design.groups.periods[period]
        self.presence = design.presence[period]
        self.present = self.presence.at_start.astype(np.uint8)
        self.n_actors = len(self.present)
        sizes = [it[period].start.shape[-1] for it in design.observations.values()]
        self.longest = padded(max(self.n_actors, *sizes))
        self.scratch = aligned_zeros(N_SCRATCH_ROWS, self.longest)
        views: dict[Moment, dict[tuple[str, int], Ties | Values]] = {
            "live": fixtures.start,
            "start": fixtures.start,
            "known": fixtures.known,
            "before": fixtures.before,
            "after": fixtures.before,
            "undone": {},
            "doubled": {},
        }
        self.states = {
            moment: {name: state for (name, at), state in view.items() if at == period}
            for moment, view in views.items()
        }
        for name in design.dependents:
            start = fixtures.start[name, period]
            if isinstance(start, Ties):
                self.states["live"][name], self.states["after"][name] = workspace.networks(name, period)
            else:
                unobserved = design.observations[name][period].flagged(UNOBSERVED)
                self.states["live"][name] = copy_of(start)
                for moment in ("after", "undone", "doubled"):
                    self.states[moment][name] = design.scales[name][self.group].values(
                        start.level, unobserved, unobserved
                    )

    def build(self) -> Period:
        design = self.design
        processes = [self._process(name, slot) for slot, name in enumerate(design.dependents)]
        events = self.presence.events
        return Period(
            number=self.period,
            processes=processes,
            outcomes=[self._outcome(name, it) for name, it in zip(design.dependents, processes, strict=True)],
            present=self.present,
            present_at_start=self.present.copy(),
            event_times=np.array([time for time, _ in events], np.float64),
            event_actors=np.array([actor for _, actor in events], np.int64),
            turnover=address_of(join_or_leave, records.TURNOVER_SIGNATURE) if events else 0,
            distances=np.array([design.observations[it][self.period].distance for it in design.dependents], np.int64),
            stream=aligned_zeros(1).view(np.uint64),
        )

    def _ties(self, name: str, moment: Moment) -> Ties:
        state = self.states[moment][name]
        return state if isinstance(state, Ties) else NO_TIES

    def _values(self, name: str, moment: Moment) -> Values:
        state = self.states[moment].get(name)
        return state if isinstance(state, Values) else NO_VALUES

    def _inputs(self, variable: str, part: Part, own: Moment, others: Moment) -> Inputs:
        fields: dict[str, object] = {}
        free = {"network": ["w", "w2"], "values": ["v", "v2"]}
        for name, argument in zip(part.arguments, part.effect.arguments, strict=True):
            if argument.slot == "dyadic":
                by_period = self.design.dyadic[name][self.group]
                fields["u"] = by_period[min(self.wave, len(by_period) - 1)][others != "live"]
            else:
                moment = own if name == variable else others
                if moment == "before" and part.effect.role == "rate" and "diffusion" not in part.effect.tags:
                    moment = "start" if argument.slot == "values" else "known"
                fields[free[argument.slot].pop(0)] = self.states[moment][name]
        is_network = self.design.dependents[variable].is_network
        fields["x"] = self._ties(variable, own) if is_network else fields.get("w", NO_TIES)
        return Inputs(
            z=self._values(variable, own),
            p=part.p or 0.0,
            constant=self.design.constant(variable, part, self.group),
            scratch=self.scratch,
            cells=self.design.observations[variable][self.period].cells,
            x_start=self._ties(variable, "start"),
            x_before=self._ties(variable, "before"),
            x_after=self._ties(variable, "after"),
            z_before=self._values(variable, "before"),
            z_after=self._values(variable, "after"),
            **fields,  # type: ignore[arg-type]
        )

    def _terms(self, name: str) -> list[tuple[int, Term]]:
        numbered = enumerate(self.design.terms, len(self.design.dependents))
        return [(slot, term) for slot, term in numbered if term.variable == name and term.holds_in(self.period)]

    def _product(self, slot: int, term: Term) -> Product:
        first, *further = (
            Factor(
                function=address_of(part.effect.changes, ROW_SIGNATURE),
                inputs=self._inputs(term.variable, part, "live", "live"),
            )
            for part in term.parts
        )
        return Product(
            function=first.function,
            inputs=first.inputs,
            further=further,
            direction=_DIRECTIONS.get(term.wrapper, records.BOTH_WAYS),
            slot=slot,
            is_linear=term.role == "linear rate",
        )

    def _process(self, name: str, rate_slot: int) -> Process:
        design, rules, x = self.design, self.design.rules[name], self._ties(name, "live")
        terms = [self._product(slot, term) for slot, term in self._terms(name) if term.role == "objective"]
        on_rate = [(slot, term) for slot, term in self._terms(name) if "rate" in term.role]
        slope_slots = [slot for slot, _ in on_rate] + [term.slot for term in terms if rules.p_star]
        step, refresh = ministeps.MINISTEPS[rules.step], timing.refresh_equal_rates
        if rules.p_star:
            step, refresh = ministeps.tracking_potential, timing.refresh_p_star_rates
        elif on_rate:
            refresh = timing.refresh_varying_rates
        is_exogenous = all(
            part.effect.name == "RateX" and part.arguments[0] not in design.dependents
            for _, term in on_rate
            for part in term.parts
        )
        direction, width, n_terms = (
            design.direction(name, self.period),
            padded(max(x.n_alters, 2)),
            len(terms),
        )
        avoids_absent = x.one_mode and not design.options.choose_absent and not self.presence.is_complete
        everyone = np.ones(self.n_actors, np.uint8)
        return Process(
            step=address_of(step, records.STEP_SIGNATURE),
            refresh=address_of(refresh, records.REFRESH_SIGNATURE),
            x=x,
            z=self._values(name, "live"),
            is_network=design.dependents[name].is_network,
            x_start=self._ties(name, "start"),
            z_start=self._values(name, "start").level,
            cells=design.observations[name][self.period].cells,
            present=self.present,
            terms=terms,
            stay=rules.stay,
            absorb=rules.step == "absorb",
            offset=rules.offset,
            is_limited=bool(direction or rules.max_degree or rules.barriers or avoids_absent),
            avoids_absent=avoids_absent,
            direction=direction,
            max_degree=rules.max_degree or x.n_alters + 1,
            barriers=[
                Barrier(network=self._ties(it.network, "live"), own=it.own, other=it.other) for it in rules.barriers
            ],
            coefficients=aligned_zeros(n_terms),
            scores=aligned_zeros(n_terms),
            rows=aligned_zeros(n_terms + 1, width),
            weights=aligned_zeros(width),
            signs=aligned_zeros(width),
            signed_weights=aligned_zeros(width),
            lane_totals=aligned_zeros(padded(1)),
            blocked=np.full(width, FIXED, np.uint8),
            changes=aligned_zeros(2, n_terms),
            rate_slot=rate_slot,
            rate_terms=[self._product(slot, term) for slot, term in on_rate],
            pairwise=rules.pairwise,
            rates_vary=bool(slope_slots) or rules.p_star,
            rates_move=rules.p_star or not is_exogenous,
            can_move=everyone if rules.pairwise else self.fixtures.can_move[name, self.period],
            movers=np.zeros(self.n_actors + 1, np.int64),
            cumulative_rates=aligned_zeros(padded(self.n_actors)),
            rate_slopes=aligned_zeros(len(slope_slots) + 1, self.n_actors),
            slope_slots=np.array(slope_slots, np.int64),
            total_slopes=aligned_zeros(len(slope_slots)),
            potential=aligned_zeros(n_terms),
            clock=aligned_zeros(3),
        )

    def _measure(self, slot: int, term: Term) -> Measure:
        kind = self.design.dependents[term.variable].kind
        # The one part that is no ego effect, if any, may have a statistic that is not a sum over ties.
        parts = sorted(term.parts, key=lambda it: ("", "dyadic", "OK", "ego").index(it.effect.interaction))
        function, gives_value = statistic_function(parts[0].effect, kind, term.wrapper, leads=True)
        own: Moment = "before" if "rate" in term.role else "after"
        if term.wrapper == "endow" and kind != "behavior":
            own = "known"
        others: Moment = "after" if term.role == "gmm" else "before"

        def factors(own: Moment) -> list[Factor]:
            functions = [function] + [statistic_function(it.effect, kind, term.wrapper)[0] for it in parts[1:]]
            return [
                Factor(
                    function=address_of(it, VALUE_SIGNATURE if gives_value and not k else ROW_SIGNATURE),
                    inputs=self._inputs(term.variable, part, own, others),
                )
                for k, (it, part) in enumerate(zip(functions, parts, strict=True))
            ]

        main = factors(own)
        is_one_sided = kind == "behavior" and term.wrapper in _DIRECTIONS
        skipped = {"ego": np.zeros(self.longest, np.uint8), "alter": np.zeros(self.longest, np.uint8)}
        for part, factor in zip(parts, main, strict=True):
            for side in part.effect.drops_missing:
                missing = factor.inputs.v.unobserved if kind == "behavior" else factor.inputs.v.missing
                skipped[side][: len(missing)] |= missing
        return Measure(
            factors=main,
            baseline=factors("undone" if term.wrapper == "endow" else "doubled") if is_one_sided else [],
            gives_value=gives_value,
            direction=_DIRECTIONS.get(term.wrapper, records.BOTH_WAYS),
            is_rate="rate" in term.role,
            scale=math.prod(part.effect.scale.get(kind, 1.0) for part in parts),
            skip_ego=skipped["ego"],
            skip_alter=skipped["alter"],
            slot=slot,
        )

    def _outcome(self, name: str, process: Process) -> Outcome:
        conclude, measure = statistics.conclude_network, statistics.measure_network
        if not process.is_network:
            conclude, measure = statistics.conclude_behavior, statistics.measure_behavior
        return Outcome(
            conclude=address_of(conclude, records.CONCLUDE_SIGNATURE),
            measure=address_of(measure, records.MEASURE_SIGNATURE),
            process=process,
            x_before=self._ties(name, "before"),
            x_after=self._ties(name, "after"),
            z_after=self._values(name, "after"),
            z_undone=self._values(name, "undone"),
            z_doubled=self._values(name, "doubled"),
            pinned_ties=self.fixtures.pinned_ties[name, self.period],
            measures=[self._measure(slot, term) for slot, term in self._terms(name)],
            distances=aligned_zeros(self.n_actors),
            rows=aligned_zeros(2, self.longest),
        )
