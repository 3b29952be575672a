"""One chain of paths through one period, as Python drives it."""

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.memory import fits_in_memory, require_memory
from saomnb.engine.paths import chances, moves, records, stretches
from saomnb.engine.paths.ends import PathEnds, Whole, connects
from saomnb.engine.paths.first_path import first_path, set_live_state
from saomnb.engine.paths.reach import rate_reach, reach
from saomnb.engine.paths.records import (
    ALTER,
    CELL,
    CHANGE,
    CURSOR,
    EGO,
    LENGTH,
    N_COLUMNS,
    N_SAVED_COLUMNS,
    N_SHIFTS,
    NO_CELL,
    NOBODY,
    PROCESS,
    TIME,
    Path,
    Track,
)
from saomnb.engine.paths.saved_state import PathState
from saomnb.engine.period import EndlessPeriodError
from saomnb.engine.records import Process
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import lone_period
from saomnb.jit.functions import address_of
from saomnb.jit.lanes import aligned_zeros
from saomnb.specification.design import Design

MOVE_NAMES = ("insert", "delete", "shift", "permute", "insert first", "delete first", "redraw")

# How often each move is proposed. A deletion that fails costs next to nothing, and the more are proposed, the more
# insertions pass. In the number of moves, so many deletions count as one.
_DELETES_PER_INSERT = 6.0
_SHIFTS_PER_INSERT = 0.8
_PERMUTATIONS_PER_INSERT = 0.05  # each one weighs all of its choices anew
_MOST_GAP_MOVES_PER_INSERT = 3.0  # so that many gaps do not crowd out the other moves

# A path longer than the sum of these belongs to a rate that runs away.
_MOST_STEPS_PER_NEEDED_CHANGE = 20
_MOST_TURNS_PER_ACTOR = 300
_MOST_MEETINGS_PER_PAIR = 50

_EXTRA_ROWS = 64  # beyond twice its length, so that a short path can grow too
# Measured: a sampler holds this much for each tie variable, and needs as much again while it is built or restored.
_BYTES_PER_TIE_VARIABLE = 26
_NO_SCORES = np.zeros(0)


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
    """A Markov chain whose states are paths, and whose limit is their distribution given the two waves and `theta`.

    Use it from one thread at a time. `theta` and `score` are by slot.
    """

    def __init__(self, fixtures: Fixtures, period: int, random: np.random.Generator, stop: NDArray[np.uint8]) -> None:
        self.design = fixtures.design
        self.period = period
        self.ends = [PathEnds(self.design, name, period) for name in self.design.dependents]
        self.score = np.zeros(self.design.layout.n_slots)
        self.path = self._bind(fixtures, stop)
        self.path.period.stream[0] = random.integers(2**63)
        steps = first_path(self.design, self.path.period, self.ends, random)
        self._limit = self._longest_allowed(n_needed=len(steps))
        self._take([ends.start for ends in self.ends], steps)

    def __len__(self) -> int:
        return int(self.path.marks[LENGTH])

    @property
    def steps(self) -> Floats:
        """A view of the ministeps: time, process, ego, alter and change."""
        return self.path.steps[: len(self), :N_SAVED_COLUMNS]

    def log_density(self, theta: Floats, with_score: bool = True) -> float:
        """The log density of the current path, but for the prior of its missing first values."""
        return self.advance(theta, 0, with_score)

    def advance(self, theta: Floats, n_moves: int, with_score: bool = True) -> float:
        """Make these many moves. Returns the new path's log density, and leaves its score in `score`."""
        self.path.theta[:] = theta
        score = self.score if with_score else _NO_SCORES
        n_left = round(n_moves * self._proposals_per_move)
        while True:
            n_left, log_density = moves.make_moves(self.path, n_left, score)
            if not n_left:
                return log_density
            if self.path.stop[0]:
                raise StoppedError
            self._make_room(len(self))

    def state(self) -> PathState:
        """Plain data, from which `restore` goes on."""
        return {
            "steps": self.steps.copy(),
            "first_values": self._first_values(),
            "stream": self.path.period.stream.view(np.int64).copy(),
            "shifts": int(self.path.marks[N_SHIFTS]),
        }

    def restore(self, state: PathState) -> bool:
        """Returns False, and changes nothing, if the path does not fit these data: it may come from a file."""
        steps = np.array(state["steps"], np.float64)
        first_values = np.array(state["first_values"], np.int64)
        has_shapes = first_values.shape == (len(self.path.gaps),) and steps.shape[1:] == (N_SAVED_COLUMNS,)
        if not has_shapes or not np.isfinite(steps).all():
            return False
        start = self._start(first_values)
        if not connects(self.ends, start, steps):
            return False
        self._take(start, steps)
        self.path.period.stream.view(np.int64)[:] = state["stream"]
        self.path.marks[N_SHIFTS] = state.get("shifts", 0)
        return True

    def rewind(self) -> None:
        """Lay out the same path as `restore` would, so that even the rounding of what follows is the same."""
        self._take(self._start(self._first_values()), self.steps.copy())

    def _bind(self, fixtures: Fixtures, stop: NDArray[np.uint8]) -> Path:
        """The kernels' record, with no ministeps yet."""
        period = lone_period(fixtures, self.period)
        gaps = []
        rota = []
        for variable, ends in enumerate(self.ends):
            for ego, column in ends.gaps.tolist():
                gaps.append((variable, ego, column if ends.is_network else NOBODY))
            for ego, column, _ in ends.shortest_way():
                rota.append(moves.cell_number(variable, ego, column, ends.symmetric))

        cumulative_shares = np.cumsum(_move_shares(n_gaps=len(gaps), n_needed=len(rota)))
        total_share = cumulative_shares[-1]
        self._proposals_per_move = total_share / (total_share - _DELETES_PER_INSERT + 1)
        used_moves = moves.MOVES[: len(cumulative_shares)]

        variables = zip(self.design.dependents, period.processes, self.ends, strict=True)
        rates_move = any(process.rates_move for process in period.processes)
        n_slots = self.design.layout.n_slots
        return Path(
            period=period,
            tracks=[self._track(name, process, ends) for name, process, ends in variables],
            rates_move=rate_reach(self.design) if rates_move else records.NOWHERE,
            steps=aligned_zeros(1, N_COLUMNS),
            trial=aligned_zeros(1, N_COLUMNS),
            candidates=aligned_zeros(2, N_COLUMNS),
            marks=aligned_zeros(3).view(np.int64),
            gaps=np.array(gaps, np.int64).reshape(-1, 3),
            rota=np.array(rota, np.float64),
            theta=aligned_zeros(n_slots),
            unused_scores=aligned_zeros(n_slots),
            moves=np.array([address_of(move, records.MOVE_SIGNATURE) for move in used_moves], np.int64),
            schedule=cumulative_shares / total_share,
            deletes_per_insert=_DELETES_PER_INSERT,
            tallies=aligned_zeros(len(moves.MOVES), 2).view(np.int64),
            stop=stop,
            seek=address_of(stretches.seek, records.SEEK_SIGNATURE),
            appraise=address_of(stretches.appraise, records.APPRAISE_SIGNATURE),
            try_stretch=address_of(stretches.try_stretch, records.TRY_SIGNATURE),
            retrace=address_of(stretches.retrace, records.RETRACE_SIGNATURE),
        )

    def _track(self, name: str, process: Process, ends: PathEnds) -> Track:
        rules = self.design.rules[name]
        chance = chances.from_menu if rules.has_menu else chances.CHANCES[rules.step]
        confirms = rules.step == "confirmation"
        return Track(
            process=process,
            log_choice=address_of(chance, records.CHOICE_SIGNATURE),
            two_sided=rules.pairwise or confirms,
            confirms=confirms,
            open_end=ends.is_open.astype(np.uint8, order="C"),
            lowest=ends.lowest,
            log_prior=ends.log_prior,
            reach=np.array([reach(self.design, name, changed) for changed in self.design.dependents], np.int64),
        )

    def _longest_allowed(self, n_needed: int) -> int:
        n_actors = len(self.path.period.present)
        limit = _MOST_STEPS_PER_NEEDED_CHANGE * n_needed
        for rules in self.design.rules.values():
            limit += n_actors**2 * _MOST_MEETINGS_PER_PAIR if rules.pairwise else n_actors * _MOST_TURNS_PER_ACTOR
        return limit

    def _take(self, start: list[Whole], steps: Floats) -> None:
        """Make this the current path, with the cursor at its start."""
        length = len(steps)
        self._make_room(length)
        set_live_state(self.path.period, start)
        rows = self.path.steps
        rows[:length, :N_SAVED_COLUMNS] = steps
        rows[:length, CELL] = [
            moves.cell_number(variable, ego, alter, self.ends[variable].symmetric) if change else NO_CELL
            for variable, ego, alter, change in steps[:, PROCESS:].astype(np.int64).tolist()
        ]
        end_of_period = rows[length]
        end_of_period[:] = 0.0
        end_of_period[TIME] = 1.0
        self.path.marks[LENGTH] = length
        self.path.marks[CURSOR] = 0

    def _make_room(self, length: int) -> None:
        """Give the path arrays in which one of this length can double."""
        if length > self._limit:
            raise EndlessPeriodError(self.period, self._limit)
        n_rows = 2 * length + _EXTRA_ROWS
        # Where pairs meet, a rate that runs away fills the memory long before it comes to the limit.
        if not fits_in_memory(2 * n_rows * N_COLUMNS * self.path.steps.itemsize):
            raise EndlessPeriodError(self.period, length)
        steps = aligned_zeros(n_rows, N_COLUMNS)
        n_kept = min(len(self.path.steps), n_rows)
        steps[:n_kept] = self.path.steps[:n_kept]
        self.path = self.path.replace(steps=steps, trial=aligned_zeros(n_rows, N_COLUMNS))

    def _first_values(self) -> Whole:
        """The values that the gaps have at the start: the live ones, less the changes before the cursor."""
        if not len(self.path.gaps):
            return np.zeros(0, np.int64)
        made = self.steps[: self.path.marks[CURSOR]].astype(np.int64)
        values = []
        for variable, (process, ends) in enumerate(zip(self.path.period.processes, self.ends, strict=True)):
            live = process.x.tie if process.is_network else process.z.level[:, None]
            state = live.astype(np.int64)
            own = made[made[:, PROCESS] == variable]
            ends.add(state, own[:, EGO], np.maximum(own[:, ALTER], 0), -own[:, CHANGE])
            values.append(state[tuple(ends.gaps.T)])
        return np.concatenate(values)

    def _start(self, first_values: Whole) -> list[Whole]:
        """Each variable at the start, with these values in the gaps."""
        variable_of_gap = self.path.gaps[:, 0]
        start = []
        for variable, ends in enumerate(self.ends):
            state = ends.start.copy()
            egos, columns = ends.gaps.T
            ends.add(state, egos, columns, first_values[variable_of_gap == variable] - state[egos, columns])
            start.append(state)
        return start


def _move_shares(n_gaps: int, n_needed: int) -> list[float]:
    """How often each of `moves.MOVES` is proposed for one insertion. Without gaps, the last three are left out."""
    shifts = _SHIFTS_PER_INSERT if n_needed else 0.0
    shares = [1.0, _DELETES_PER_INSERT, shifts, _PERMUTATIONS_PER_INSERT]
    if n_gaps:
        gap_moves = min(n_gaps / (1 + n_needed), _MOST_GAP_MOVES_PER_INSERT)
        shares += [gap_moves, gap_moves, gap_moves / 2]
    return shares
