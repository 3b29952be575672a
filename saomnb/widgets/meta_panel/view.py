"""A meta-analysis in words and tables."""

from typing import Any

from saomnb.results.result import p_text
from saomnb.widgets.shared.markup import Html, fold, hint, notice, number, p_value, table, tag

_LEVEL = 0.05


def _interval(figures: Any) -> str:
    return f"{number(figures['lower'])} to {number(figures['upper'])}"


def _verdict(term: str, figures: Any) -> Html:
    mean = f"The mean effect of {term} is {number(figures['estimate'])}"
    detail = f" (95% interval {_interval(figures)}, {p_text(figures['p'])}, {figures['n_groups']:.0f} groups). "
    spread = "The groups differ more than chance explains" if figures["q_p"] < _LEVEL else "No sign that groups differ"
    return notice([tag("strong", mean), detail, f"{spread}; their standard deviation is {number(figures['sigma'])}."])


def _tests(figures: Any) -> Html:
    questions = [
        ("Do the groups differ?", f"Heterogeneity, Q = {figures['q']:.2f}", "q_p", _LEVEL),
        ("Is there an effect in any group?", f"T² = {figures['t2']:.2f}", "t2_p", _LEVEL),
        ("Is it positive in some group?", "Fisher, right-sided (at 0.025)", "fisher_right", _LEVEL / 2),
        ("Is it negative in some group?", "Fisher, left-sided (at 0.025)", "fisher_left", _LEVEL / 2),
    ]
    rows = (
        [question, tag("strong", "Yes") if figures[p] < level else "No sign of it", test, p_value(figures[p])]
        for question, test, p, level in questions
    )
    return table(["Question", "Answer", "Test", "p"], rows, [3])


def findings(meta: Any, term: str, charts: list[Html]) -> list[Any]:
    figures, omitted = meta.table.loc[term], meta.left_out
    omitted = omitted[omitted["term"].isin([term, "all terms"])]
    everything = (
        [
            tag("code", name),
            *map(number, it[["estimate", "se"]]),
            p_value(it["p"]),
            number(it["sigma"]),
            p_value(it["q_p"]),
        ]
        for name, it in meta.table.iterrows()
    )
    return [
        _verdict(term, figures),
        [hint(f"Group {group} is left out. {reason}") for group, _, reason in omitted.itertuples(index=False)],
        tag("div.pair", charts),
        _tests(figures),
        fold("All effects", table(["Effect", "Mean", "s.e.", "p", "sd between", "p of Q"], everything, range(1, 6))),
    ]


def moderation(regression: Any) -> list[Any]:
    rows = (
        [predictor, number(it["estimate"]), number(it["se"]), _interval(it), p_value(it["p"])]
        for (_, predictor), it in regression.table.iterrows()
    )
    left = regression.residual.iloc[0]
    return [
        table(["Predictor", "Estimate", "s.e.", "95% interval", "p"], rows, range(1, 5)),
        hint(
            f"Left between the groups: a standard deviation of {number(left['sigma'])} (Q test, {p_text(left['q_p'])})."
        ),
        [hint(note) for note in regression.notes],
    ]
