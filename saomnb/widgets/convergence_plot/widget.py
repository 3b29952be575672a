"""A fit that is started, watched, stopped and continued by clicking."""

from typing import TYPE_CHECKING, Any, NamedTuple

from saomnb.core.arguments import checked_seed
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.widgets.convergence_plot import view
from saomnb.widgets.progress.view import progress_html
from saomnb.widgets.shared.base import Widget
from saomnb.widgets.shared.estimates import start_values
from saomnb.widgets.shared.jobs import BackgroundJob
from saomnb.widgets.shared.markup import Content, Html, Scalar, empty
from saomnb.widgets.shared.source_code import Code, call

if TYPE_CHECKING:
    from saomnb.widgets.effects_picker.widget import EffectsPicker

_DEFAULTS = {"method": "mom", "precision": "default"}  # which the code leaves out


class _FitCall(NamedTuple):
    """A call of `fit` as the code shows it."""

    arguments: dict[str, object]
    earlier_lines: list[str]  # those of the fits that it starts from

    def lines(self, model_name: str, was_stopped: bool) -> list[str]:
        arguments = {name: value for name, value in self.arguments.items() if not _is_default(name, value)}
        note = ["# This fit was stopped by hand. The code lets it run to its end."] if was_stopped else []
        return [*self.earlier_lines, *note, call(f"fit = {model_name}.fit", **arguments)]


def _is_default(option: str, value: object) -> bool:
    return isinstance(value, str) and value == _DEFAULTS.get(option)


class ConvergencePlot(Widget[Fit]):
    """Fit a model in the background, and watch it converge.

    The notebook stays free while a fit that was started by a click runs. Stop keeps what has been reached, and
    Continue goes on from there.

    Parameters
    ----------
    model : Model or EffectsPicker
        The model to fit, or a picker to follow.
    run : bool
        Whether to start without a click.
    method : {"mom", "gmom", "ml", "bayes"}
        The estimator, as in `Model.fit`.
    seed : int
        Of the fit.
    **options
        Further arguments of `Model.fit`.

    Attributes
    ----------
    value : Fit or None
        The fit, once there is one.

    Examples
    --------
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> plot = sn.widgets.ConvergencePlot(model, run=True, seed=1)
    >>> plot.value.converged
    True
    >>> print(plot.code)
    import saomnb as sn
    <BLANKLINE>
    fit = model.fit(seed=1)
    """

    _title = "Estimation"
    _result_name = "fit"

    def __init__(
        self, model: "Model | EffectsPicker", *, run: bool = False, method: str = "mom", seed: int = 1, **options: Any
    ) -> None:
        super().__init__()
        self._options = {"method": method, "seed": checked_seed(seed), **options}
        self._options.pop("progress", None)

        self._model: Model | None = None
        self._last_call = _FitCall({}, [])
        self._last_options: dict[str, object] = {}  # as they were set at that call
        self._fit_lines: list[str] = []
        self._traces = Html()

        self._take(model, "model", self._accept)
        if run and self._model:
            with self._changing():
                self._do_start()

    def _accept(self, model: object) -> None:
        self._model = None
        self._forget_fit()
        if model is None and self._source:
            return
        if not isinstance(model, Model):
            raise self._wrong_input(model, "a Model or an EffectsPicker")
        self._model = model

    def _forget_fit(self) -> None:
        self.value = None
        self._fit_lines = []

    def _do_set(self, option: str, value: Scalar) -> None:
        self._options[option] = checked_seed(value) if option == "seed" else value

    def _do_start(self) -> None:
        self._forget_fit()
        self._fit(_FitCall(dict(self._options), []))

    def _do_continue(self) -> None:
        fit = self.value
        assert self._model is not None and fit is not None
        if not fit.interrupted or fit.method == "bayes":
            self._fit(_FitCall(self._options | {"start": Code("fit")}, self._fit_lines), start=fit)
        elif self._options == self._last_options:
            # It keeps its runs and ends as if unbroken, so the code stays that of the stopped call.
            self._fit(self._last_call, start=fit)
        else:
            # Code cannot stop a fit where the click did, so it starts from the figures.
            start = start_values(self._model, fit)
            self._fit(_FitCall(self._options | {"start": start}, []), start=start)

    def _fit(self, shown_call: _FitCall, **more_options: object) -> None:
        model = self._model
        assert model is not None
        options: dict[str, Any] = self._options | more_options
        self._last_call = shown_call
        self._last_options = dict(self._options)

        def work(job: BackgroundJob) -> tuple[Fit, Html]:
            fit = model.fit(**options, progress=job)
            return fit, Html(progress_html(job.history, with_message=False))

        def done(result: tuple[Fit, Html]) -> None:
            fit, self._traces = result
            self._fit_lines = shown_call.lines(self._input_name, fit.interrupted)
            self.value = fit

        self._run("Starting", work, done)

    def _lines(self) -> list[str]:
        return self._fit_lines

    def _subtitle(self) -> str:
        return "; ".join(self._model.formulas) if self._model else ""

    def _view(self) -> Content:
        if self._model is None:
            return [self._status(), empty("Waiting for a model: pick its effects above.")]
        fit = self.value
        head = [view.controls(self._options, self._job, fit), self._status(can_stop=False)]
        if self._job or (fit is None and self._error):
            return head
        if fit is None:
            return [head, empty("Press Start. Each parameter's trace should level off, and its ratio end near 0.")]
        return [head, view.result(fit, self._traces)]
