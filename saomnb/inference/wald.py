"""Wald tests of several parameters, and of linear combinations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.normal import Z_95, chi2_p, two_sided_p
from saomnb.estimation.moments.approximation import inverse_root
from saomnb.model.running import check_fit
from saomnb.results.result import Block, Result, p_text

_LEAST_VARIANCE = 1e-12  # of a combination of standardized estimates that counts as varying


@dataclass(frozen=True, eq=False, repr=False)
class WaldTest(Result, kind="wald_test"):
    """`chi2`, `df` and `p` test the hypotheses together; `table` has each with its estimate and 95% interval."""

    chi2: float
    df: int
    p: float
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        together = f"Together: chi-squared {self.chi2:.2f} on {self.df} df, {p_text(self.p)}."
        return ["Wald test", together, self.table, *self.notes]

    def plot(self) -> Any:
        from saomnb.charts.intervals import intervals

        return intervals(self.table, "Wald test", "Estimate, with its 95% interval")


def _weights(design: Any, hypothesis: Any) -> tuple[str, Floats]:
    weights, parts = np.zeros(len(design.layout.parameters)), []
    for key, weight in hypothesis.items() if isinstance(hypothesis, Mapping | pd.Series) else [(hypothesis, 1)]:
        position, weight = design.position(key, "wald_test"), number(weight, f"The weight of {key!r}")
        weights[position] += weight
        factor = "" if abs(weight) == 1 else f"{abs(weight):g} "
        parts.append(f"{'-' if weight < 0 else '+'} {factor}{design.layout.name(position)}")
    return " ".join(parts).removeprefix("+ "), weights


def _check_known(fit: Any, used: list[int]) -> None:
    layout, estimate = fit.model._design.layout, fit._estimate
    for position in used:
        if estimate.is_fixed[position]:
            raise ModelError(f"{layout.name(position)} is held fixed, so it has no Wald test. Use fit.score_test().")
        if layout.is_rate[position] and fit.conditional and len(used) > 1:
            raise ModelError(
                f"A conditional fit does not know how {layout.name(position)} varies with the other estimates. "
                "For this test, fit with conditional=False."
            )
    covariance = estimate.covariance[np.ix_(used, used)]
    if not (np.isfinite(covariance).all() and (np.diag(covariance) > 0).all()):
        raise ModelError(f"This fit has no standard errors to test with. {fit.message}")


def wald_test(fit: Any, hypotheses: Sequence[Any], value: Any) -> WaldTest:
    if len(hypotheses) == 1 and isinstance(hypotheses[0], list):
        hypotheses = hypotheses[0]
    if not hypotheses:
        raise ModelError('Name what to test, as in fit.wald_test("egoX(age)", "altX(age)").')
    labels, rows = zip(*(_weights(fit.model._design, it) for it in hypotheses), strict=True)
    given = list(value) if np.iterable(value) and not isinstance(value, str) else [value] * len(rows)
    if len(given) != len(rows):
        raise ModelError(f"value has {len(given)} numbers for {len(rows)} hypotheses. Give one, or one for each.")
    values, notes = np.array([number(it, "value") for it in given]), check_fit(fit, "a Wald test")
    used = np.flatnonzero(np.any(rows, axis=0)).tolist()
    _check_known(fit, used)
    weights, covariance = np.array(rows)[:, used], fit._estimate.covariance[np.ix_(used, used)]

    # In units of the standard errors, and with a largest weight of 1, no variable's unit or weight's size matters.
    errors = np.sqrt(np.diag(covariance))
    sizes = np.abs(weights * errors).max(axis=1, initial=0.0)
    scaled = weights * errors / np.where(sizes > 0, sizes, 1.0)[:, None]
    for count, label in enumerate(labels, 1):
        if not used or np.linalg.matrix_rank(scaled[:count]) < count:
            raise ModelError(
                f"The hypothesis on {label or 'nothing'} is empty, or follows from those before it. Drop it."
            )
    spread = scaled @ (covariance / np.outer(errors, errors)) @ scaled.T
    root = inverse_root(spread, _LEAST_VARIANCE)
    if not root.any(axis=1).all() or np.diag(spread).min() < _LEAST_VARIANCE:
        raise ModelError(
            "In this fit a combination of these estimates has no variance, so they cannot be tested together. "
            "Test fewer at once, or let the fit run longer."
        )
    estimates, se = weights @ fit._estimate.theta[used], sizes * np.sqrt(np.diag(spread))
    z = (estimates - values) / se
    chi2 = float(((root @ ((estimates - values) / sizes)) ** 2).sum())
    columns = {"estimate": estimates, "se": se, "lower": estimates - Z_95 * se, "upper": estimates + Z_95 * se}
    table = pd.DataFrame(columns | {"value": values, "z": z, "p": two_sided_p(z)}, pd.Index(labels, name="hypothesis"))
    return WaldTest(chi2, len(rows), float(chi2_p(chi2, len(rows))), table, notes)
