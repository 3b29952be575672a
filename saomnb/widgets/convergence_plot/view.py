"""The controls of a ConvergencePlot, and the fit that it ends with."""

from collections.abc import Mapping

from saomnb.model.access import estimate_of
from saomnb.model.fit import Fit
from saomnb.widgets.shared.estimates import estimates_table
from saomnb.widgets.shared.frame import stop_label
from saomnb.widgets.shared.jobs import BackgroundJob
from saomnb.widgets.shared.markup import Content, Html, Scalar, button, entry, notice, row, section, select, tag

_METHODS = {"mom": "Method of moments", "gmom": "Generalized moments", "ml": "Maximum likelihood", "bayes": "Bayesian"}
_PRECISIONS = {"default": "Usual", "publication": "For publication"}


def controls(options: Mapping[str, Scalar], job: BackgroundJob | None, fit: Fit | None) -> Html:
    is_busy = job is not None
    is_new = not is_busy and fit is None
    can_continue = not is_busy and fit is not None and estimate_of(fit).status in ("interrupted", "not converged")
    return row(
        button("Start", "start", look="primary" if is_new else "plain", disabled=is_busy),
        button(stop_label(job), "stop", disabled=not is_busy),
        button("Continue", "continue", look="primary" if can_continue else "plain", disabled=not can_continue),
        tag("span.grow"),
        select("Method", _METHODS, options["method"], "set", "method", disabled=is_busy),
        select("Precision", _PRECISIONS, options.get("precision", "default"), "set", "precision", disabled=is_busy),
        entry("Seed", options["seed"], "set", "seed", type="number", min=0, disabled=is_busy),
    )


def result(fit: Fit, traces: Html) -> Content:
    if fit.interrupted:
        return [notice("Stopped: these are not estimates yet. Continue goes on from here.", "warn"), traces]
    verdict = notice(fit.message, "good" if fit.converged else "warn")
    return [verdict, traces, section("Estimates", estimates_table(fit))]
