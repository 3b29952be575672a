"""Binding a design to memory: the records that one thread simulates in."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from saomnb.effects.inputs import FLAT_ROWS, ROW_SIGNATURE
from saomnb.engine import menus, ministeps, probit, records, sizes, timing
from saomnb.engine.measures import bind_outcome
from saomnb.engine.period import join_or_leave
from saomnb.engine.records import BoundBarrier, Factor, Menu, Period, Process, Product
from saomnb.engine.views import DIRECTIONS, Fixtures, PeriodView
from saomnb.jit.functions import address_of
from saomnb.jit.lanes import N_DOUBLES, aligned_zeros, padded
from saomnb.jit.records import Floats
from saomnb.specification.design import Design
from saomnb.specification.options import Rules
from saomnb.specification.terms import Term
from saomnb.state.ties import FIXED, NO_TIES, Ties, empty_ties


class Workspace:
    """The records of all periods, for one thread.

    The periods of one group share their live state, so read it before simulating the next.
    """

    def __init__(self, fixtures: Fixtures) -> None:
        self.design = fixtures.design
        numbers = range(self.design.n_periods)
        sizes.require_room_for_thread(self.design, numbers, n_copies=2)
        self._networks: dict[tuple[str, int], tuple[Ties, Ties]] = {}  # by name and group
        self.periods = [_period(PeriodView(fixtures, number, self.networks), is_measured=True) for number in numbers]

    def networks(self, name: str, period: int) -> tuple[Ties, Ties]:
        """The live network and the one that the statistics see."""
        group, _ = self.design.groups.periods[period]
        if (name, group) not in self._networks:
            live = _claimed_ties(self.design, name, period)
            after = _claimed_ties(self.design, name, period)
            self._networks[name, group] = live, after
        return self._networks[name, group]

    def process(self, name: str, period: int) -> Process:
        return self.periods[period].processes[list(self.design.dependents).index(name)]


def lone_period(fixtures: Fixtures, period: int) -> Period:
    """A period with a live state of its own, and no statistics."""

    def networks(name: str, period: int) -> tuple[Ties, Ties]:
        return _claimed_ties(fixtures.design, name, period), NO_TIES

    sizes.require_room_for_thread(fixtures.design, [period], n_copies=1)
    return _period(PeriodView(fixtures, period, networks), is_measured=False)


def _claim(*arrays: NDArray[np.generic]) -> None:
    """Memory counts as used only once it is written, and the next thread's check must see this thread's."""
    for array in arrays:
        array.fill(0)


def _claimed_ties(design: Design, name: str, period: int) -> Ties:
    n_actors, n_alters = design.observations[name][period].start.shape
    x = empty_ties(n_actors, n_alters, design.dependents[name].kind)
    _claim(x.tie, x.incoming, x.alters.items[:, :1], x.nominators.items[:, :1])
    return x


def _period(view: PeriodView, is_measured: bool) -> Period:
    design = view.design
    # The first slots are those of the basic rates.
    processes = {name: _process(view, name, rate_slot) for rate_slot, name in enumerate(design.dependents)}
    outcomes = [bind_outcome(view, name, process) for name, process in processes.items()] if is_measured else []
    events = view.presence.events
    return Period(
        number=view.period,
        processes=list(processes.values()),
        outcomes=outcomes,
        present=view.present,
        present_at_start=view.present.copy(),
        event_times=np.array([time for time, _ in events], np.float64),
        event_actors=np.array([actor for _, actor in events], np.int64),
        turnover=address_of(join_or_leave, records.TURNOVER_SIGNATURE) if events else 0,
        distances=np.array([design.observations[name][view.period].distance for name in processes], np.int64),
        stream=aligned_zeros(1).view(np.uint64),
    )


def _options(view: PeriodView, name: str, all_ties: bool) -> tuple[Callable[[Process, Menu, int], None], int]:
    """The function that lists a menu's options, and their number, staying included."""
    if not view.design.dependents[name].is_network:
        return menus.list_steps, menus.N_BEHAVIOR_OPTIONS
    x = view.ties(name, "live")
    is_valued = view.design.rules[name].is_valued
    n_changes = 2 * x.n_alters if is_valued else x.n_alters
    if all_ties:
        return menus.list_all_ties, n_changes * x.n_actors + 1
    return (menus.list_values if is_valued else menus.list_toggles), n_changes + 1


def _menu(view: PeriodView, name: str, n_terms: int, all_ties: bool) -> Menu:
    rules = view.design.rules[name]
    list_options = log_chance = n_options = 0
    if rules.has_menu:
        lister, n_options = _options(view, name, all_ties)
        list_options = address_of(lister, records.LIST_SIGNATURE)
        log_chance = address_of(menus.menu_log_chance, records.CHANCE_SIGNATURE)

    width = padded(n_options, N_DOUBLES)
    changes = aligned_zeros(n_terms, width)
    shares = aligned_zeros(width)
    _claim(changes, shares)
    log_cdf, slopes = probit.normal_tables() if rules.probit else np.zeros((2, 0, 0))
    return Menu(
        list_options=list_options,
        log_chance=log_chance,
        n_options=n_options,
        top=rules.levels - 1,
        probit=rules.probit,
        changes=changes,
        utilities=np.full(width, records.NEVER),
        shares=shares,
        nodes=np.asarray(probit.NODES, np.float64),
        integrand=aligned_zeros(len(probit.NODES)),
        log_cdf=log_cdf,
        slopes=slopes,
    )


def _product(view: PeriodView, slot: int, term: Term) -> Product:
    first, *further = (
        Factor(
            function=address_of(part.effect.changes, ROW_SIGNATURE),
            inputs=view.inputs(term.variable, part, "live", "live"),
        )
        for part in term.parts
    )
    return Product(
        function=first.function,
        inputs=first.inputs,
        further=further,
        direction=DIRECTIONS.get(term.wrapper, records.BOTH_WAYS),
        slot=slot,
        is_flat=not further and term.wrapper not in DIRECTIONS and term.parts[0].effect.changes in FLAT_ROWS,
        is_linear=term.role == "linear rate",
    )


def _step_function(rules: Rules) -> ministeps.Ministep:
    if rules.p_star:
        return ministeps.tracking_potential
    if rules.has_menu:
        return menus.from_menu
    return ministeps.MINISTEPS[rules.step]


def _refresh_function(rules: Rules, has_rate_effects: bool) -> Callable[[Process, Floats], None]:
    if rules.p_star:
        return timing.refresh_p_star_rates
    return timing.refresh_varying_rates if has_rate_effects else timing.refresh_equal_rates


def _is_exogenous(design: Design, term: Term) -> bool:
    """Whether no ministep can change this term's values."""
    return all(
        part.effect.only_reads_arguments and design.dependents.keys().isdisjoint(part.arguments) for part in term.parts
    )


def _process(view: PeriodView, name: str, rate_slot: int) -> Process:
    design = view.design
    rules = design.rules[name]
    x = view.ties(name, "live")

    terms = [_product(view, slot, term) for slot, term in view.terms(name) if term.role == "objective"]
    n_terms = len(terms)
    width = padded(max(x.n_alters, 2), N_DOUBLES)  # a behavior's row has two entries
    direction = design.direction(name, view.period)
    avoids_absent = x.one_mode and not design.options.choose_absent and not view.presence.is_complete
    barriers = [
        BoundBarrier(network=view.ties(barrier.network, "live"), own=barrier.own, other=barrier.other)
        for barrier in rules.barriers
    ]
    tie_based = rules.step == "tie_based"
    actor_menu = _menu(view, name, n_terms, all_ties=False)

    rate_terms = {slot: term for slot, term in view.terms(name) if "rate" in term.role}
    slope_slots = list(rate_terms)
    if rules.p_star:  # that rate depends on the objective function too
        slope_slots += [term.slot for term in terms]
    can_move = view.fixtures.can_move[name, view.period]
    if rules.pairwise or tie_based:
        can_move = np.ones(view.n_actors, np.uint8)

    return Process(
        step=address_of(_step_function(rules), records.STEP_SIGNATURE),
        refresh=address_of(_refresh_function(rules, bool(rate_terms)), records.REFRESH_SIGNATURE),
        x=x,
        z=view.values(name, "live"),
        is_network=design.dependents[name].is_network,
        x_start=view.ties(name, "start"),
        z_start=view.values(name, "start").level,
        cells=design.observations[name][view.period].cells,
        present=view.present,
        terms=terms,
        all_plain=not any(term.further or term.direction for term in terms),
        stay=rules.stay,
        absorb=rules.step == "absorb",
        offset=rules.offset,
        is_limited=bool(direction or rules.max_degree or rules.barriers or avoids_absent),
        avoids_absent=avoids_absent,
        direction=direction,
        max_degree=rules.max_degree or x.n_alters + 1,
        barriers=barriers,
        coefficients=aligned_zeros(n_terms),
        scores=aligned_zeros(n_terms),
        rows=aligned_zeros(n_terms + 1, width),
        weights=aligned_zeros(width),
        signs=aligned_zeros(width),
        signed_weights=aligned_zeros(width),
        lane_totals=aligned_zeros(N_DOUBLES),
        signed_total=aligned_zeros(1),
        blocked=np.full(width, FIXED, np.uint8),
        changes=aligned_zeros(2, n_terms),
        menu=_menu(view, name, n_terms, all_ties=True) if tie_based else actor_menu,
        tie_based=tie_based,
        actor_menu=actor_menu,
        taken=aligned_zeros(2).view(np.int64),  # like the floats, on a cache line that no other thread writes to
        rate_slot=rate_slot,
        rate_terms=[_product(view, slot, term) for slot, term in rate_terms.items()],
        pairwise=rules.pairwise,
        rates_vary=bool(slope_slots) or rules.p_star,
        rates_move=rules.p_star or not all(_is_exogenous(design, term) for term in rate_terms.values()),
        can_move=can_move,
        movers=np.zeros(view.n_actors + 1, np.int64),
        cumulative_rates=aligned_zeros(padded(view.n_actors, N_DOUBLES)),
        rate_slopes=aligned_zeros(len(slope_slots) + 1, view.n_actors),
        slope_slots=np.array(slope_slots, np.int64),
        total_slopes=aligned_zeros(len(slope_slots)),
        potential=aligned_zeros(n_terms),
        clock=aligned_zeros(3),
    )
