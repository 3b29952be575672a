"""A fit that is started, watched, stopped and continued by clicking."""

from typing import Any

from saomnb.core.arguments import checked_seed
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.widgets.progress.view import progress_html
from saomnb.widgets.shared.base import Widget, check_input
from saomnb.widgets.shared.estimates import estimates_table, start_values
from saomnb.widgets.shared.markup import Html, button, empty, entry, notice, row, section, select, tag
from saomnb.widgets.shared.source_code import Code, call

_METHODS = {"mom": "Method of moments", "gmom": "Generalized moments", "ml": "Maximum likelihood", "bayes": "Bayesian"}
_PRECISIONS = {"default": "Usual", "publication": "For publication"}


class ConvergencePlot(Widget):
    """Fit a model in the background, and watch it converge. `value` is the Fit.

    Parameters
    ----------
    model
        A Model, or an EffectsPicker to follow.
    run
        Whether to start without a click.
    method, seed, **options
        As in `Model.fit`.
    """

    _title = "Estimation"
    _result_name = "fit"

    def __init__(self, model: Any, *, run: bool = False, method: str = "mom", seed: int = 1, **options: Any) -> None:
        super().__init__()
        self._options = {"method": method, "seed": checked_seed(seed), **options}
        self._options.pop("progress", None)
        self._model: Model | None = None
        self._calls: list[str] = []
        # The options as they were set, the arguments as the code has them, and the lines of code before that call.
        self._last_call: tuple[dict[str, object], dict[str, object], list[str]] = {}, {}, []
        self._picture = ""
        self._take(model, "model", self._accept)
        if run and self._model:
            with self._changing():
                self._do_start()

    def _accept(self, model: Any) -> None:
        self._model, self.value, self._calls = None, None, []
        if model is not None or not self._source:
            check_input(self, model, Model, "a Model or an EffectsPicker")
            self._model = model

    def _do_set(self, option: str, value: Any) -> None:
        self._options[option] = checked_seed(value) if option == "seed" else value

    def _do_start(self) -> None:
        self.value, self._calls = None, []
        self._fit(self._options, self._options, [])

    def _do_continue(self) -> None:
        fit, model = self.value, self._model
        assert model is not None
        chosen, written, earlier = self._last_call
        if fit.interrupted and fit.method != "bayes" and chosen == self._options:
            # It keeps its runs and ends as if unbroken, so the code stays that of the stopped call.
            self._fit(self._options | {"start": fit}, written, earlier)
        elif fit.interrupted and fit.method != "bayes":
            options = self._options | {"start": start_values(model, fit)}
            self._fit(options, options, [])
        else:
            self._fit(self._options | {"start": fit}, self._options | {"start": Code("fit")}, self._calls)

    def _fit(self, options: dict[str, Any], written: dict[str, Any], earlier: list[str]) -> None:
        model, options = self._model, dict(options)
        self._last_call = dict(self._options), dict(written), list(earlier)
        assert model is not None
        usual = [("method", "mom"), ("precision", "default")]
        written = {key: it for key, it in written.items() if not (isinstance(it, str) and (key, it) in usual)}
        line = call(f"fit = {self._input_name}.fit", **written)

        def done(result: tuple[Fit, str]) -> None:
            fit, self._picture = result
            note = ["# This fit was stopped by hand. The code lets it run to its end."] if fit.interrupted else []
            self._calls, self.value = [*earlier, *note, line], fit

        def work(job: Any) -> tuple[Fit, str]:
            return model.fit(**options, progress=job), progress_html(job.history, with_message=False)

        self._run("Starting", work, done)

    def _lines(self) -> list[str]:
        return self._calls

    def _subtitle(self) -> str:
        return "; ".join(self._model.formulas) if self._model else ""

    def _controls(self) -> Html:
        job, fit, options = self._job, self.value, self._options
        busy = job is not None
        can_continue = not busy and fit is not None and fit._estimate.status in ("interrupted", "not converged")
        is_new = not busy and fit is None
        return row(
            button("Start", "start", look="primary" if is_new else "plain", disabled=busy),
            button("Stopping…" if job and job.is_stopping else "Stop", "stop", disabled=not busy),
            button("Continue", "continue", look="primary" if can_continue else "plain", disabled=not can_continue),
            tag("span.grow"),
            select("Method", _METHODS, options["method"], "set", "method", disabled=busy),
            select("Precision", _PRECISIONS, options.get("precision", "default"), "set", "precision", disabled=busy),
            entry("Seed", options["seed"], "set", "seed", type="number", min=0, disabled=busy),
        )

    def _view(self) -> Any:
        if self._model is None:
            return [self._status(), empty("Waiting for a model: pick its effects above.")]
        view, fit = [self._controls(), self._status(stop=False)], self.value
        if self._job or (fit is None and self._error):
            return view
        if fit is None:
            return [view, empty("Press Start. Each parameter's trace should level off, and its ratio end near 0.")]
        if fit.interrupted:
            verdict = notice("Stopped: these are not estimates yet. Continue goes on from here.", "warn")
            return [view, verdict, Html(self._picture)]
        verdict = notice(fit.message, "good" if fit.converged else "warn")
        return [view, verdict, Html(self._picture), section("Estimates", estimates_table(fit))]
