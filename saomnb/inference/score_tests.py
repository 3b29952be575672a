"""Score tests of effects that a fit left out or held fixed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError
from saomnb.core.normal import chi2_p, two_sided_p
from saomnb.core.progress import Listener
from saomnb.inference.added_terms import check_testable, explain_fault, read_terms, with_terms
from saomnb.inference.orthogonalization import Orthogonal, direction_of, few_runs_notes, simulate
from saomnb.model.running import check_fit, reporting, require_shared_parameters
from saomnb.results.result import Block, Result, p_text
from saomnb.specification.parameters import index_of


@dataclass(frozen=True, eq=False, repr=False)
class ScoreTest(Result, kind="score_test"):
    """`chi2`, `df` and `p` test all the terms together; `table` tests each as the only one added."""

    chi2: float
    df: int
    p: float
    table: pd.DataFrame  # z, p, and the one-step estimate with its se
    one_step: pd.DataFrame  # every parameter, if all the terms were added: estimate and se
    seed: int
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        return [
            "Score test of effects left out",
            f"Together: chi-squared {self.chi2:.2f} on {self.df} df, {p_text(self.p)}.",
            self.table,
            "Each row adds that term alone. z is above 0 if the data have more of it than the model expects. "
            "The estimate is one step from the fit: a guide, not a result to report.",
            *self.notes,
        ]

    def plot(self) -> Any:
        from saomnb.charts.intervals import z_bars

        return z_bars(self.table["z"], "Score tests of effects left out")


def score_test(
    fit: Any, formulas: Sequence[str], n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> ScoreTest:
    require_shared_parameters(fit, "score_test")
    design = fit.model._design
    held = [design.layout.parameters[at].term for at in sorted(design.fixed)]
    terms = read_terms(design, formulas) if formulas else [term for term in held if term is not None]
    model = with_terms(fit.model, check_testable(design, fit._estimate.is_fixed, terms))
    n, seed = whole_number(n, "n", max(100, 10 * len(terms))), checked_seed(fit.seed if seed is None else seed)
    threads, notes = count_threads(threads), check_fit(fit, "a score test")
    layout = model._design.layout
    places = {entry.key: at for at, entry in enumerate(layout.parameters)}
    positions, tested = [places[term.key] for term in terms], range(len(terms))
    with reporting(progress, "The score test is done") as watch:
        runs = simulate(fit, model, n, seed, threads, watch, "Simulating for the score test")
        test = Orthogonal(runs, [direction_of(layout, at) for at in positions])
        for it in tested:
            if (others := test.fault(it, range(it))) is not None:
                raise ModelError(f"{explain_fault(layout.name(positions[it]), others)} Leave it out of the test.")
    rows = []
    for it in tested:
        step, covariance = test.step([it])
        rows.append(
            (test.z(it), two_sided_p(test.z(it)), runs.theta[positions[it]] + step[-1], covariance[-1, -1] ** 0.5)
        )
    moved = [*runs.free, *positions]
    step, covariance = test.step(tested)
    one_step = pd.DataFrame(
        {"estimate": runs.theta[moved] + step, "se": np.sqrt(np.diag(covariance))},
        index_of(layout.parameters[at] for at in moved),
    )
    table = pd.DataFrame(rows, index_of(layout.parameters[at] for at in positions), ["z", "p", "estimate", "se"])
    chi2 = test.chi2(tested)
    notes += runs.notes + few_runs_notes(n, len(terms))
    notes += test.unsteady_notes([layout.name(at) for at in positions], lambda it: it.errors_alone(tested))
    return ScoreTest(
        chi2, len(terms), float(chi2_p(chi2, len(terms))), table, one_step.iloc[np.argsort(moved)], seed, notes
    )
