"""One simulated period, kept ministep by ministep, with the choice that each actor faced."""

import threading
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.errors import ModelError
from saomnb.effects.inputs import DOWN, UP
from saomnb.engine.choice import step_probabilities, weigh_ties
from saomnb.engine.forward.period import restart
from saomnb.engine.forward.runner import Runner
from saomnb.engine.inspection import change_statistics
from saomnb.engine.records import NO_CHANGE, Period, Process, call_turnover
from saomnb.jit.functions import kernel
from saomnb.jit.random import key_from
from saomnb.jit.records import Ints2D
from saomnb.model.running import explaining_endless
from saomnb.state.ties import toggle
from saomnb.state.values import set_level

TURNOVER = -1  # in place of a variable's number: the actor joins or leaves
_MOST_STEPS = 100_000
_STREAMS = 60

_weigh_ties = kernel(weigh_ties.py_func)
_step_probabilities = kernel(step_probabilities.py_func)


@kernel
def _make_moves(period: Period, moves: Ints2D) -> None:
    for at in range(len(moves)):
        variable, ego, option = moves[at, 0], moves[at, 1], moves[at, 2]
        if variable == TURNOVER:
            call_turnover(period.turnover, period, ego)
        elif option != NO_CHANGE:
            process = period.processes[variable]
            if process.is_network:
                toggle(process.x, ego, option)
            else:
                set_level(process.z, ego, process.z.level[ego] + (1.0 if option == UP else -1.0))


def _refuse_menus(design: Any) -> None:
    for name, rules in design.rules.items():
        if rules.has_menu:
            why = "valued ties" if rules.levels > 2 else 'choice="probit"' if rules.probit else 'ties="tie_based"'
            raise ModelError(f"{name} has {why}, which cannot be played step by step. model.simulate() runs it.")


class Playback:
    """`Model.play` makes one. Steps count from 0, and the state at a step is that just before it."""

    def __init__(self, model: Any, theta: Any, period: int, seed: int | None) -> None:
        self._design = design = model._design
        _refuse_menus(design)
        self.period, self.seed = whole_number(period, "period", 1, design.n_periods), checked_seed(seed)
        values = model._parameter_values(theta)
        self.theta = pd.Series(values, model.parameters)
        self._panel = design.groups.panels[design.groups.periods[self.period - 1][0]]
        self._names = list(design.dependents)
        runner, log = Runner(model._fixtures, key_from(self.seed, _STREAMS), None), np.empty((_MOST_STEPS, 4))
        with explaining_endless(design, None):
            periods = runner.replay(design.layout.to_slots(values), [0], log)
            for _ in range(self.period):
                log[:] = np.nan
                next(periods)
        if not np.isnan(log[-1, 0]):
            raise ModelError(f"Period {period} has over {_MOST_STEPS:,} ministeps, too many to play. Lower its rate.")
        turnover = [(time, TURNOVER, actor, NO_CHANGE) for time, actor in design.presence[self.period - 1].events]
        log = np.concatenate([log[~np.isnan(log[:, 0])], np.reshape(turnover, (-1, 4))])
        log = log[np.argsort(log[:, 0], kind="stable")]
        self._times, self._moves = log[:, 0], np.ascontiguousarray(log[:, 1:], np.int64)
        # The simulation has left the parameters in this period's records.
        self._workspace, self._live = runner.workspace, runner.workspace.periods[self.period - 1]
        self._lock, self._step = threading.RLock(), len(self)
        self.steps = self._table_of_steps()

    def __len__(self) -> int:
        return len(self._moves)

    def _seek(self, step: int) -> None:
        step = whole_number(step, "step", 0, len(self))
        if step < self._step:
            restart(self._live)
            self._step = 0
        _make_moves(self._live, self._moves[self._step : step])
        self._step = step

    def _process(self, variable: str) -> Process:
        self._design.dependent(variable)
        return self._workspace.process(variable, self.period - 1)

    def _alters(self, variable: str) -> pd.Index:
        columns = self._panel.networks[variable].columns
        return self._panel.actors if columns is None else columns

    def _table_of_steps(self) -> pd.DataFrame:
        rows = []
        for step, (at, ego, option) in enumerate(self._moves.tolist()):
            variable, change, alter = None if at == TURNOVER else self._names[at], "none", None
            if variable is None:
                change = "leave" if self.present(step)[ego] else "join"
            elif option != NO_CHANGE and self._design.dependents[variable].is_network:
                self._seek(step)
                change = "drop" if self._process(variable).x.tie[ego, option] else "create"
                alter = self._alters(variable)[option]
            elif option != NO_CHANGE:
                change = "up" if option == UP else "down"
            rows.append((variable, self._panel.actors[ego], change, alter))
        table = pd.DataFrame(rows, columns=["variable", "ego", "change", "alter"], dtype=object)
        table.insert(0, "time", self._times)
        return table.rename_axis("step")

    def state(self, variable: str, step: int) -> NDArray[np.float64]:
        """A network's matrix or a behavior's scores. The step `len(playback)` is the end of the period."""
        with self._lock:
            self._seek(step)
            process = self._process(variable)
            return np.array(process.x.tie if process.is_network else process.z.level, np.float64)

    def present(self, step: int) -> NDArray[np.bool_]:
        """Which actors have joined and not left."""
        with self._lock:
            self._seek(step)
            return self._live.present > 0

    def options(self, step: int, ego: int | None = None, variable: str | None = None) -> pd.DataFrame:
        """What the actor with the turn could do: each option's probability, its utility, and each term's share of that.

        With `ego` (a position) or `variable`: what would be on offer if that actor had a turn in that variable.
        """
        if ego is None or variable is None:
            at, mover, _ = self._moves[whole_number(step, "step", 0, len(self) - 1)].tolist()
            if at == TURNOVER:
                raise ModelError(f"At step {step} an actor joins or leaves, which is no choice.")
            ego, variable = mover if ego is None else ego, self._names[at] if variable is None else variable
        ego = whole_number(ego, "ego (a position)", 0, self._panel.n_actors - 1)
        with self._lock:
            self._seek(step)
            process = self._process(variable)
            if (rules := self._design.rules[variable]).pairwise:
                raise ModelError(f'Under ties="{rules.step}" a pair meets, so an actor has no list of options.')
            shares = change_statistics(process, ego) * process.coefficients[: len(process.terms)]
            if process.is_network:
                changing, staying, _ = _weigh_ties(process, ego)
                weights = np.append(process.weights[: len(shares)], staying if changing else 1.0)
                changes = np.where(process.x.tie[ego], "drop", "create").tolist()
                alters = list(self._alters(variable))
            else:
                weights, changes, alters = np.zeros(3), ["down", "down"], [None, None]
                weights[[DOWN, UP]] = _step_probabilities(process, ego)
                weights[2], changes[UP] = 1.0 - weights.sum(), "up"
        labels = {it.slot: it.label for it in self._design.layout.entries}
        shares = np.vstack([shares, np.zeros(shares.shape[1])]) + 0.0
        index = pd.Index([*range(len(alters)), NO_CHANGE], name="option")
        table = pd.DataFrame({"change": [*changes, "none"], "alter": [*alters, None]}, index, dtype=object)
        table = table.assign(probability=weights / weights.sum(), utility=shares.sum(axis=1))
        table = pd.concat([table, pd.DataFrame(shares, index, [labels[it.slot] for it in process.terms])], axis=1)
        return table[weights > 0].sort_values("probability", ascending=False, kind="stable")

    def __repr__(self) -> str:
        n_changes = int((self._moves[:, 2] != NO_CHANGE).sum())
        return (
            f"A simulation of period {self.period}: {len(self):,} steps, of which {n_changes:,} change something. "
            f"Seed {self.seed}. See .steps and .options(step)."
        )


def moves_of(playback: Playback) -> NDArray[np.int64]:
    """A row for each step: the dependent variable's position or TURNOVER, ego, and the option taken or NO_CHANGE."""
    return playback._moves
