"""The menus of a GofPanel, and its results in words and tables."""

from typing import NamedTuple

from saomnb.gof.auxiliary_statistics import FAMILIES
from saomnb.gof.results import GoodnessOfFit, notes_of
from saomnb.inference.heterogeneity import HeterogeneityTest
from saomnb.results.result import p_text
from saomnb.widgets.shared.markup import (
    SIGNIFICANCE_LEVEL,
    Content,
    Html,
    figure,
    notice,
    number,
    p_value,
    section,
    select,
    table,
    tag,
)

_NARROWEST_CHART, _WIDEST_CHART = 620, 720  # pixels: about the width of a notebook's output

# By the key that `fit.gof` takes: the statistic's name and its variables, of which the first is checked.
Statistics = dict[str, tuple[str, tuple[str, ...]]]


class DrawnCheck(NamedTuple):
    gof: GoodnessOfFit
    chart: Html

    @classmethod
    def of(cls, gof: GoodnessOfFit) -> "DrawnCheck":
        chart = gof.plot()
        chart = chart.properties(width=min(max(chart.width, _NARROWEST_CHART), _WIDEST_CHART))
        return cls(gof, figure(chart, f"{gof.title}: violins of the simulations, and the observed line"))


def menus(
    statistics: Statistics, n_periods: int, variable: str | None, statistic: str | None, period: int | None
) -> Content:
    checked_variables = [variables[0] for _, variables in statistics.values()]
    titles = {
        key: ", with ".join([FAMILIES[name].title, *variables[1:]])
        for key, (name, variables) in statistics.items()
        if variables[0] == variable
    }
    periods = {None: "All periods"} | {option: f"Period {option}" for option in range(1, n_periods + 1)}
    return [
        select("Variable", checked_variables, variable, "variable"),
        select("Statistic", titles, statistic, "statistic"),
        select("Period", periods, period, "period"),
    ]


def _verdict(gof: GoodnessOfFit) -> Html:
    n_runs = len(gof.simulated_by_period)
    p = f"p = {gof.p:.3g}" if gof.p else f"p < {1 / n_runs:.2g}"
    n_as_far = round(gof.p * (n_runs + 1)) - 1  # p counts the data too
    if n_as_far > 0:
        rank = f"{n_as_far:,} of {n_runs:,} simulations lie as far from the rest as the data do"
    else:
        rank = f"The data lie beyond all {n_runs:,} simulations"
    if gof.p >= SIGNIFICANCE_LEVEL:
        return notice([tag("strong", f"No sign of a poor fit ({p})."), f" {rank}."], "good")
    reason = f" {rank}, so the model does not reproduce this. Look where the line crosses the dashes."
    return notice([tag("strong", f"Poor fit ({p})."), reason], "warn")


def check(drawn: DrawnCheck) -> Content:
    return [_verdict(drawn.gof), [notice(note, "warn") for note in notes_of(drawn.gof)], drawn.chart]


def time_test(test: HeterogeneityTest) -> Html:
    evidence = f" (χ² = {test.chi2:.2f}, {test.df} df, {p_text(test.p)})."
    if test.p < SIGNIFICANCE_LEVEL:
        advice = " A term such as recip:period(2) lets an effect differ in one period."
        verdict = notice([tag("strong", "The effects differ between periods"), evidence, advice], "warn")
    else:
        verdict = notice([tag("strong", "No sign that the effects differ"), evidence], "good")
    rows = [
        [tag("code", f"{variable}: {term}"), number(chi2, 2), f"{df:.0f}", p_value(p)]
        for (variable, term), chi2, df, p in test.table[["chi2", "df", "p"]].itertuples()
    ]
    by_effect = table(["Effect", "χ²", "df", "p"], rows, numbers=range(1, 4))
    return section("Are the effects the same in every period?", verdict, by_effect)
