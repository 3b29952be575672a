"""Build a model by ticking effects, and fit it in place."""

from dataclasses import replace
from typing import Any

from saomnb.core.arguments import checked_seed
from saomnb.core.errors import ModelError, collecting_warnings
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.formula import ParsedTerm, parse_term
from saomnb.specification.groups import Groups
from saomnb.widgets.effects_picker.catalogue import USUAL, Catalogue
from saomnb.widgets.effects_picker.view import Attempt, comparison, terms_table
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Outcome, Widget
from saomnb.widgets.shared.estimates import start_values, suggestions_table
from saomnb.widgets.shared.markup import (
    Html,
    acts,
    button,
    checkbox,
    empty,
    entry,
    field,
    notice,
    row,
    section,
    select,
    tabs,
    tag,
)
from saomnb.widgets.shared.model_draft import Draft, basic_terms, identity, spell
from saomnb.widgets.shared.source_code import call

_SIDE_BY_SIDE = 4


class EffectsPicker(Widget):
    """Choose effects by ticking them or by typing. `value` is the Model, and `fit` its Fit once there is one.

    Parameters
    ----------
    panel
        A Panel, a list or dict of them, or a DataLoader to follow.
    *formulas, **options
        The model to begin with, as for `Model`. By default, the basic effects of the first network.
    run
        Whether to fit that model without a click.
    refit
        Whether to fit again after every change.
    seed
        Of the fits.
    """

    _title = "Effects"
    _css = joined("effects_picker.css")
    fit = Outcome(None, allow_none=True)

    def __init__(
        self, panel: Any, *formulas: str, run: bool = False, refit: bool = False, seed: int = 1, **options: Any
    ) -> None:
        super().__init__()
        self._options, self._refit, self._seed = options, refit, checked_seed(seed)
        self._given_fixed = options.pop("fixed", None)
        self._draft = self._wanted = Draft.of(formulas)  # the last is kept for data that it applies to
        self._groups: Groups | None = None
        self._variable, self._topic, self._query = "", USUAL, ""
        self._factors = ["", "", ""]
        self._attempts: list[Attempt] = []
        self._take(panel, "panel", self._accept)
        if run and self.value and not self._job:
            with self._changing():
                self._do_fit()

    @property
    def fits(self) -> list[Fit]:
        """Every fit made here with these data, oldest first."""
        self._settle()
        return [attempt.fit for attempt in self._attempts]

    def _accept(self, panel: Any) -> None:
        self._panel, self._groups, self.value, self.fit = panel, None, None, None
        self._model: Model | None = None  # of the draft, also while the typed text is faulty
        self._attempts, self._suggestions = [], None
        self._typed: dict[str, tuple[str, str]] = {}  # by variable: a faulty formula, and its fault
        self._advice: list[str] = []
        self._catalogues: dict[str, Catalogue] = {}
        if panel is None and self._source:
            return
        self._groups = Groups(panel)
        names, draft = self._dependents(), self._wanted
        if self._variable and not set(draft.terms) <= set(names):  # other data, so the model so far does not apply
            draft = Draft()
        if not draft.terms:
            draft = draft.with_terms(names[0], basic_terms(names[0], self._groups))
        self._variable = next((it for it in [self._variable, *draft.terms] if it in names), names[0])
        try:
            if self._given_fixed is not None:
                design = self._build(draft, fixed=self._given_fixed)[0]._design
                fixed = {design.layout.parameters[at]: it for at, it in design.fixed.items()}
                draft, self._given_fixed = replace(draft, fixed={(k.variable, k.label): fixed[k] for k in fixed}), None
            self._adopt(draft)
        except ModelError as error:
            if not self._source:
                raise
            self._draft = Draft()
            texts = {name: draft.formula(name) for name in draft.terms}
            self._typed = {name: (text, "") for name, text in texts.items()}
            self._error = str(error)

    def _dependents(self) -> list[str]:
        assert self._groups is not None
        return [name for name, it in self._groups.variables.items() if it.is_network or it.kind == "behavior"]

    def _build(self, draft: Draft, fixed: Any = None) -> tuple[Model, list[str]]:
        with collecting_warnings() as advice:
            model = Model(self._panel, *draft.formulas, fixed=fixed or dict(draft.fixed), **self._options)
        return model, [text for text, _ in advice]

    def _adopt(self, draft: Draft, edited: str | None = None) -> None:
        """Take a draft if it makes a model. Else raise, and change nothing."""
        self._model, self._advice = self._build(draft) if draft.terms else (None, [])
        self._draft = self._wanted = draft
        self._typed.pop(edited or "", None)
        self._publish()
        if self._refit and self.value and self.fit is None:
            self._do_fit()

    def _current(self) -> Attempt | None:
        same = [it for it in self._attempts if it.draft == self._draft and it.draft.formulas == self._draft.formulas]
        return same[-1] if same and not self._typed else None

    def _publish(self) -> None:
        attempt = self._current()
        self.value = None if self._typed else self._model
        self.fit = attempt.fit if attempt else None

    # Editing

    def _do_variable(self, variable: str) -> None:
        self._variable, self._topic, self._factors = variable, USUAL, ["", "", ""]

    def _do_topic(self, topic: str) -> None:
        self._topic, self._query = topic, ""

    def _do_search(self, query: str) -> None:
        self._query = query

    def _do_argument(self, effect: str, place: int, name: str) -> None:
        self._catalogue().chosen[effect, place] = name

    def _do_formula(self, variable: str, text: str) -> None:
        try:
            typed = Draft.of([text]).terms if text.strip() else {}
            draft = self._draft.with_terms(variable, typed.get(variable))
            for other in set(typed) - {variable}:
                if other in draft.terms:
                    raise ModelError(f"{other} has a formula already. Add the terms there.")
                draft = draft.with_terms(other, typed[other])
            self._adopt(draft, variable)
        except ModelError as error:
            self._typed[variable] = text, str(error)
            self._publish()

    def _do_add(self, variable: str, label: str) -> None:
        assert self._groups is not None
        draft = self._draft
        if variable not in draft.terms and label not in (basics := basic_terms(variable, self._groups)):
            draft = draft.with_terms(variable, basics)
        self._adopt(draft.adding(variable, label), variable)

    def _do_tick(self, variable: str, label: str, is_ticked: bool) -> None:
        if is_ticked:
            return self._do_add(variable, label)
        same = [it for it in self._draft.terms.get(variable, ()) if identity(it) == identity(label)]
        self._adopt(self._draft.without(variable, same), variable)

    def _do_remove(self, variable: str, label: str) -> None:
        self._adopt(self._draft.without(variable, [label]), variable)

    def _do_role(self, variable: str, label: str, wrapper: str) -> None:
        self._adopt(self._draft.changing(variable, label, replace(parse_term(label), wrapper=wrapper)), variable)

    def _do_p(self, variable: str, label: str, part: int, p: float | None) -> None:
        term = parse_term(label)
        place = [at for at, it in enumerate(term.calls) if it.name not in ("period", "group")][part]
        calls = tuple(replace(it, p=p) if at == place else it for at, it in enumerate(term.calls))
        self._adopt(self._draft.changing(variable, label, replace(term, calls=calls)), variable)

    def _do_fix(self, variable: str, label: str, value: float | None) -> None:
        self._adopt(self._draft.fixing(variable, label, value), variable)

    def _do_factor(self, place: int, label: str) -> None:
        self._factors[place] = label

    def _do_interact(self) -> None:
        calls = tuple(call for label in self._factors if label for call in parse_term(label).calls)
        self._do_add(self._variable, spell(ParsedTerm("", "", calls)))
        self._factors = ["", "", ""]

    def _do_use(self, number: int) -> None:
        self._typed = {}
        self._adopt(self._attempts[number - 1].draft)

    # Fitting

    def _do_refit(self, refit: bool) -> None:
        self._refit = refit
        if refit and self.value and self.fit is None:
            self._do_fit()

    def _do_fit(self) -> None:
        model, draft, last = self.value, self._draft, self._current() or next(reversed(self._attempts), None)
        options: dict[str, Any] = {"seed": self._seed, "start": start_values(model, last.fit if last else None)}
        if any(term.role == "gmm" for term in model._design.terms):
            options["method"] = "gmom"
        elif any(rules.levels > 2 for rules in model._design.rules.values()):
            options["method"] = "ml"

        def done(fit: Fit) -> None:
            if not fit.interrupted:
                self._attempts.append(Attempt(len(self._attempts) + 1, draft, fit, call("fit = model.fit", **options)))
                self._suggestions = None
                self._publish()

        self._run("Starting", lambda listener: model.fit(**options, progress=listener), done)

    def _do_suggest(self) -> None:
        fit = self.fit
        self._run("Testing effects", lambda it: fit.suggest(progress=it), lambda it: setattr(self, "_suggestions", it))

    # What it gives

    def _model_lines(self) -> list[str]:
        if self.value is None:
            return []
        is_single = len(self._draft.terms) == 1
        fixed = {key[1] if is_single else key: value for key, value in self._draft.fixed.items()}
        return [call("model = sn.Model", self._input_name, *self._draft.formulas, **self._options, fixed=fixed or None)]

    def _lines(self) -> list[str]:
        attempt = self._current()
        return [*self._model_lines(), *([attempt.line] if attempt else [])]

    def _offer(self, follower: Widget) -> Any:
        return self.fit if follower._needs_fit else self.value

    def _name_for(self, follower: Widget) -> str:
        return "fit" if follower._needs_fit else "model"

    def _lines_for(self, follower: Widget) -> list[str]:
        return self._lines() if follower._needs_fit else self._model_lines()

    # Drawing

    def _subtitle(self) -> str:
        if self._groups is None:
            return ""
        panels = self._groups.panels
        extent = f"{len(panels)} groups" if len(panels) > 1 else f"{panels[0].n_waves} waves"
        return f"{sum(it.n_actors for it in panels):,} actors, {extent}"

    def _catalogue(self) -> Catalogue:
        assert self._groups is not None
        if self._variable not in self._catalogues:
            self._catalogues[self._variable] = Catalogue(self._variable, self._groups)
        return self._catalogues[self._variable]

    def _formula_field(self, variable: str) -> Html:
        known = self._draft.formula(variable) if variable in self._draft.terms else ""
        text, fault = self._typed.get(variable, (known, ""))
        looks = {"rows": 1, "spellcheck": "false", "aria_invalid": bool(fault) and "true"}
        advice = "Not in the model yet. Tick an effect, or type a formula."
        area = tag("textarea", text, **acts("formula", variable), **looks, placeholder=advice)
        return tag("div.formula-field", field(f"Formula for {variable}", area), fault and notice(fault, "error"))

    def _chosen(self) -> Html:
        assert self._groups is not None
        variable = self._variable
        terms = [it for it in (self._model._design.terms if self._model else ()) if it.variable == variable]
        if not terms:
            return empty(f"Tick an effect to model the changes in {variable}.")
        plain = [it.label for it in terms if len(it.parts) == 1 and not it.wrapper and it.periods is None]
        periods = [f"period({it + 1})" for it in range(1, len(self._groups.periods))]
        menus = [
            select(
                f"Factor {at + 1}",
                {"": hint} | {it: it for it in plain + periods * bool(at)},
                it,
                "factor",
                at,
                hidden=True,
            )
            for at, (hint, it) in enumerate(zip(["effect", "× effect", "× third"], self._factors, strict=True))
        ]
        is_ready = sum(map(bool, self._factors)) > 1
        adder = button("Add", "interact", disabled=not is_ready, aria_label="Add the interaction")
        return tag(
            "div.stack",
            terms_table(terms, self._groups.variables[variable].kind, self._draft),
            tag("div.interaction", tag("span.faint", "Interaction"), menus, adder),
        )

    def _results(self) -> list[Any]:
        attempt, shown = self._current(), self._attempts[-_SIDE_BY_SIDE:]
        if attempt and all(it is not attempt for it in shown):
            shown = [attempt, *shown[1:]]
        suggested = self._suggestions and suggestions_table(
            self._suggestions, lambda variable, term: term not in self._draft.terms.get(variable, ())
        )
        return [
            attempt and not attempt.fit.converged and notice(attempt.fit.message, "warn"),
            shown and comparison(shown, attempt),
            suggested and section("Effects that the data ask for", suggested),
        ]

    def _still_view(self) -> Any:
        formulas = [tag("p", tag("code", it)) for it in self._draft.formulas]
        return [formulas, self._status(), self._results()] if self._groups else self._view()

    def _view(self) -> Any:
        if self._groups is None:
            return [self._status(), empty("Waiting for data: load them above.")]
        terms, catalogue = self._draft.terms, self._catalogue()
        names = {it: [it, it in terms and tag("span.count", len(terms[it]))] for it in self._dependents()}
        cards = catalogue.view(self._topic, self._query, {identity(it) for it in terms.get(self._variable, ())})
        search = {"type": "search", "placeholder": "Search all effects", "data_eager": True, "hidden": True}
        browser = tag(
            "div.stack",
            tag(
                "div.finder",
                entry("Search all effects", self._query, "search", **search),  # type: ignore[arg-type]
                select("Topic", catalogue.topics, self._topic, "topic", hidden=True),
            ),
            tag("div.cards", cards, data_key=f"{self._variable} {self._topic} {self._query}"),
        )
        is_idle = self._job is None
        return [
            len(names) > 1 and tabs("Dependent variable", names, self._variable, "variable"),
            [self._formula_field(it) for it in dict.fromkeys([*terms, *self._typed, self._variable])],
            tag("div.columns", browser, self._chosen()),
            [notice(text, "warn") for text in self._advice],
            row(
                button("Fit", "fit", look="primary", disabled=self.value is None),
                button("Suggest effects", "suggest", disabled=self.fit is None or not is_idle),
                checkbox("Refit on every change", self._refit, "refit"),
            ),
            self._status(),
            self._results(),
        ]
