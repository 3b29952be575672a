"""Score-type tests of effects that a fit left out or held fixed (Schweinberger, 2012)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError
from saomnb.core.normal import chi2_p, two_sided_p
from saomnb.core.progress import Listener
from saomnb.inference.added_terms import explain_fault, model_to_test
from saomnb.inference.orthogonalization import ScoreTypeTests, direction_of, few_runs_notes
from saomnb.inference.runs_at_estimates import FEWEST_RUNS, RUNS_PER_PARAMETER, RunsAtEstimates, simulate_at_estimates
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit, reporting, require_shared_parameters
from saomnb.results.result import Block, Result, p_text
from saomnb.specification.parameters import index_of

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart


@dataclass(frozen=True, eq=False, repr=False)
class ScoreTest(Result, kind="score_test"):
    """Whether the data call for effects that a fit left out or held fixed. `fit.score_test` makes one.

    Attributes
    ----------
    chi2, df, p
        The test of all the terms together.
    table : pandas.DataFrame
        Each term as the only one added: z, p, and an estimate that is one step from the fit, with its se.
    one_step : pandas.DataFrame
        The estimate and se of every free parameter, one step from the fit, if all the terms were added.
    seed : int
        The seed that gives this result again.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> test = fit.score_test("transTrip + cycle3", n=500, progress=False)
    >>> test.df
    2
    >>> list(test.table.columns)
    ['z', 'p', 'estimate', 'se']
    """

    chi2: float
    df: int
    p: float
    table: pd.DataFrame
    one_step: pd.DataFrame
    seed: int
    notes: tuple[str, ...] = ()

    def plot(self) -> "Chart":
        """A bar for each term's z, with dashes where p is 0.05.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.score_test("transTrip + cycle3", n=500, progress=False).plot()
        """
        from saomnb.charts.intervals import z_bars

        return z_bars(self.table["z"], "Score tests of effects left out")

    def _blocks(self) -> list[Block]:
        return [
            "Score test of effects left out",
            f"Together: chi-squared {self.chi2:.2f} on {self.df} df, {p_text(self.p)}.",
            self.table,
            "Each row adds that term alone. z is above 0 if the data have more of it than the model expects. "
            "The estimate is one step from the fit: a guide, not a result to report.",
            *self.notes,
        ]


def score_test(
    fit: Fit, formulas: Sequence[str], n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> ScoreTest:
    """See `Fit.score_test`."""
    require_shared_parameters(fit, "score_test")
    model, positions = model_to_test(fit, formulas)
    layout = design_of(model).layout
    names = [layout.name(position) for position in positions]
    df = len(positions)
    n = whole_number(n, "n", max(FEWEST_RUNS, RUNS_PER_PARAMETER * df))
    seed = checked_seed(fit.seed if seed is None else seed)
    threads = count_threads(threads)
    notes = check_fit(fit, "a score test")

    tested = range(df)
    with reporting(progress, "The score test is done") as watch:
        runs = simulate_at_estimates(fit, model, n, seed, threads, watch, "Simulating for the score test")
        tests = ScoreTypeTests(runs, [direction_of(layout, position) for position in positions])
        for number in tested:
            collinear = tests.collinear_with(number, besides=range(number))
            if collinear is not None:
                raise ModelError(f"{explain_fault(names[number], collinear)} Leave it out of the test.")

    table = _each_alone(runs, tests, positions)
    one_step = _all_together(runs, tests, positions)
    chi2 = tests.chi2(tested)
    notes += runs.notes + few_runs_notes(n, df)
    notes += tests.unsteady_notes(names, lambda some_tests: some_tests.errors_alone(tested))
    return ScoreTest(chi2, df, float(chi2_p(chi2, df)), table, one_step, seed, notes)


def _each_alone(runs: RunsAtEstimates, tests: ScoreTypeTests, positions: list[int]) -> pd.DataFrame:
    rows = []
    for number, position in enumerate(positions):
        z = tests.z(number)
        step = tests.step([number])
        rows.append((z, two_sided_p(z), runs.theta[position] + step.change[-1], step.last_error))
    index = index_of(runs.layout.parameters[position] for position in positions)
    return pd.DataFrame(rows, index, ["z", "p", "estimate", "se"])


def _all_together(runs: RunsAtEstimates, tests: ScoreTypeTests, positions: list[int]) -> pd.DataFrame:
    moved = [*runs.free, *positions]
    step = tests.step(range(len(positions)))
    columns = {"estimate": runs.theta[moved] + step.change, "se": np.sqrt(np.diag(step.covariance))}
    index = index_of(runs.layout.parameters[position] for position in moved)
    return pd.DataFrame(columns, index).iloc[np.argsort(moved)]
