"""A meta-analysis of groups, from their fits or from their data."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, choice
from saomnb.core.errors import ModelError, collecting_warnings, near_matches
from saomnb.core.progress import Listener
from saomnb.data import Panel
from saomnb.groups.group_fits import GroupFits
from saomnb.groups.matching import by_group
from saomnb.groups.meta_analysis import meta_analysis
from saomnb.groups.regression import group_predictors
from saomnb.model.model import Model
from saomnb.specification.groups import Groups
from saomnb.widgets.meta_panel import view as meta_view
from saomnb.widgets.shared.base import Outcome, Widget
from saomnb.widgets.shared.markup import (
    acts,
    button,
    checkbox,
    empty,
    entry,
    field,
    figure,
    notice,
    row,
    section,
    select,
    tag,
)
from saomnb.widgets.shared.model_draft import Draft, basic_terms, split_formulas
from saomnb.widgets.shared.source_code import Code, call, literal

_METHODS = {"ml": "Maximum likelihood", "reml": "Restricted maximum likelihood", "two_step": "Two-step"}
_SIZE, _OWN = "number of actors", "your own values"


class MetaPanel(Widget):
    """Combine groups. `value` is the result of `sn.meta_analysis`, and `regression` that of adding a moderator.

    Parameters
    ----------
    fits
        A list or dict of fits. Or groups to fit: a list or dict of panels, a Model of them, or a DataLoader or
        EffectsPicker to follow.
    *formulas, seed, **options
        For groups to fit: the model, as for `Model`. A model that is given here is fitted without a click.
    term, method
        The effect on show, and the estimator: "ml", "reml" or "two_step".
    leave_out
        The names of groups to leave out. Groups in a list are named 1, 2, ...
    moderators, moderator
        A DataFrame or dict of variables by group; and the name of the one to add.
    """

    _title = "Meta-analysis"
    regression = Outcome(None, allow_none=True)

    def __init__(
        self,
        fits: Any,
        *formulas: str,
        term: str | None = None,
        method: str = "ml",
        leave_out: Iterable[Any] = (),
        moderators: Any = None,
        moderator: str | None = None,
        seed: int = 1,
        **options: Any,
    ) -> None:
        super().__init__()
        self._formulas, self._options, self._seed = list(formulas), options, checked_seed(seed)
        self._term, self._method = term, choice(method, tuple(_METHODS), "method")
        is_several = isinstance(leave_out, Iterable) and not isinstance(leave_out, str)
        self._left_out = {str(it) for it in (leave_out if is_several else [leave_out])}
        self._given_moderators, self._moderator, self._is_new = moderators, moderator, True
        self._take(fits, "model" if isinstance(fits, Model) else "panels" if formulas else "fits", self._accept)

    def _accept(self, given: Any) -> None:
        self._given = given
        self._fits: Any = None
        self._names: list[Any] = []
        self._fit_lines: list[str] = []
        self._advice: list[str] = []
        self._clear()
        if given is None and self._source:
            return
        data = given.panel if isinstance(given, Model) else given
        if isinstance(data, Panel):
            raise ModelError("A meta-analysis needs several groups, and these data are one. Give a dict of panels.")
        members = by_group(data, "a fit or a panel")
        groups = list(data.groups if isinstance(data, GroupFits) else members)
        is_data = all(isinstance(it, Panel) for it in members.values())
        panels = members if is_data else {it: fit.model.panel for it, fit in members.items() if hasattr(fit, "model")}
        sizes = {it: getattr(panels.get(it), "n_actors", math.nan) for it in groups}
        self._moderators: dict[str, dict[Any, Any]] = {_SIZE: sizes, _OWN: dict.fromkeys(groups, math.nan)}
        if self._given_moderators is not None:
            table = group_predictors(self._given_moderators, pd.Index(groups))
            self._moderators = {str(name): it.to_dict() for name, it in table.items()} | self._moderators
        if self._is_new:
            for kind, wanted, known in (
                ("group", self._left_out, [str(it) for it in groups]),
                ("moderator", {self._moderator} - {None}, list(self._moderators)),
            ):
                for name in wanted - set(known):
                    raise ModelError(f"There is no {kind} {name!r}.{near_matches(name, known)} See {', '.join(known)}.")
        self._names, is_new, self._is_new = groups, self._is_new, False
        if not is_data:
            self._fits, self._fits_name = given, self._input_name
            self._update(is_strict=is_new)
        elif is_new and (self._formulas or isinstance(given, Model)):
            self._do_fit(is_strict=True)
        elif not self._formulas and not isinstance(given, Model):
            variables = Groups(given)
            first = next(iter(variables.variables))
            self._formulas = Draft().with_terms(first, basic_terms(first, variables)).formulas

    def _clear(self) -> None:
        self.value = self.regression = None
        self._shown: dict[str, Any] = {}

    def _do_formulas(self, text: str) -> None:
        self._formulas = split_formulas(text)

    def _do_fit(self, is_strict: bool = False) -> None:
        model, name, lines = self._given, self._input_name, list[str]()
        if not isinstance(model, Model):
            with collecting_warnings() as advice:
                model = Model(self._given, *self._formulas, **self._options)
            self._advice = [text for text, _ in advice]
            lines, name = [call("model = sn.Model", name, *self._formulas, **self._options)], Code("model")
        lines.append(call(f"fits = {name}.fit_groups", seed=self._seed))

        def done(fits: GroupFits) -> None:
            if fits.interrupted:
                self._warnings = [f"Stopped after {len(fits)} of {len(fits.groups)} groups."]
                return
            self._fits, self._fits_name, self._fit_lines = fits, Code("fits"), lines
            self._clear()
            self._update(is_strict)

        self._run("Fitting the groups", lambda listener: model.fit_groups(seed=self._seed, progress=listener), done)

    def _do_set(self, what: str, value: Any) -> None:
        assert what in ("term", "method", "moderator")
        setattr(self, f"_{what}", value)
        self._update()

    def _do_include(self, position: int, is_included: bool) -> None:
        name = {str(self._names[position])}
        self._left_out = self._left_out - name if is_included else self._left_out | name
        self._update()

    def _do_own(self, position: int, value: float | None) -> None:
        self._moderators[_OWN][self._names[position]] = math.nan if value is None else value
        self._update()

    def _update(self, is_strict: bool = False) -> None:
        fits, method, term, moderator = self._fits, self._method, self._term, self._moderator
        left_out = [it for it in self._names if str(it) in self._left_out]
        lines, name = [], self._fits_name
        if left_out:
            fits = {group: fit for group, fit in by_group(fits, "a fit").items() if group not in left_out}
            pairs = f"{name}.items()" if isinstance(self._fits, Mapping) else f"enumerate({name}, 1)"
            lines = [f"kept = {{group: fit for group, fit in {pairs} if group not in {literal(left_out)}}}"]
        lines.append(call("meta = sn.meta_analysis", Code("kept") if left_out else name, method=method))
        values = dict(self._moderators.get(moderator or "", {}))

        def work(_: Listener) -> dict[str, Any]:
            meta = meta_analysis(fits or [], method=method)
            terms = list(meta.table.dropna(subset="estimate").index)
            chosen = term if term in terms or (is_strict and term is not None) else terms[0]
            shown: dict[str, Any] = {"meta": meta, "terms": terms, "term": chosen}
            shown["lines"] = [*lines, call("meta.forest", chosen)]
            shown["charts"] = [
                figure(meta.forest(chosen), f"Forest plot of {chosen}"),
                figure(meta.funnel(chosen), f"Funnel plot of {chosen}"),
            ]
            if np.isfinite(list(values.values())).any():
                try:
                    shown["regression"] = meta.regress({str(moderator): values}, chosen)
                    shown["lines"].append(call("regression = meta.regress", {moderator: values}, chosen))
                except ValueError as error:
                    shown["fault"] = str(error)
            return shown

        def done(shown: dict[str, Any]) -> None:
            self._shown, self._term = shown, shown["term"]
            self.regression, self.value = shown.get("regression"), shown["meta"]

        self.value = self.regression = None
        self._run("Combining the groups", work, done)

    def _lines(self) -> list[str]:
        is_shown = self._shown and (self.value is not None or self._job)
        return [*self._fit_lines, *self._shown["lines"]] if is_shown else []

    def _subtitle(self) -> str:
        return f"{len(self._names)} groups" if self._names else ""

    def _fitting(self) -> Any:
        if self._fits is self._given:
            return None
        fit = button(
            "Fit the groups", "fit", look="primary" if self._fits is None else "plain", disabled=bool(self._job)
        )
        if isinstance(self._given, Model):
            return row(tag("code.grow", "; ".join(self._given.formulas)), fit)
        text = tag("textarea", "; ".join(self._formulas), **acts("formulas"), rows=1, spellcheck="false")
        formula = tag("div.grow.stack", field("Formula (several are joined by ;)", text))
        return [row(formula, fit), [notice(it, "warn") for it in self._advice]]

    def _moderation(self) -> Any:
        boxes = self._moderator == _OWN and row(
            entry(f"Group {name}", None if math.isnan(value) else value, "own", at, type="number", step="any")
            for at, (name, value) in enumerate(self._moderators[_OWN].items())
        )
        regression, fault = self._shown.get("regression"), self._shown.get("fault")
        return self._moderator is not None and section(
            f"Does the effect depend on {self._moderator}?",
            boxes,
            fault and notice(fault, "warn"),
            regression and meta_view.moderation(regression),
        )

    def _view(self) -> Any:
        if not self._names:
            return [self._status(), not self._error and empty("Waiting for groups: load them above.")]
        if self._fits is None:
            waiting = not self._job and empty("Each group is fitted alone, and the estimates are then combined.")
            return [self._fitting(), self._status(), waiting]
        shown = self._shown if self.value is not None or self._job else {}
        boxes = [checkbox(str(it), str(it) not in self._left_out, "include", at) for at, it in enumerate(self._names)]
        moderators = {None: "None"} | {it: it for it in self._moderators}
        return [
            self._fitting(),
            row(
                select("Effect", self._shown.get("terms", ()), self._term, "set", "term"),
                select("Estimator", _METHODS, self._method, "set", "method"),
                select("Moderator", moderators, self._moderator, "set", "moderator"),
            ),
            tag("div.chips", tag("span.faint", "Groups"), boxes, role="group", aria_label="Groups to include"),
            shown and meta_view.findings(shown["meta"], shown["term"], shown["charts"]),
            shown and self._moderation(),
            self._status(),
        ]
