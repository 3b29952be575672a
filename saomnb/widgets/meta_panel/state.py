"""The analysis that the controls of a MetaPanel ask for, and its findings."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from saomnb.groups.combined_estimates import MetaAnalysis
from saomnb.groups.matching import by_group
from saomnb.groups.meta_analysis import meta_analysis
from saomnb.groups.regression import MetaRegression
from saomnb.model.fit import Fit
from saomnb.widgets.shared.markup import Html, figure
from saomnb.widgets.shared.source_code import Code, call, literal

# The moderators that every panel offers.
SIZE = "number of actors"
OWN_VALUES = "your own values"

Fits = Sequence[Fit] | Mapping[Hashable, Fit]
Moderator = dict[Hashable, float]  # by group; NaN where it is unknown


@dataclass(frozen=True)
class Analysis:
    """The question that the controls put."""

    fits: Fits
    fits_name: Code
    left_out: list[Hashable]
    method: str
    term: str | None
    moderator: str | None
    moderator_values: Moderator

    def kept_fits(self) -> Fits:
        if not self.left_out:
            return self.fits
        return {group: fit for group, fit in by_group(self.fits, "a fit").items() if group not in self.left_out}

    def lines(self) -> list[str]:
        """The code that makes `meta`."""
        if not self.left_out:
            return [call("meta = sn.meta_analysis", self.fits_name, method=self.method)]
        pairs = f"{self.fits_name}.items()" if isinstance(self.fits, Mapping) else f"enumerate({self.fits_name}, 1)"
        return [
            f"kept = {{group: fit for group, fit in {pairs} if group not in {literal(self.left_out)}}}",
            call("meta = sn.meta_analysis", Code("kept"), method=self.method),
        ]


@dataclass(frozen=True)
class Findings:
    """The answer, drawn and with its code."""

    meta: MetaAnalysis
    terms: list[str]  # those that have an estimate
    term: str  # the one on show
    charts: list[Html]
    lines: list[str]
    regression: MetaRegression | None = None
    regression_fault: str = ""


def analyze(analysis: Analysis, is_strict: bool) -> Findings:
    """If the term has no estimate, the first that has one is shown; or with `is_strict`, the library raises."""
    meta = meta_analysis(analysis.kept_fits() or [], method=analysis.method)
    terms = list(meta.table.dropna(subset="estimate").index)
    term = analysis.term
    if term is None or (term not in terms and not is_strict):
        term = terms[0]
    charts = [
        figure(meta.forest(term), f"Forest plot of {term}"),
        figure(meta.funnel(term), f"Funnel plot of {term}"),
    ]
    findings = Findings(meta, terms, term, charts, [*analysis.lines(), call("meta.forest", term)])

    if analysis.moderator is None or not np.isfinite(list(analysis.moderator_values.values())).any():
        return findings
    predictors = {analysis.moderator: analysis.moderator_values}
    try:
        regression = meta.regress(predictors, term)
    except ValueError as error:
        return replace(findings, regression_fault=str(error))
    line = call("regression = meta.regress", predictors, term)
    return replace(findings, regression=regression, lines=[*findings.lines, line])
