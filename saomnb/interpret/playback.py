"""One simulated period, kept ministep by ministep, with the choice that each actor faced.

Only the moves are kept. The state at a step is made again by replaying them on the engine's own records.
"""

import threading
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.effects.inputs import DOWN, UP
from saomnb.engine.forward.runner import Runner
from saomnb.engine.inspection import change_statistics
from saomnb.engine.period import restart
from saomnb.engine.records import NO_CHANGE, Period, Process, call_turnover
from saomnb.interpret.actor_options import weigh_steps, weigh_toggles
from saomnb.jit.functions import kernel
from saomnb.jit.random import key_from
from saomnb.jit.records import Ints2D
from saomnb.model.access import design_of, fixtures_of, parameter_values
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.running import explaining_endless
from saomnb.specification.design import Design
from saomnb.specification.parameters import ValuesByTerm
from saomnb.state.ties import toggle
from saomnb.state.values import set_level

TURNOVER = -1  # in place of a variable's number: the actor joins or leaves

_STREAMS = 60  # keeps these random numbers apart from the others of the same seed
_MOST_STEPS = 100_000
_LOG_COLUMNS = 4  # the time, and then the move: variable, ego and option


class _Offer(NamedTuple):
    """An actor's options."""

    weights: Floats  # with one more at the end, for changing nothing
    changes: list[str]
    alters: list[Hashable]


class Playback:
    """One simulated period, ministep by ministep. `model.play` makes one.

    Steps count from 0, and the state at a step is that just before it. `len(playback)` is the number of steps.

    Attributes
    ----------
    steps : pandas.DataFrame
        A row for each step: its time, variable, ego, change and alter.
    period : int
        Counted from 1.
    theta : pandas.Series
        The parameters.
    seed : int
        The seed that gives this simulation again.

    Examples
    --------
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> playback = model.play({"rate(1)": 3, "rate(2)": 3, "density": -1.5, "recip": 2}, seed=1)
    >>> list(playback.steps.columns)
    ['time', 'variable', 'ego', 'change', 'alter']
    """

    def __init__(self, model: Model, theta: Fit | ValuesByTerm, period: int, seed: int | None) -> None:
        design = design_of(model)
        _check_playable(design)
        self.period = whole_number(period, "period", 1, design.n_periods)
        self.seed = checked_seed(seed)
        values = parameter_values(model, theta)
        self.theta = pd.Series(values, model.parameters)
        self._design = design
        self._names = list(design.dependents)
        group, _ = design.groups.periods[self.period - 1]
        self._panel = design.groups.panels[group]

        runner = Runner(fixtures_of(model), key_from(self.seed, _STREAMS), None)
        log = _simulate_log(runner, design, values, self.period)
        self._times = log[:, 0]
        self._moves = np.ascontiguousarray(log[:, 1:], np.int64)
        # The simulation has left the parameters in this period's records, and the state at its end.
        self._workspace = runner.workspace
        self._live = runner.workspace.periods[self.period - 1]
        self._step = len(self)
        self._lock = threading.RLock()  # there is one live state for all callers
        self.steps = self._table_of_steps()

    def state(self, variable: str, step: int) -> Floats:
        """A dependent variable just before a step.

        Parameters
        ----------
        variable
            The name of a dependent network or behavior.
        step
            Counted from 0. `len(playback)` is the end of the period.

        Returns
        -------
        numpy.ndarray
            A network's matrix, or a behavior's scores.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> playback = model.play({"rate(1)": 3, "rate(2)": 3, "density": -1.5, "recip": 2}, seed=1)
        >>> playback.state("friend", len(playback)).shape
        (30, 30)
        """
        with self._lock:
            self._seek(step)
            process = self._process(variable)
            return np.array(process.x.tie if process.is_network else process.z.level, np.float64)

    def present(self, step: int) -> Mask:
        """Which actors have joined and not left, just before a step.

        Parameters
        ----------
        step
            Counted from 0. `len(playback)` is the end of the period.

        Returns
        -------
        numpy.ndarray
            True or False for each actor.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> playback = model.play({"rate(1)": 3, "rate(2)": 3, "density": -1.5, "recip": 2}, seed=1)
        >>> int(playback.present(0).sum())
        30
        """
        with self._lock:
            self._seek(step)
            return self._live.present > 0

    def options(self, step: int, ego: int | None = None, variable: str | None = None) -> pd.DataFrame:
        """What the actor with the turn could do.

        Parameters
        ----------
        step
            Counted from 0.
        ego, variable
            Another actor (by position) or dependent variable: what would be on offer if the turn were there instead.

        Returns
        -------
        pandas.DataFrame
            A row for each option, the likeliest first: its change, alter, probability and utility, and then each
            term's share of that utility.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> playback = model.play({"rate(1)": 3, "rate(2)": 3, "density": -1.5, "recip": 2}, seed=1)
        >>> list(playback.options(0).columns)
        ['change', 'alter', 'probability', 'utility', 'density', 'recip']
        """
        if ego is None or variable is None:
            mover, moving_variable = self._turn(step)
            ego = mover if ego is None else ego
            variable = moving_variable if variable is None else variable
        ego = whole_number(ego, "ego (a position)", 0, self._panel.n_actors - 1)
        with self._lock:
            self._seek(step)
            process = self._process(variable)
            rules = self._design.rules[variable]
            if rules.pairwise:
                raise ModelError(f'Under ties="{rules.step}" a pair meets, so an actor has no list of options.')
            shares = change_statistics(process, ego) * process.coefficients[: len(process.terms)]
            offer = _toggles(process, ego, self._alters(variable)) if process.is_network else _steps(process, ego)
        label_of_slot = {entry.slot: entry.label for entry in self._design.layout.entries}
        return _table_of_options(offer, shares, [label_of_slot[term.slot] for term in process.terms])

    def __len__(self) -> int:
        return len(self._moves)

    def __repr__(self) -> str:
        n_changes = int((self._moves[:, 2] != NO_CHANGE).sum())
        return (
            f"A simulation of period {self.period}: {len(self):,} steps, of which {n_changes:,} change something. "
            f"Seed {self.seed}. See .steps and .options(step)."
        )

    def _seek(self, step: int) -> None:
        """Bring the live state to just before this step."""
        step = whole_number(step, "step", 0, len(self))
        if step < self._step:
            restart(self._live)
            self._step = 0
        _make_moves(self._live, self._moves[self._step : step])
        self._step = step

    def _turn(self, step: int) -> tuple[int, str]:
        """Whose turn it is, and in which variable."""
        step_number = whole_number(step, "step", 0, len(self) - 1)
        process, ego, _ = self._moves[step_number].tolist()
        if process == TURNOVER:
            raise ModelError(f"At step {step} an actor joins or leaves, which is no choice.")
        return ego, self._names[process]

    def _process(self, variable: str) -> Process:
        self._design.dependent(variable)  # refuses any other name
        return self._workspace.process(variable, self.period - 1)

    def _alters(self, variable: str) -> pd.Index:
        columns = self._panel.networks[variable].columns
        return self._panel.actors if columns is None else columns

    def _table_of_steps(self) -> pd.DataFrame:
        rows = [self._describe(step) for step in range(len(self))]
        table = pd.DataFrame(rows, columns=["variable", "ego", "change", "alter"], dtype=object)
        table.insert(0, "time", self._times)
        return table.rename_axis("step")

    def _describe(self, step: int) -> tuple[str | None, Hashable, str, Hashable]:
        """A step's variable, ego, change and alter, in the user's terms."""
        process, ego, option = self._moves[step].tolist()
        actor = self._panel.actors[ego]
        if process == TURNOVER:
            return None, actor, "leave" if self.present(step)[ego] else "join", None
        variable = self._names[process]
        if option == NO_CHANGE:
            return variable, actor, "none", None
        if not self._design.dependents[variable].is_network:
            return variable, actor, "up" if option == UP else "down", None
        self._seek(step)
        is_tied = self._process(variable).x.tie[ego, option]
        return variable, actor, "drop" if is_tied else "create", self._alters(variable)[option]


def moves_of(playback: Playback) -> Ints2D:
    """A row for each step: the dependent variable's position or TURNOVER, ego, and the option taken or NO_CHANGE."""
    return playback._moves  # noqa: SLF001


def _check_playable(design: Design) -> None:
    for name, rules in design.rules.items():
        if not rules.has_menu:
            continue
        if rules.is_valued:
            why = "valued ties"
        elif rules.probit:
            why = 'choice="probit"'
        else:
            why = 'ties="tie_based"'
        raise ModelError(f"{name} has {why}, which cannot be played step by step. model.simulate() runs it.")


def _simulate_log(runner: Runner, design: Design, theta: Floats, period: int) -> Floats:
    """The ministeps of a period (counted from 1), and its joinings and leavings, in the order of time."""
    log = np.empty((_MOST_STEPS, _LOG_COLUMNS))
    with explaining_endless(design, None):
        periods = runner.replay(design.layout.to_slots(theta), [0], log)
        for _ in range(period):
            log[:] = np.nan
            next(periods)
    is_written = ~np.isnan(log[:, 0])
    if is_written[-1]:
        raise ModelError(f"Period {period} has over {_MOST_STEPS:,} ministeps, too many to play. Lower its rate.")
    turnover = [(time, TURNOVER, actor, NO_CHANGE) for time, actor in design.presence[period - 1].events]
    events = np.concatenate([log[is_written], np.reshape(turnover, (-1, _LOG_COLUMNS))])
    return events[np.argsort(events[:, 0], kind="stable")]


@kernel
def _make_moves(period: Period, moves: Ints2D) -> None:
    for step in range(len(moves)):
        variable, ego, option = moves[step, 0], moves[step, 1], moves[step, 2]
        if variable == TURNOVER:
            call_turnover(period.turnover, period, ego)
        elif option != NO_CHANGE:
            process = period.processes[variable]
            if process.is_network:
                toggle(process.x, ego, option)
            else:
                set_level(process.z, ego, process.z.level[ego] + (1.0 if option == UP else -1.0))


def _toggles(process: Process, ego: int, alters: pd.Index) -> _Offer:
    changing, staying = weigh_toggles(process, ego)
    if not changing:
        staying = 1.0  # even an actor who must change a tie stays if none may change
    weights = np.append(process.weights[: len(alters)], staying)
    changes = np.where(process.x.tie[ego], "drop", "create").tolist()
    return _Offer(weights, changes, list(alters))


def _steps(process: Process, ego: int) -> _Offer:
    probabilities = np.zeros(3)
    probabilities[[DOWN, UP]] = weigh_steps(process, ego)
    probabilities[-1] = 1.0 - probabilities.sum()
    changes = ["up" if option == UP else "down" for option in range(2)]
    return _Offer(probabilities, changes, [None, None])


def _table_of_options(offer: _Offer, shares: Floats, terms: list[str]) -> pd.DataFrame:
    """`shares` are the parts of the utility, by option and term."""
    of_staying = np.zeros(len(terms))
    shares = np.vstack([shares, of_staying]) + 0.0  # the sum turns -0.0 into 0.0
    index = pd.Index([*range(len(offer.alters)), NO_CHANGE], name="option")
    table = pd.DataFrame({"change": [*offer.changes, "none"], "alter": [*offer.alters, None]}, index, dtype=object)
    table = table.assign(probability=offer.weights / offer.weights.sum(), utility=shares.sum(axis=1))
    table = pd.concat([table, pd.DataFrame(shares, index, terms)], axis=1)
    return table[offer.weights > 0].sort_values("probability", ascending=False, kind="stable")
