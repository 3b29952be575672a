"""Goodness of fit, the time test, and effects that might mend a poor fit."""

from typing import Any

from saomnb.core.errors import ModelError, near_matches
from saomnb.core.progress import Listener
from saomnb.gof.auxiliary_statistics import FAMILIES
from saomnb.gof.choosing_statistics import applicable
from saomnb.gof.results import GoodnessOfFit
from saomnb.model.fit import Fit
from saomnb.results.result import p_text
from saomnb.widgets.effects_picker.widget import EffectsPicker
from saomnb.widgets.shared.base import Widget, check_input
from saomnb.widgets.shared.estimates import suggestions_table
from saomnb.widgets.shared.markup import (
    Html,
    button,
    empty,
    figure,
    notice,
    number,
    p_value,
    row,
    section,
    select,
    table,
    tag,
)
from saomnb.widgets.shared.source_code import Code, call

_LEVEL = 0.05


def _meaning(gof: Any) -> Html:
    n = len(gof.simulated_by_period)
    p = f"p = {gof.p:.3g}" if gof.p else f"p < {1 / n:.2g}"
    n_as_far = round(gof.p * (n + 1)) - 1  # p counts the data too
    share = f"{n_as_far:,} of {n:,} simulations lie as far from the rest as the data do"
    share = share if n_as_far > 0 else f"The data lie beyond all {n:,} simulations"
    if gof.p >= _LEVEL:
        return notice([tag("strong", f"No sign of a poor fit ({p})."), f" {share}."], "good")
    why = f" {share}, so the model does not reproduce this. Look where the line crosses the dashes."
    return notice([tag("strong", f"Poor fit ({p})."), why], "warn")


class GofPanel(Widget):
    """Compare the data with simulations from a fit. `value` is the result of `fit.gof`.

    Parameters
    ----------
    fit
        A Fit, or an EffectsPicker or ConvergencePlot to follow.
    statistic, variable, period, n
        As in `fit.gof`, for one of the built-in statistics. By default the first that applies.
    time_test, suggest
        Whether to run the time test, and the search for effects that mend the fit, without a click.
    """

    _title = "Goodness of fit"
    _needs_fit = True

    def __init__(
        self,
        fit: Any,
        statistic: str | None = None,
        variable: str | None = None,
        *,
        period: int | None = None,
        n: int = 1000,
        time_test: bool = False,
        suggest: bool = False,
    ) -> None:
        super().__init__()
        self._statistic, self._variable, self._period, self._n = statistic, variable, period, n
        self._wanted, self._always_suggests = {"time": time_test, "mend": suggest}, suggest
        self._fit: Fit | None = None
        self._checks: dict[str, tuple[str, tuple[str, ...]]] = {}
        self._results: dict[tuple[Any, ...], Any] = {}
        self._take(fit, "fit", self._accept)

    def _accept(self, fit: Any) -> None:
        is_later = bool(self._checks)
        self._fit, self._results, self.value = None, {}, None
        if self._source and (fit is None or getattr(fit, "interrupted", False)):
            return
        check_input(self, fit, Fit, "a Fit, or an EffectsPicker or ConvergencePlot that makes one")
        self._checks = applicable(fit.model._design)
        if is_later:  # what was chosen for an earlier model may not apply to this one
            self._wanted["mend"] &= self._always_suggests  # a search is slow, and one click asks for one
            self._period = self._period if (self._period or 0) <= fit.model._design.n_periods else None
            if not self._matches():
                self._statistic = self._variable = None
        if not self._matches():
            wanted = " of ".join(str(it) for it in (self._statistic, self._variable) if it is not None)
            hint = near_matches(wanted, self._checks) or f" There are {', '.join(self._checks)}."
            raise ModelError(f"This model has no check {wanted}.{hint}")
        self._fit = fit
        self._choose(self._matches()[0])

    def _matches(self) -> list[str]:
        return [
            key
            for key, (name, variables) in self._checks.items()
            if self._statistic in (None, key, name) and self._variable in (None, variables[0])
        ]

    def _choose(self, key: str) -> None:
        self._statistic, self._variable = key, self._checks[key][1][0]
        self._update()

    def _do_variable(self, variable: str) -> None:
        self._statistic, self._variable = None, variable
        self._do_statistic(self._matches()[0])

    def _do_statistic(self, key: str) -> None:
        self._wanted["mend"] = False
        self._choose(key)

    def _do_period(self, period: int | None) -> None:
        self._period, self._wanted["mend"] = period, False
        self._update()

    def _do_want(self, part: str) -> None:
        self._wanted[part] = True
        self._update()

    def _do_add(self, variable: str, term: str) -> None:
        assert isinstance(self._source, EffectsPicker)
        with self._source._changing():
            self._wanted["mend"] = False
            self._source._do_add(variable, term)

    def _key(self, part: str) -> tuple[Any, ...]:
        return (part,) if part == "time" else (part, self._statistic, self._period)

    def _result(self, part: str) -> Any:
        return self._results.get(self._key(part))

    def _update(self) -> None:
        """Show what is known, and work out the next thing that is wanted."""
        fit, statistic, period, n = self._fit, self._statistic, self._period, self._n
        assert fit is not None
        self.value = gof = (self._result("gof") or [None])[0]
        wanted = {"gof": True, "time": self._wanted["time"], "mend": self._wanted["mend"]}
        wanted["time"] &= fit.model._design.n_periods > 1
        part = next((it for it in wanted if wanted[it] and self._result(it) is None), None)
        if part is None:
            return self._abandon()
        key, self._wanted[part] = self._key(part), False  # so that what fails or is stopped is not tried again

        def work(listener: Listener) -> Any:
            if part == "mend":
                return fit.suggest(gof, progress=listener)
            if part == "time":
                return fit.time_test(progress=listener)
            result = fit.gof(statistic, period=period, n=n, progress=listener)
            assert isinstance(result, GoodnessOfFit)
            chart = result.plot()
            chart = chart.properties(width=min(max(chart.width, 620), 720))
            return result, figure(chart, f"{result.title}: violins of the simulations, and the observed line")

        def done(result: Any) -> None:
            self._results[key], self._wanted[part] = result, True
            self._update()

        self._run("Simulating", work, done)

    def _lines(self) -> list[str]:
        if self.value is None:
            return []
        fit, n = self._input_name, None if self._n == 1000 else self._n
        lines = [call(f"gof = {fit}.gof", self._statistic, period=self._period, n=n), Code("gof.plot()")]
        lines += [call(f"{fit}.suggest", Code("gof"))] * (self._result("mend") is not None)
        return [*lines, *[call(f"{fit}.time_test")] * (self._result("time") is not None)]

    def _subtitle(self) -> str:
        return "; ".join(self._fit.model.formulas) if self._fit else ""

    def _controls(self, design: Any) -> Html:
        statistics = {
            key: FAMILIES[name].title + "".join(f", with {it}" for it in variables[1:])
            for key, (name, variables) in self._checks.items()
            if variables[0] == self._variable
        }
        periods = {None: "All periods"} | {it: f"Period {it}" for it in range(1, design.n_periods + 1)}
        return row(
            select("Variable", [it[0] for _, it in self._checks.values()], self._variable, "variable"),
            select("Statistic", statistics, self._statistic, "statistic"),
            select("Period", periods, self._period, "period"),
            self.value is None and not self._job and button("Simulate", "want", "gof", look="primary"),
        )

    def _time_test(self, test: Any) -> Html:
        verdict = "The effects differ between periods" if test.p < _LEVEL else "No sign that the effects differ"
        figures = f" (χ² = {test.chi2:.2f}, {test.df} df, {p_text(test.p)})."
        advice = test.p < _LEVEL and " A term such as recip:period(2) lets an effect differ in one period."
        rows = (
            [tag("code", f"{variable}: {term}"), number(it["chi2"], 2), f"{it['df']:.0f}", p_value(it["p"])]
            for (variable, term), it in test.table.iterrows()
        )
        return section(
            "Are the effects the same in every period?",
            notice([tag("strong", verdict), figures, advice], "warn" if advice else "good"),
            table(["Effect", "χ²", "df", "p"], rows, range(1, 4)),
        )

    def _view(self) -> Any:
        if self._fit is None:
            return [self._status(), empty("Waiting for a fit: fit the model above.")]
        design = self._fit.model._design
        view = [self._controls(design), self.value is None and self._status()]
        if self.value is None:
            return view
        (gof, chart), mend, test = (self._result(it) for it in ("gof", "mend", "time"))
        can_add = isinstance(self._source, EffectsPicker)
        return [
            view,
            _meaning(gof),
            [notice(it, "warn") for it in gof._all_notes()],
            chart,
            mend and section("Effects that might mend this", suggestions_table(mend, lambda *_: can_add)),
            test and self._time_test(test),
            row(
                mend is None and button("Find effects that might mend this", "want", "mend"),
                test is None and design.n_periods > 1 and button("Test for differences over time", "want", "time"),
            ),
            self._status(),
        ]
