"""A meta-analysis in words and tables, and the controls that steer it."""

import math
from collections.abc import Collection, Hashable, Mapping

import pandas as pd

from saomnb.groups.combined_estimates import MetaAnalysis
from saomnb.groups.regression import MetaRegression
from saomnb.results.result import p_text
from saomnb.widgets.meta_panel.state import OWN_VALUES, Findings, Moderator
from saomnb.widgets.shared.markup import (
    SIGNIFICANCE_LEVEL,
    Content,
    Html,
    acts,
    checkbox,
    entry,
    field,
    fold,
    hint,
    interval,
    notice,
    number,
    p_value,
    row,
    section,
    table,
    tag,
)


def formulas_field(formulas: list[str]) -> Html:
    area = tag("textarea", "; ".join(formulas), **acts("formulas"), rows=1, spellcheck="false")
    return tag("div.grow.stack", field("Formula (several are joined by ;)", area))


def group_boxes(groups: list[Hashable], left_out: Collection[str]) -> Html:
    boxes = [checkbox(name, name not in left_out, "include", place) for place, name in enumerate(map(str, groups))]
    return tag("div.chips", tag("span.faint", "Groups"), boxes, role="group", aria_label="Groups to include")


def _verdict(term: str, figures: "pd.Series[float]") -> Html:
    mean = f"The mean effect of {term} is {number(figures['estimate'])}"
    bounds = interval(figures["lower"], figures["upper"])
    detail = f" (95% interval {bounds}, {p_text(figures['p'])}, {figures['n_groups']:.0f} groups). "
    groups_differ = figures["q_p"] < SIGNIFICANCE_LEVEL
    spread = "The groups differ more than chance explains" if groups_differ else "No sign that groups differ"
    return notice([tag("strong", mean), detail, f"{spread}; their standard deviation is {number(figures['sigma'])}."])


def _tests(figures: "pd.Series[float]") -> Html:
    def answer(question: str, test: str, p: float, level: float = SIGNIFICANCE_LEVEL) -> list[str]:
        return [question, tag("strong", "Yes") if p < level else "No sign of it", test, p_value(p)]

    one_sided = SIGNIFICANCE_LEVEL / 2
    rows = [
        answer("Do the groups differ?", f"Heterogeneity, Q = {figures['q']:.2f}", figures["q_p"]),
        answer("Is there an effect in any group?", f"T² = {figures['t2']:.2f}", figures["t2_p"]),
        answer("Is it positive in some group?", "Fisher, right-sided (at 0.025)", figures["fisher_right"], one_sided),
        answer("Is it negative in some group?", "Fisher, left-sided (at 0.025)", figures["fisher_left"], one_sided),
    ]
    return table(["Question", "Answer", "Test", "p"], rows, numbers=[3])


def _all_effects(meta: MetaAnalysis) -> Html:
    rows = [
        [tag("code", term), number(mean), number(se), p_value(p), number(sigma), p_value(q_p)]
        for term, mean, se, p, sigma, q_p in meta.table[["estimate", "se", "p", "sigma", "q_p"]].itertuples()
    ]
    return table(["Effect", "Mean", "s.e.", "p", "sd between", "p of Q"], rows, numbers=range(1, 6))


def results(findings: Findings) -> Content:
    meta = findings.meta
    figures = meta.table.loc[[findings.term]].iloc[0]
    omissions = [
        hint(f"Group {group} is left out. {reason}")
        for group, term, reason in meta.left_out.itertuples(index=False)
        if term in (findings.term, "all terms")
    ]
    return [
        _verdict(findings.term, figures),
        omissions,
        tag("div.pair", findings.charts),
        _tests(figures),
        fold("All effects", _all_effects(meta)),
    ]


def _own_value_fields(values: Moderator) -> Html:
    return row(
        entry(f"Group {group}", None if math.isnan(value) else value, "own", place, type="number", step="any")
        for place, (group, value) in enumerate(values.items())
    )


def _regression(regression: MetaRegression) -> Content:
    coefficients = regression.table[["estimate", "se", "lower", "upper", "p"]]
    rows = [
        [predictor, number(estimate), number(se), interval(lower, upper), p_value(p)]
        for (_, predictor), estimate, se, lower, upper, p in coefficients.itertuples()
    ]
    residual = regression.residual.iloc[0]
    spread = f"a standard deviation of {number(residual['sigma'])} (Q test, {p_text(residual['q_p'])})"
    return [
        table(["Predictor", "Estimate", "s.e.", "95% interval", "p"], rows, numbers=range(1, 5)),
        hint(f"Left between the groups: {spread}."),
        [hint(note) for note in regression.notes],
    ]


def moderation(moderator: str, moderators: Mapping[str, Moderator], findings: Findings) -> Html:
    return section(
        f"Does the effect depend on {moderator}?",
        moderator == OWN_VALUES and _own_value_fields(moderators[OWN_VALUES]),
        findings.regression_fault and notice(findings.regression_fault, "warn"),
        findings.regression is not None and _regression(findings.regression),
    )
