"""Binding a design to memory: the records that one thread simulates in."""

from collections.abc import Callable

import numpy as np

from saomnb.effects.inputs import FLAT_ROWS, ROW_SIGNATURE
from saomnb.engine import probit, records, sizes, timing
from saomnb.engine.forward import menus, ministeps
from saomnb.engine.forward.period import join_or_leave
from saomnb.engine.forward.valued import conclude_valued
from saomnb.engine.measures import bind_outcome
from saomnb.engine.records import Barrier, Factor, Menu, Outcome, Period, Process, Product
from saomnb.engine.views import DIRECTIONS, Fixtures, PeriodView
from saomnb.jit.functions import address_of
from saomnb.jit.lanes import N_DOUBLES, aligned_zeros, padded
from saomnb.specification.terms import Term
from saomnb.state.ties import FIXED, NO_TIES, Ties, empty_ties


class Workspace:
    """The periods of one group share their live state, so read it before simulating the next."""

    def __init__(self, fixtures: Fixtures) -> None:
        self.design = fixtures.design
        sizes.require_room_for_thread(self.design, range(self.design.n_periods), n_copies=2)
        self._networks: dict[tuple[str, int], tuple[Ties, Ties]] = {}
        self.periods = [_period(PeriodView(fixtures, period, self.networks)) for period in range(self.design.n_periods)]

    def networks(self, name: str, period: int) -> tuple[Ties, Ties]:
        """The live network and the one that the statistics see."""
        key = name, self.design.groups.periods[period][0]
        if key not in self._networks:
            n_actors, n_alters = self.design.observations[name][period].start.shape
            kind = self.design.dependents[name].kind
            self._networks[key] = _claimed_ties(n_actors, n_alters, kind), _claimed_ties(n_actors, n_alters, kind)
        return self._networks[key]

    def process(self, name: str, period: int) -> Process:
        return self.periods[period].processes[list(self.design.dependents).index(name)]


def _claim(*arrays: np.ndarray) -> None:
    """Memory counts as used only once it is written, and the next thread's check must see this thread's."""
    for array in arrays:
        array.fill(0)


def _claimed_ties(n_actors: int, n_alters: int, kind: str) -> Ties:
    x = empty_ties(n_actors, n_alters, kind)
    _claim(x.tie, x.incoming, x.alters.items[:, :1], x.nominators.items[:, :1])
    return x


def _period(view: PeriodView, is_measured: bool = True) -> Period:
    design = view.design
    processes = [_process(view, name, slot) for slot, name in enumerate(design.dependents)]
    events = view.presence.events
    return Period(
        number=view.period,
        processes=processes,
        outcomes=[
            _outcome(view, name, it) for name, it in zip(design.dependents, processes, strict=True) if is_measured
        ],
        present=view.present,
        present_at_start=view.present.copy(),
        event_times=np.array([time for time, _ in events], np.float64),
        event_actors=np.array([actor for _, actor in events], np.int64),
        turnover=address_of(join_or_leave, records.TURNOVER_SIGNATURE) if events else 0,
        distances=np.array([design.observations[it][view.period].distance for it in design.dependents], np.int64),
        stream=aligned_zeros(1).view(np.uint64),
    )


def lone_period(fixtures: Fixtures, period: int) -> Period:
    """A period with a live state of its own, and no statistics."""

    def networks(name: str, _: int) -> tuple[Ties, Ties]:
        n_actors, n_alters = fixtures.design.observations[name][period].start.shape
        return _claimed_ties(n_actors, n_alters, fixtures.design.dependents[name].kind), NO_TIES

    sizes.require_room_for_thread(fixtures.design, [period], n_copies=1)
    return _period(PeriodView(fixtures, period, networks), is_measured=False)


def _outcome(view: PeriodView, name: str, process: Process) -> Outcome:
    outcome = bind_outcome(view, name, process)
    if process.menu.top == 1:
        return outcome
    values = view.design.observations[name][view.period].end[tuple(outcome.pinned_ties.T)]
    pinned = np.column_stack([outcome.pinned_ties, values]).astype(np.int64)
    return outcome.replace(conclude=address_of(conclude_valued, records.CONCLUDE_SIGNATURE), pinned_ties=pinned)


def _menu(view: PeriodView, name: str, n_terms: int, all_ties: bool) -> Menu:
    rules, x = view.design.rules[name], view.ties(name, "live")
    lister: Callable[..., None]
    if not view.design.dependents[name].is_network:
        lister, n_options = menus.list_steps, 5
    elif rules.levels > 2:
        lister, n_options = menus.list_values, 2 * x.n_alters + 1
    else:
        lister, n_options = menus.list_toggles, x.n_alters + 1
    if all_ties:
        lister, n_options = menus.list_all_ties, (n_options - 1) * x.n_actors + 1
    width = padded(n_options, N_DOUBLES) if rules.has_menu else 0
    log_cdf, slopes = probit.normal_tables() if rules.probit else np.zeros((2, 0, 0))
    changes, shares = aligned_zeros(n_terms, width), aligned_zeros(width)
    _claim(changes, shares)
    return Menu(
        list_options=address_of(lister, records.LIST_SIGNATURE) if width else 0,
        log_chance=address_of(menus.menu_log_chance, records.CHANCE_SIGNATURE) if width else 0,
        n_options=n_options if width else 0,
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


def _process(view: PeriodView, name: str, rate_slot: int) -> Process:
    design, rules, x = view.design, view.design.rules[name], view.ties(name, "live")
    terms = [_product(view, slot, term) for slot, term in view.terms(name) if term.role == "objective"]
    on_rate = [(slot, term) for slot, term in view.terms(name) if "rate" in term.role]
    slope_slots = [slot for slot, _ in on_rate] + [term.slot for term in terms if rules.p_star]
    step, refresh = menus.from_menu if rules.has_menu else ministeps.MINISTEPS[rules.step], timing.refresh_equal_rates
    if rules.p_star:
        step, refresh = ministeps.tracking_potential, timing.refresh_p_star_rates
    elif on_rate:
        refresh = timing.refresh_varying_rates
    is_exogenous = all(
        part.effect.only_reads_arguments and design.dependents.keys().isdisjoint(part.arguments)
        for _, term in on_rate
        for part in term.parts
    )
    direction, width, n_terms = (
        design.direction(name, view.period),
        padded(max(x.n_alters, 2), N_DOUBLES),
        len(terms),
    )
    avoids_absent = x.one_mode and not design.options.choose_absent and not view.presence.is_complete
    everyone, tie_based = np.ones(view.n_actors, np.uint8), rules.step == "tie_based"
    actor_menu = _menu(view, name, n_terms, all_ties=False)
    return Process(
        step=address_of(step, records.STEP_SIGNATURE),
        refresh=address_of(refresh, records.REFRESH_SIGNATURE),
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
        barriers=[Barrier(network=view.ties(it.network, "live"), own=it.own, other=it.other) for it in rules.barriers],
        coefficients=aligned_zeros(n_terms),
        scores=aligned_zeros(n_terms),
        rows=aligned_zeros(n_terms + 1, width),
        weights=aligned_zeros(width),
        signs=aligned_zeros(width),
        signed_weights=aligned_zeros(width),
        lane_totals=aligned_zeros(padded(1, N_DOUBLES)),
        signed_total=aligned_zeros(1),
        blocked=np.full(width, FIXED, np.uint8),
        changes=aligned_zeros(2, n_terms),
        menu=_menu(view, name, n_terms, all_ties=True) if tie_based else actor_menu,
        tie_based=tie_based,
        actor_menu=actor_menu,
        taken=aligned_zeros(2).view(np.int64),
        rate_slot=rate_slot,
        rate_terms=[_product(view, slot, term) for slot, term in on_rate],
        pairwise=rules.pairwise,
        rates_vary=bool(slope_slots) or rules.p_star,
        rates_move=rules.p_star or not is_exogenous,
        can_move=everyone if rules.pairwise or tie_based else view.fixtures.can_move[name, view.period],
        movers=np.zeros(view.n_actors + 1, np.int64),
        cumulative_rates=aligned_zeros(padded(view.n_actors, N_DOUBLES)),
        rate_slopes=aligned_zeros(len(slope_slots) + 1, view.n_actors),
        slope_slots=np.array(slope_slots, np.int64),
        total_slopes=aligned_zeros(len(slope_slots)),
        potential=aligned_zeros(n_terms),
        clock=aligned_zeros(3),
    )
