"""Score tests of effects that a fit left out or held fixed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError
from saomnb.core.progress import Listener
from saomnb.core.wording import joined
from saomnb.effects.declaration import REGISTRY
from saomnb.inference.orthogonal import Orthogonal, chi2_p, direction_of, few_runs_notes, simulate, two_sided
from saomnb.model.centering import keep_centering
from saomnb.model.running import check_fit, reporting
from saomnb.results.result import Block, Result, p_text
from saomnb.specification.formula import parse_formula, quote
from saomnb.specification.parameters import index_of
from saomnb.specification.terms import Term, resolve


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


def with_terms(model: Any, terms: Sequence[Term]) -> Any:
    """The model with these terms after its own."""
    design = model._design
    # A bare name in fixed= would turn ambiguous if another variable gained that term.
    fixed = {model.parameters[at]: value for at, value in design.fixed.items()}
    larger = model._variant(*formulas_of(design, [*design.terms, *terms]), fixed=fixed or None)
    keep_centering(larger._design, design)  # in a simulation study it is not that of the model's own data
    return larger


def formulas_of(design: Any, terms: Sequence[Term]) -> list[str]:
    return [
        f"{quote(name)} ~ {' + '.join(it.label for it in terms if it.variable == name) or 1}"
        for name in design.dependents
    ]


def read_terms(design: Any, formulas: Sequence[Any]) -> list[Term]:
    """The terms of these formulas. With one dependent variable, its name and the ~ may be left out."""
    if len(formulas) == 1 and isinstance(formulas[0], list | tuple):
        formulas = formulas[0]
    in_use = {part.effect.name for term in design.terms for part in term.parts}
    catalogue = REGISTRY | {name: design.catalogue[name] for name in in_use if name in design.catalogue}
    terms: dict[Any, Term] = {}
    for text in formulas:
        if isinstance(text, str) and "~" not in text and len(design.dependents) == 1:
            text = f"{quote(next(iter(design.dependents)))} ~ {text}"
        formula = parse_formula(text)
        for parsed in formula.terms:
            dependent = design.dependent(formula.variable)
            is_valued = design.rules[dependent.name].levels > 2
            term = (
                design.resolve(parsed, dependent) if is_valued else resolve(parsed, dependent, design.groups, catalogue)
            )
            if term.role == "gmm":
                raise ModelError(f"{term.label} is an extra statistic, and has no parameter to test.")
            terms.setdefault(term.key, term)
    return list(terms.values())


def check_testable(design: Any, is_fixed: Any, terms: list[Term]) -> list[Term]:
    """Gives those that the model lacks."""
    own = {it.key: is_held for it, is_held in zip(design.layout.parameters, is_fixed, strict=True)}
    new = [term for term in terms if term.key not in own]
    if not terms:
        raise ModelError('Name the effects to test, as in fit.score_test("friend ~ cycle3 + sameX(sex)").')
    for term in terms:
        if not own.get(term.key, True):
            raise ModelError(f"{term.label} is estimated in this fit. See fit.table, or use fit.wald_test(...).")
    for term in new:
        linear = [it for it in (*design.terms, *new) if it.variable == term.variable and it.role == "linear rate"]
        if term in linear and len(linear) > 1:
            raise ModelError(
                f"Linear rate effects are averaged, so even at 0 {term.label} changes what the others mean. "
                "Test one alone, or fit the model with it held at 0 by fixed=."
            )
    return new


def explain_fault(name: str, others: list[str]) -> str:
    if not others:
        return f"{name} cannot be tested: its statistic, or its part in the actors' choices, never varies."
    return f"{name} cannot be tested: it is collinear with {joined(others)}, so the data cannot tell them apart."


def score_test(
    fit: Any, formulas: Sequence[str], n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> ScoreTest:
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
            (test.z(it), two_sided(test.z(it)), runs.theta[positions[it]] + step[-1], covariance[-1, -1] ** 0.5)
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
