"""Goodness of fit, the time test, and effects that might mend a poor fit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from saomnb.core.errors import ModelError, near_matches
from saomnb.core.progress import Listener
from saomnb.gof.choosing_statistics import applicable
from saomnb.gof.results import GoodnessOfFit
from saomnb.inference.heterogeneity import HeterogeneityTest
from saomnb.inference.suggestions import Suggestions
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.widgets.effects_picker.widget import EffectsPicker
from saomnb.widgets.gof_panel import view
from saomnb.widgets.shared.base import Product, Widget
from saomnb.widgets.shared.estimates import suggestions_table
from saomnb.widgets.shared.markup import Content, button, empty, row, section
from saomnb.widgets.shared.source_code import Code, call

if TYPE_CHECKING:
    from saomnb.widgets.convergence_plot.widget import ConvergencePlot

_DEFAULT_N_RUNS = 1000  # that of `fit.gof`, so the code leaves it out

_Task = Literal["gof", "time", "mend"]  # the check, the time test, and the search for effects that mend the fit
_Choice = tuple[str | None, int | None]  # a statistic and a period


class GofPanel(Widget[GoodnessOfFit]):
    """Compare the data with simulations from a fit.

    Buttons add the test for differences over time, and a search for effects that might mend a poor fit. If the panel
    follows an EffectsPicker, one click adds such an effect to the picker's model.

    Parameters
    ----------
    fit : Fit, EffectsPicker or ConvergencePlot
        The fit to check, or a widget whose fit to follow.
    statistic : str, optional
        One of the built-in statistics of `fit.gof`, such as "triad_census". By default the first that applies.
    variable : str, optional
        The dependent variable to check. By default the first that has the statistic.
    period : int, optional
        The period to check, counted from 1. By default all of them together.
    n : int
        The number of simulations.
    time_test : bool
        Whether to run the time test without a click.
    suggest : bool
        Whether to search for effects that mend the fit without a click.

    Attributes
    ----------
    value : GoodnessOfFit or None
        The result of `fit.gof` that is on show.

    Examples
    --------
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> fit = model.fit(seed=1, progress=False)
    >>> check = sn.widgets.GofPanel(fit, "triad_census", n=200)
    >>> check.value.title
    'Triad census of friend'
    """

    _title = "Goodness of fit"
    _needs_fit = True

    def __init__(
        self,
        fit: "Fit | EffectsPicker | ConvergencePlot",
        statistic: str | None = None,
        variable: str | None = None,
        *,
        period: int | None = None,
        n: int = _DEFAULT_N_RUNS,
        time_test: bool = False,
        suggest: bool = False,
    ) -> None:
        super().__init__()
        self._statistic = statistic
        self._variable = variable
        self._period = period
        self._n_runs = n
        self._is_wanted: dict[_Task, bool] = {"time": time_test, "mend": suggest}
        self._always_suggests = suggest

        self._fit: Fit | None = None
        self._statistics: view.Statistics = {}
        self._checks: dict[_Choice, view.DrawnCheck] = {}
        self._searches: dict[_Choice, Suggestions] = {}
        self._time_test: HeterogeneityTest | None = None

        self._take(fit, "fit", self._accept)

    def _accept(self, fit: object) -> None:
        self._fit = None
        self._checks, self._searches, self._time_test = {}, {}, None
        self.value = None
        is_unfinished = fit is None or (isinstance(fit, Fit) and fit.interrupted)
        if self._source and is_unfinished:
            return
        if not isinstance(fit, Fit):
            raise self._wrong_input(fit, "a Fit, or an EffectsPicker or ConvergencePlot that makes one")
        had_earlier_fit = bool(self._statistics)
        self._statistics = applicable(design_of(fit))
        if had_earlier_fit:
            self._drop_choices_that_do_not_apply(fit)
        if not self._matches():
            wanted = " of ".join(str(name) for name in (self._statistic, self._variable) if name is not None)
            hint = near_matches(wanted, self._statistics) or f" There are {', '.join(self._statistics)}."
            raise ModelError(f"This model has no check {wanted}.{hint}")
        self._fit = fit
        self._choose(self._matches()[0])

    def _drop_choices_that_do_not_apply(self, fit: Fit) -> None:
        if not self._always_suggests:  # a search is slow, and one click asks for one
            self._is_wanted["mend"] = False
        if self._period and self._period > design_of(fit).n_periods:
            self._period = None
        if not self._matches():
            self._statistic = self._variable = None

    def _matches(self) -> list[str]:
        """The keys of the statistics that agree with what is chosen."""
        return [
            key
            for key, (name, variables) in self._statistics.items()
            if self._statistic in (None, key, name) and self._variable in (None, variables[0])
        ]

    @property
    def _choice(self) -> _Choice:
        return self._statistic, self._period

    def _choose(self, key: str) -> None:
        _, variables = self._statistics[key]
        self._statistic = key
        self._variable = variables[0]
        self._update()

    # Actions

    def _do_variable(self, variable: str) -> None:
        self._statistic = None
        self._variable = variable
        self._do_statistic(self._matches()[0])

    def _do_statistic(self, key: str) -> None:
        self._is_wanted["mend"] = False
        self._choose(key)

    def _do_period(self, period: int | None) -> None:
        self._is_wanted["mend"] = False
        self._period = period
        self._update()

    def _do_want(self, task: _Task) -> None:
        self._is_wanted[task] = True
        self._update()

    def _follows_picker(self) -> bool:
        return self._source is not None and issubclass(self._source.kind, EffectsPicker)

    def _do_add(self, variable: str, term: str) -> None:
        assert self._source is not None and self._follows_picker()
        self._is_wanted["mend"] = False
        self._source.act("add", (variable, term))

    # Simulating

    def _update(self) -> None:
        """Show what is known, and work out the next thing that is wanted."""
        fit = self._fit
        assert fit is not None
        check = self._checks.get(self._choice)
        self.value = check.gof if check else None
        if check is None:
            self._start_check(fit)
        elif self._is_wanted["time"] and self._can_test_time(fit):
            self._start_time_test(fit)
        elif self._is_wanted["mend"] and self._choice not in self._searches:
            self._start_search(fit, check.gof)
        else:
            self._abandon()

    def _can_test_time(self, fit: Fit) -> bool:
        return self._time_test is None and design_of(fit).n_periods > 1

    def _start_check(self, fit: Fit) -> None:
        statistic, period = self._choice

        def work(listener: Listener) -> view.DrawnCheck:
            gof = fit.gof(statistic, period=period, n=self._n_runs, progress=listener)
            assert isinstance(gof, GoodnessOfFit)
            return view.DrawnCheck.of(gof)

        def keep(check: view.DrawnCheck) -> None:
            self._checks[statistic, period] = check

        self._start("gof", work, keep)

    def _start_time_test(self, fit: Fit) -> None:
        def keep(test: HeterogeneityTest) -> None:
            self._time_test = test

        self._start("time", lambda listener: fit.time_test(progress=listener), keep)

    def _start_search(self, fit: Fit, gof: GoodnessOfFit) -> None:
        choice = self._choice

        def keep(suggestions: Suggestions) -> None:
            self._searches[choice] = suggestions

        self._start("mend", lambda listener: fit.suggest(gof, progress=listener), keep)

    def _start(self, task: _Task, work: Callable[[Listener], Product], keep: Callable[[Product], None]) -> None:
        def done(product: Product) -> None:
            keep(product)
            self._is_wanted[task] = True
            self._update()

        self._is_wanted[task] = False  # so that what fails or is stopped is not tried again
        self._run("Simulating", work, done)

    # Drawing

    def _lines(self) -> list[str]:
        if self.value is None:
            return []
        fit = self._input_name
        n_runs = None if self._n_runs == _DEFAULT_N_RUNS else self._n_runs
        lines = [call(f"gof = {fit}.gof", self._statistic, period=self._period, n=n_runs), "gof.plot()"]
        if self._choice in self._searches:
            lines.append(call(f"{fit}.suggest", Code("gof")))
        if self._time_test is not None:
            lines.append(call(f"{fit}.time_test"))
        return lines

    def _subtitle(self) -> str:
        return "; ".join(self._fit.model.formulas) if self._fit else ""

    def _view(self) -> Content:
        if self._fit is None:
            return [self._status(), empty("Waiting for a fit: fit the model above.")]
        n_periods = design_of(self._fit).n_periods
        menus = view.menus(self._statistics, n_periods, self._variable, self._statistic, self._period)
        if self.value is None:
            simulate = self._job is None and button("Simulate", "want", "gof", look="primary")
            return [row(menus, simulate), self._status()]

        parts = [row(menus), view.check(self._checks[self._choice])]
        suggestions = self._searches.get(self._choice)
        if suggestions is not None:
            best = suggestions_table(suggestions, can_add=lambda *_: self._follows_picker())
            parts.append(section("Effects that might mend this", best))
        if self._time_test is not None:
            parts.append(view.time_test(self._time_test))
        buttons = row(
            suggestions is None and button("Find effects that might mend this", "want", "mend"),
            self._can_test_time(self._fit) and button("Test for differences over time", "want", "time"),
        )
        return [parts, buttons, self._status()]
