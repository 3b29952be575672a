"""Wald tests of several parameters, and of linear combinations.

With the weights as the rows of A, the statistic is d' inverse(A V A') d. Here d = A theta - value, and V is
the covariance of the estimates theta.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.normal import Z_95, chi2_p, two_sided_p
from saomnb.estimation.moments.approximation import inverse_root
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit
from saomnb.results.result import Block, Result, p_text
from saomnb.specification.design import Design
from saomnb.specification.parameters import TermKey, ValuesByTerm

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

Hypothesis = TermKey | ValuesByTerm  # one parameter, or the weights of several

_LEAST_VARIANCE = 1e-12  # of a combination of standardized estimates that counts as varying


@dataclass(frozen=True, eq=False, repr=False)
class WaldTest(Result, kind="wald_test"):
    """Whether some estimates, or combinations of them, have given values. `fit.wald_test` makes one.

    Attributes
    ----------
    chi2, df, p
        The test of all the hypotheses together.
    table : pandas.DataFrame
        Each hypothesis alone: its estimate, se and 95% interval, the value that it is tested against, z and p.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> test = fit.wald_test({"density": 2, "recip": 1})
    >>> list(test.table.index)
    ['2 density + recip']
    """

    chi2: float
    df: int
    p: float
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def plot(self) -> "Chart":
        """Each hypothesis's estimate, with its 95% interval.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.wald_test("density", "recip").plot()
        """
        from saomnb.charts.intervals import intervals

        return intervals(self.table, "Wald test", "Estimate, with its 95% interval")

    def _blocks(self) -> list[Block]:
        together = f"Together: chi-squared {self.chi2:.2f} on {self.df} df, {p_text(self.p)}."
        return ["Wald test", together, self.table, *self.notes]


def wald_test(
    fit: Fit, hypotheses: Sequence[Hypothesis | list[Hypothesis]], value: float | Iterable[float]
) -> WaldTest:
    """See `Fit.wald_test`."""
    if len(hypotheses) == 1 and isinstance(hypotheses[0], list):
        hypotheses = hypotheses[0]
    if not hypotheses:
        raise ModelError('Name what to test, as in fit.wald_test("egoX(age)", "altX(age)").')
    read = [_read_hypothesis(design_of(fit), hypothesis) for hypothesis in hypotheses]
    labels = [label for label, _ in read]
    weights = np.array([row for _, row in read])
    values = _checked_values(value, len(labels))
    notes = check_fit(fit, "a Wald test")

    used = np.flatnonzero(weights.any(axis=0)).tolist()
    weights = weights[:, used]
    covariance = _known_covariance(fit, used)

    # In units of the standard errors, and with a largest weight of 1, no variable's unit or weight's size matters.
    errors = np.sqrt(np.diag(covariance))
    sizes = np.abs(weights * errors).max(axis=1, initial=0.0)
    scaled_weights = weights * errors / np.where(sizes > 0, sizes, 1.0)[:, None]
    _check_independent(scaled_weights, labels)
    correlations = covariance / np.outer(errors, errors)
    scaled_covariance = scaled_weights @ correlations @ scaled_weights.T
    root = inverse_root(scaled_covariance, _LEAST_VARIANCE)
    if not root.any(axis=1).all() or np.diag(scaled_covariance).min() < _LEAST_VARIANCE:
        raise ModelError(
            "In this fit a combination of these estimates has no variance, so they cannot be tested together. "
            "Test fewer at once, or let the fit run longer."
        )

    estimates = weights @ estimate_of(fit).theta[used]
    se = sizes * np.sqrt(np.diag(scaled_covariance))
    z = (estimates - values) / se
    white = root @ ((estimates - values) / sizes)
    chi2 = float((white**2).sum())
    columns = {
        "estimate": estimates,
        "se": se,
        "lower": estimates - Z_95 * se,
        "upper": estimates + Z_95 * se,
        "value": values,
        "z": z,
        "p": two_sided_p(z),
    }
    table = pd.DataFrame(columns, pd.Index(labels, name="hypothesis"))
    return WaldTest(chi2, len(labels), float(chi2_p(chi2, len(labels))), table, notes)


def _read_hypothesis(design: Design, hypothesis: object) -> tuple[str, Floats]:
    """Its label, such as "egoX(age) - altX(age)", and its weight for each parameter."""
    pairs = hypothesis.items() if isinstance(hypothesis, Mapping | pd.Series) else [(hypothesis, 1)]
    weights = np.zeros(len(design.layout.parameters))
    parts = []
    for name, given in pairs:
        position = design.position(name, "wald_test")
        weight = number(given, f"The weight of {name!r}")
        weights[position] += weight
        sign = "-" if weight < 0 else "+"
        factor = "" if abs(weight) == 1 else f"{abs(weight):g} "
        parts.append(f"{sign} {factor}{design.layout.name(position)}")
    return " ".join(parts).removeprefix("+ "), weights


def _checked_values(value: object, n_hypotheses: int) -> Floats:
    given = list(value) if np.iterable(value) and not isinstance(value, str) else [value] * n_hypotheses
    if len(given) != n_hypotheses:
        raise ModelError(f"value has {len(given)} numbers for {n_hypotheses} hypotheses. Give one, or one for each.")
    return np.array([number(item, "value") for item in given])


def _known_covariance(fit: Fit, used: list[int]) -> Floats:
    """Of the estimates at these positions. Refuses those of which the fit does not know it."""
    layout = design_of(fit).layout
    estimate = estimate_of(fit)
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
    return covariance


def _check_independent(weights: Floats, labels: list[str]) -> None:
    for count, label in enumerate(labels, 1):
        if not weights.size or np.linalg.matrix_rank(weights[:count]) < count:
            raise ModelError(
                f"The hypothesis on {label or 'nothing'} is empty, or follows from those before it. Drop it."
            )
