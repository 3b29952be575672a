"""A period's live state and its rates, over all dependent variables."""

from saomnb.engine.records import N_TURNS, SINCE, TOTAL_RATE, Period, call_refresh
from saomnb.engine.timing import settle_scores
from saomnb.jit.functions import inline, kernel
from saomnb.jit.records import Floats
from saomnb.state.ties import add_arc, clear, toggle_arc
from saomnb.state.values import set_level


class EndlessPeriodError(Exception):
    """A period did not end within its limit of ministeps."""

    def __init__(self, period: int, limit: int) -> None:
        super().__init__(period, limit)
        self.period = period
        self.limit = limit


@kernel
def restart(period: Period) -> None:
    """Put the live state at the start of the period. An absent actor has no ties."""
    present = period.present
    for actor in range(len(present)):
        present[actor] = period.present_at_start[actor]
    for variable in range(len(period.processes)):
        process = period.processes[variable]
        x, start = process.x, process.x_start
        clear(x)
        for ego in range(x.n_actors):
            for alter in start.alters[ego]:
                if present[ego] and (not x.one_mode or present[alter]):
                    add_arc(x, ego, alter)
                    if process.menu.top > 1:
                        x.tie[ego, alter] = x.incoming[alter, ego] = start.tie[ego, alter]
        for actor in range(len(process.z_start)):
            set_level(process.z, actor, process.z_start[actor])


def join_or_leave(period: Period, actor: int) -> None:
    """A leaver's ties go; a joiner brings those that the period's first wave has with the actors present."""
    joins = not period.present[actor]
    period.present[actor] = joins
    for variable in range(len(period.processes)):
        process = period.processes[variable]
        x, start = process.x, process.x_start
        n_directions = 2 if x.one_mode else 1
        for other in range(x.n_alters):
            other_is_present = not x.one_mode or period.present[other] > 0
            ego, alter = actor, other
            for _ in range(n_directions):
                is_tied = x.tie[ego, alter] > 0
                is_brought = start.tie[ego, alter] > 0 and other_is_present
                must_change = (is_brought and not is_tied) if joins else is_tied
                if must_change:
                    toggle_arc(x, ego, alter)
                ego, alter = alter, ego


@inline
def take_parameters(period: Period, theta: Floats) -> None:
    """Give each term its coefficient, and set the clocks and the sums to 0."""
    for variable in range(len(period.processes)):
        process = period.processes[variable]
        process.clock[SINCE] = process.clock[N_TURNS] = process.clock[TOTAL_RATE] = 0.0
        for k in range(len(process.terms)):
            process.coefficients[k] = theta[process.terms[k].slot]
            process.scores[k] = process.potential[k] = 0.0
        for k in range(len(process.total_slopes)):
            process.total_slopes[k] = 0.0


@inline
def refresh_rates(period: Period, all_are_stale: bool, time: float, theta: Floats, scores: Floats) -> float:
    """Bring the rates that move with the state up to date, or all. Returns the total rate of all variables."""
    total = 0.0
    for variable in range(len(period.processes)):
        process = period.processes[variable]
        if all_are_stale or process.rates_move:
            settle_scores(process, time, theta, scores)
            call_refresh(process.refresh, process, theta)
        total += process.clock[TOTAL_RATE]
    return total


@inline
def pick_process(period: Period, mass: float) -> int:
    """The variable at which the total rates add up to `mass`; if rounding leaves some over, the last that moves."""
    chosen = 0
    for variable in range(len(period.processes)):
        rate = period.processes[variable].clock[TOTAL_RATE]
        if rate > 0:
            chosen = variable
            mass -= rate
            if mass < 0:
                break
    return chosen


@inline
def collect_scores(period: Period, time: float, theta: Floats, scores: Floats) -> None:
    """At the period's end, add to `scores` what each process still holds."""
    for variable in range(len(period.processes)):
        process = period.processes[variable]
        settle_scores(process, time, theta, scores)
        for k in range(len(process.terms)):
            scores[process.terms[k].slot] += process.scores[k]
