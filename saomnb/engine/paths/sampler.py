"""One chain of paths through one period, as Python drives it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.memory import fits_in_memory, require_memory
from saomnb.engine.choice import is_limited
from saomnb.engine.forward.runner import EndlessPeriodError
from saomnb.engine.paths import chances, moves, records, stretches
from saomnb.engine.paths.ends import Ends
from saomnb.engine.paths.reach import rate_reach, reach
from saomnb.engine.paths.records import ALTER, CELL, CHANGE, CURSOR, EGO, LENGTH, NOBODY, PROCESS, TIME, Path, Track
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import lone_period
from saomnb.jit.functions import address_of
from saomnb.jit.lanes import aligned_zeros
from saomnb.specification.design import Design
from saomnb.state.ties import set_ties

MOVE_NAMES = ("insert", "delete", "shift", "permute", "insert first", "delete first", "redraw")
_MOST_TURNS_PER_ACTOR = 300
_MOST_MEETINGS_PER_PAIR = 50
# A deletion that fails costs next to nothing, and the more are proposed, the more insertions pass.
# In the number of moves, so many deletions count as one.
_DELETES_PER_INSERT = 6.0
_SHIFTS_PER_INSERT = 0.8
_NO_SCORES = np.zeros(0)
# Measured: a sampler holds this much for each tie variable, and needs as much again while it is built or restored.
_BYTES_PER_TIE_VARIABLE = 26


def require_samplers(design: Design, n_per_period: int, remedy: str) -> None:
    """Refuse, before any is built, samplers that memory cannot hold."""
    sizes = [
        sum(design.observations[name][period].start.size for name in design.dependents)
        for period in range(design.n_periods)
    ]
    n_bytes = _BYTES_PER_TIE_VARIABLE * (n_per_period * sum(sizes) + max(sizes))
    require_memory(n_bytes, "Sampling paths through these data", remedy)


class StoppedError(Exception):
    """The stop flag was raised. The path is valid, but has had fewer moves than were asked for."""


class PathSampler:
    """Use it from one thread at a time. `theta` and `score` are by slot."""

    def __init__(self, fixtures: Fixtures, period: int, random: np.random.Generator, stop: NDArray[np.uint8]) -> None:
        self.design = design = fixtures.design
        self.period = period
        self.ends = [Ends(design, name, period) for name in design.dependents]
        self.score = np.zeros(design.layout.n_slots)
        self.path = self._bind(fixtures, stop)
        self.path.period.stream[0] = random.integers(2**63)
        steps = self._first_path(random)
        n_actors = len(self.path.period.present)
        self._limit = 20 * len(steps) + sum(
            n_actors * (n_actors * _MOST_MEETINGS_PER_PAIR if it.pairwise else _MOST_TURNS_PER_ACTOR)
            for it in design.rules.values()
        )
        self._take([it.start for it in self.ends], steps)

    def _track(self, name: str, process: Any, ends: Ends) -> Track:
        rules = self.design.rules[name]
        chance = chances.from_menu if rules.has_menu else chances.CHANCES[rules.step]
        return Track(
            process=process,
            log_choice=address_of(chance, records.CHOICE_SIGNATURE),
            two_sided=rules.pairwise or rules.step == "confirmation",
            confirms=rules.step == "confirmation",
            open_end=ends.is_open.astype(np.uint8, order="C"),
            lowest=ends.lowest,
            log_prior=ends.log_prior,
            reach=np.array([reach(self.design, name, changed) for changed in self.design.dependents], np.int64),
        )

    def _bind(self, fixtures: Fixtures, stop: NDArray[np.uint8]) -> Path:
        period, n_slots = lone_period(fixtures, self.period), self.design.layout.n_slots
        gaps = [
            (k, ego, column if ends.is_network else NOBODY)
            for k, ends in enumerate(self.ends)
            for ego, column in ends.gaps.tolist()
        ]
        rota = [
            moves.cell_number(k, ego, column, ends.symmetric)
            for k, ends in enumerate(self.ends)
            for ego, column, _ in ends.shortest_way()
        ]
        per_gap = min(len(gaps) / (1 + len(rota)), 3.0)
        used = moves.MOVES if gaps else moves.MOVES[: moves.N_MOVES_WITHOUT_GAPS]
        shares = [1.0, _DELETES_PER_INSERT, _SHIFTS_PER_INSERT * bool(rota), 0.05, per_gap, per_gap, per_gap / 2]
        schedule = np.cumsum(shares[: len(used)])
        self._proposals_per_move = schedule[-1] / (schedule[-1] - _DELETES_PER_INSERT + 1)
        return Path(
            period=period,
            tracks=[self._track(*it) for it in zip(self.design.dependents, period.processes, self.ends, strict=True)],
            rates_move=rate_reach(self.design) if any(it.rates_move for it in period.processes) else records.NOWHERE,
            steps=aligned_zeros(1, records.N_COLUMNS),
            trial=aligned_zeros(1, records.N_COLUMNS),
            candidates=aligned_zeros(2, records.N_COLUMNS),
            marks=aligned_zeros(3).view(np.int64),
            gaps=np.array(gaps, np.int64).reshape(-1, 3),
            rota=np.array(rota, np.float64),
            theta=aligned_zeros(n_slots),
            unused_scores=aligned_zeros(n_slots),
            moves=np.array([address_of(it, records.MOVE_SIGNATURE) for it in used], np.int64),
            schedule=schedule / schedule[-1],
            deletes_per_insert=_DELETES_PER_INSERT,
            tallies=aligned_zeros(len(moves.MOVES), 2).view(np.int64),
            stop=stop,
            seek=address_of(stretches.seek, records.SEEK_SIGNATURE),
            appraise=address_of(stretches.appraise, records.APPRAISE_SIGNATURE),
            try_stretch=address_of(stretches.try_stretch, records.TRY_SIGNATURE),
            retrace=address_of(stretches.retrace, records.RETRACE_SIGNATURE),
        )

    def _set_state(self, values: list[NDArray[np.int64]]) -> None:
        for process, state in zip(self.path.period.processes, values, strict=True):
            if process.is_network:
                set_ties(process.x, state.astype(np.uint8))
            else:
                process.z.level[:], process.z.value[:] = state[:, 0], state[:, 0] - process.z.mean

    def _in_allowed_order(self, waiting: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """Put off each change until max_degree and the constraints allow it."""
        processes, state, ordered = self.path.period.processes, [it.start.copy() for it in self.ends], []
        self._set_state(state)
        while waiting:
            later = []
            for step in waiting:
                k, ego, alter, change = step
                if processes[k].is_network and processes[k].menu.top == 1 and is_limited(processes[k], ego, alter):
                    later.append(step)
                    continue
                ordered.append(step)
                if processes[k].is_network:
                    _add_to_tie(state[k], ego, alter, change, self.ends[k].symmetric)
                    set_ties(processes[k].x, state[k].astype(np.uint8))
            if len(later) == len(waiting):
                raise ModelError(
                    f"No way was found through {self.design.groups.describe_period(self.period)} that keeps to "
                    "max_degree and the constraints, as can happen with missing or structural ties. Drop these "
                    'options, or use method="mom".'
                )
            waiting = later
        return ordered

    def _first_path(self, random: np.random.Generator) -> Floats:
        """The changes that the data require, in a random order and at random times."""
        needed: list[tuple[int, ...]] = []
        for k, ends in enumerate(self.ends):
            for ego, column, change in ends.shortest_way():
                pair = (column, ego) if ends.symmetric and random.integers(2) else (ego, column)
                needed.append((k, pair[0], pair[1] if ends.is_network else NOBODY, change))
        needed = [needed[at] for at in random.permutation(len(needed))]
        if any(rules.max_degree or rules.barriers for rules in self.design.rules.values()):
            needed = self._in_allowed_order(needed)
        return np.column_stack([np.sort(random.random(len(needed))), np.reshape(needed, (-1, 4))])

    def _take(self, start: list[NDArray[np.int64]], steps: Floats) -> None:
        self._make_room(len(steps))
        self._set_state(start)
        rows = self.path.steps
        rows[: len(steps), : CHANGE + 1] = steps
        rows[: len(steps), CELL] = [
            moves.cell_number(k, ego, alter, self.ends[k].symmetric) if change else records.NO_CELL
            for k, ego, alter, change in steps[:, PROCESS:].astype(np.int64).tolist()
        ]
        rows[len(steps)] = 0.0
        rows[len(steps), TIME] = 1.0
        self.path.marks[LENGTH], self.path.marks[CURSOR] = len(steps), 0

    def _make_room(self, length: int) -> None:
        if length > self._limit:
            raise EndlessPeriodError(self.period, self._limit)
        n_rows = 2 * length + 64
        # Where pairs meet, a rate that runs away fills the memory long before it comes to the limit.
        if not fits_in_memory(2 * n_rows * records.N_COLUMNS * 8):
            raise EndlessPeriodError(self.period, length)
        steps, trial = (aligned_zeros(n_rows, records.N_COLUMNS) for _ in range(2))
        kept = min(len(self.path.steps), len(steps))
        steps[:kept] = self.path.steps[:kept]
        self.path = self.path.replace(steps=steps, trial=trial)

    def __len__(self) -> int:
        return int(self.path.marks[LENGTH])

    @property
    def steps(self) -> Floats:
        """A view of the ministeps: time, process, ego, alter and change."""
        return self.path.steps[: len(self), : CHANGE + 1]

    def log_density(self, theta: Floats, with_score: bool = True) -> float:
        """Of the current path, but for the prior of its missing first values."""
        return self.advance(theta, 0, with_score)

    def advance(self, theta: Floats, n_moves: int, with_score: bool = True) -> float:
        """Make these many moves. Returns the new path's log density, and leaves its score in `score`."""
        self.path.theta[:] = theta
        n_moves = round(n_moves * self._proposals_per_move)
        while True:
            n_moves, log_density = moves.make_moves(self.path, n_moves, self.score if with_score else _NO_SCORES)
            if not n_moves:
                return log_density
            if self.path.stop[0]:
                raise StoppedError
            self._make_room(len(self))

    def _first_values(self) -> NDArray[np.int64]:
        """Of the gaps: the live values, less the changes before the cursor."""
        processes, made = self.path.period.processes, self.steps[: self.path.marks[CURSOR]]
        if not len(self.path.gaps):
            return np.zeros(0, np.int64)
        values = []
        for k, (process, ends) in enumerate(zip(processes, self.ends, strict=True)):
            state = (process.x.tie if process.is_network else process.z.level[:, None]).astype(np.int64)
            ego, alter, change = made[made[:, PROCESS] == k][:, [EGO, ALTER, CHANGE]].astype(np.int64).T
            _add_to_tie(state, ego, np.maximum(alter, 0), -change, ends.symmetric)
            values.append(state[tuple(ends.gaps.T)])
        return np.concatenate(values)

    def _start(self, first_values: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        """By variable, with these values in the gaps."""
        start, (process, ego, alter) = [it.start.copy() for it in self.ends], self.path.gaps.T
        for k, (values, ends) in enumerate(zip(start, self.ends, strict=True)):
            cells = ego[process == k], alter[process == k].clip(0)
            _add_to_tie(values, *cells, first_values[process == k] - values[cells], ends.symmetric)
        return start

    def rewind(self) -> None:
        """Lay out the same path as `restore` would, so that even the rounding of what follows is the same."""
        self._take(self._start(self._first_values()), self.steps.copy())

    def state(self) -> dict[str, Any]:
        """Plain data, from which `restore` goes on."""
        stream = self.path.period.stream.view(np.int64).copy()
        n_shifts = int(self.path.marks[records.N_SHIFTS])
        return {"steps": self.steps.copy(), "first_values": self._first_values(), "stream": stream, "shifts": n_shifts}

    def restore(self, state: Mapping[str, Any]) -> bool:
        """Returns False, and changes nothing, if the path does not fit these data: it may come from a file."""
        steps, values = np.array(state["steps"], np.float64), np.array(state["first_values"], np.int64)
        if values.shape != (len(self.path.gaps),) or steps.shape[1:] != (CHANGE + 1,) or not np.isfinite(steps).all():
            return False
        start = self._start(values)
        if not self._connects(start, steps):
            return False
        self._take(start, steps)
        self.path.period.stream.view(np.int64)[:] = state["stream"]
        self.path.marks[records.N_SHIFTS] = state.get("shifts", 0)
        return True

    def _connects(self, start: list[NDArray[np.int64]], steps: Floats) -> bool:
        state = [it.copy() for it in start]

        def is_in_range(k: int, values: Any) -> bool:
            return bool(
                np.all((values >= self.ends[k].lowest) & (values < self.ends[k].lowest + len(self.ends[k].log_prior)))
            )

        if (np.diff([0.0, *steps[:, TIME], 1.0]) < 0).any() or not all(is_in_range(*it) for it in enumerate(state)):
            return False
        for k, ego, alter, change in steps[:, PROCESS:].astype(np.int64).tolist():
            if not (0 <= k < len(state) and 0 <= ego < len(state[k]) and NOBODY <= alter < state[k].shape[1]):
                return False
            needs_alter = self.ends[k].is_network and (change or self.path.period.processes[k].pairwise)
            _add_to_tie(state[k], ego, max(alter, 0), change, self.ends[k].symmetric)
            if (needs_alter and alter == NOBODY) or abs(change) > 1 or not is_in_range(k, state[k][ego, max(alter, 0)]):
                return False
        return all(
            ((it == ends.start + ends.changes) | ends.is_open).all() for it, ends in zip(state, self.ends, strict=True)
        )


def _add_to_tie(state: NDArray[np.int64], ego: Any, alter: Any, change: Any, symmetric: bool) -> None:
    np.add.at(state, (ego, alter), change)
    if symmetric:
        np.add.at(state, (alter, ego), change)
