"""The networks and behaviors at the ends of simulated periods, by simulating a run again from its number."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.engine.forward.runner import Runner
from saomnb.engine.inspection import end_state, resume
from saomnb.engine.period import EndlessPeriodError
from saomnb.specification.design import Design
from saomnb.specification.groups import Groups
from saomnb.state.values import Wave

States = dict[str, Wave]  # by variable


class Ends(Protocol):
    """Where `Simulations` gets its networks and behaviors from: the engine, or a file."""

    @property
    def groups(self) -> Groups: ...

    @property
    def variables(self) -> list[str]: ...

    def start(self, variable: str, period: int) -> Wave:
        """The observed wave, with missing values filled in."""

    def of(self, runs: range, periods: range, variables: Sequence[str]) -> Iterator[tuple[int, int, States]]:
        """Each run and period in turn, with these variables at its end."""


def explain_endless(error: EndlessPeriodError, design: Design, conditioning: str | None) -> str:
    """The message for a user."""
    where = f"The simulation of {design.groups.describe_period(error.period)} takes over {error.limit:,} ministeps"
    if conditioning is None:
        return f"{where}: a rate, or an effect on a rate, is far too large."
    return f"{where} without changing {conditioning} as much as the data do. Try conditional=False."


class Replay:
    """`Ends` from the engine. With `chained`, each period starts from the simulated wave before it.

    `theta` is by period and slot.
    """

    def __init__(self, design: Design, new_runner: Callable[[], Runner], theta: Floats, chained: bool) -> None:
        self._design = design
        self._new_runner = new_runner
        self._theta = theta
        self._chained = chained
        self.groups = design.groups
        self.variables = list(design.dependents)

    def start(self, variable: str, period: int) -> Wave:
        return self._design.observations[variable][period].start

    def of(self, runs: range, periods: range, variables: Sequence[str]) -> Iterator[tuple[int, int, States]]:
        runner = self._new_runner()
        steps = self._chained_steps(runner, runs) if self._chained else runner.replay(self._theta, runs)
        for run, period in steps:
            if period in periods:
                yield run, period, {name: end_state(runner.workspace, name, period) for name in variables}

    def _chained_steps(self, runner: Runner, runs: range) -> Iterator[tuple[int, int]]:
        steps = runner.replay(self._theta, runs, fresh=False)
        for _ in runs:
            for period, (_, wave) in enumerate(self.groups.periods):
                carried = self.variables if wave else []  # a group's first period starts from the data
                before = {name: end_state(runner.workspace, name, period - 1) for name in carried}
                resume(runner.workspace, period, before)
                try:
                    step = next(steps)
                except EndlessPeriodError as error:  # these periods were not among those that `simulate` ran
                    raise ModelError(explain_endless(error, self._design, None)) from None
                yield step
