"""Build a model by ticking effects, and fit it in place."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from saomnb.core.arguments import checked_seed
from saomnb.core.errors import ModelError, collecting_warnings
from saomnb.inference.suggestions import Suggestions
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.formula import ParsedTerm, parse_term
from saomnb.specification.groups import Groups, Panels
from saomnb.widgets.effects_picker import view
from saomnb.widgets.effects_picker.catalogue import USUAL, Catalogue
from saomnb.widgets.effects_picker.state import Attempt, FaultyFormula
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Awaited, Offer, Widget
from saomnb.widgets.shared.estimates import start_values, suggestions_table
from saomnb.widgets.shared.markup import Content, Html, button, checkbox, empty, notice, row, section, tag
from saomnb.widgets.shared.model_draft import SELECTORS, Draft, Tick, basic_terms, spell
from saomnb.widgets.shared.source_code import call

if TYPE_CHECKING:
    from saomnb.widgets.data_loader.widget import DataLoader

_NO_FACTORS = ("", "", "")


def _method_for(model: Model) -> str:
    """The method of moments, unless the model needs another."""
    design = design_of(model)
    if any(term.role == "gmm" for term in design.terms):
        return "gmom"
    if any(rules.is_valued for rules in design.rules.values()):
        return "ml"
    return "mom"


class EffectsPicker(Widget[Model]):
    """Choose effects by ticking them or by typing a formula, and fit the model in place.

    The latest fits stand side by side, and each new one starts from the estimates of the last.

    Parameters
    ----------
    panel : Panel, list or dict of Panel, or DataLoader
        The data, with a panel for each group; or a loader to follow.
    *formulas : str
        The model to begin with, as for `Model`. By default, the basic effects of the first network.
    run : bool
        Whether to fit that model without a click.
    refit : bool
        Whether to fit again after every change.
    seed : int
        Of the fits.
    **options
        Further arguments of `Model`.

    Attributes
    ----------
    value : Model or None
        The model on show. None while a typed formula is faulty.
    fit : Fit or None
        The fit of that model, once there is one.

    Examples
    --------
    >>> panel = sn.datasets.load("village")
    >>> picker = sn.widgets.EffectsPicker(panel, "friend ~ density + recip", run=True)
    >>> picker.fit.converged
    True
    >>> print(picker.code)
    import saomnb as sn
    <BLANKLINE>
    model = sn.Model(panel, "friend ~ density + recip")
    fit = model.fit(seed=1)
    """

    _title = "Effects"
    _css = joined("effects_picker.css")
    fit: Awaited[Fit] = Awaited()

    def __init__(
        self,
        panel: "Panels | DataLoader",
        *formulas: str,
        run: bool = False,
        refit: bool = False,
        seed: int = 1,
        **options: Any,
    ) -> None:
        super().__init__()
        self._refit = refit
        self._seed = checked_seed(seed)
        self._given_fixed = options.pop("fixed", None)  # until there are data by which to read its keys
        self._options = options
        self._draft = Draft.of(formulas)
        self._wanted = self._draft  # the last sound draft, kept for data that it applies to

        self._variable = ""  # whose tab is open
        self._topic = USUAL
        self._query = ""
        self._factors = list(_NO_FACTORS)  # of the interaction that is being put together

        self._clear()
        self._take(panel, "panel", self._accept)
        if run and self.value and not self._job:
            with self._changing():
                self._do_fit()

    @property
    def fits(self) -> list[Fit]:
        """Every fit made here with these data, oldest first."""
        self._settle()
        return [attempt.fit for attempt in self._attempts]

    # Taking data

    def _clear(self) -> None:
        """Forget all that belongs to the data."""
        self._groups: Groups | None = None
        self._model: Model | None = None  # of the draft, also while the typed text is faulty
        self._advice: list[str] = []
        self._faulty: dict[str, FaultyFormula] = {}  # by variable
        self._attempts: list[Attempt] = []
        self._suggestions: Suggestions | None = None
        self._catalogues: dict[str, Catalogue] = {}
        self.value = None
        self.fit = None

    def _accept(self, panel: Panels) -> None:
        self._clear()
        if panel is None and self._source:
            return
        self._panel = panel
        self._groups = Groups(panel)
        draft = self._first_draft(self._groups)
        dependents = self._dependents()
        self._variable = next(name for name in [self._variable, *draft.terms, *dependents] if name in dependents)
        try:
            if self._given_fixed is not None:
                draft = replace(draft, fixed=self._read_given_fixed(draft))
                self._given_fixed = None
            self._adopt(draft)
        except ModelError as error:
            if not self._source:
                raise
            self._draft = Draft()
            self._faulty = {name: FaultyFormula(draft.formula(name), "") for name in draft.terms}
            self._error = str(error)

    def _dependents(self) -> list[str]:
        assert self._groups is not None
        variables = self._groups.variables.values()
        return [variable.name for variable in variables if variable.is_network or variable.kind == "behavior"]

    def _first_draft(self, groups: Groups) -> Draft:
        """The model so far; or the basic one, if there is none or it was made for other data."""
        dependents = self._dependents()
        had_data = bool(self._variable)
        is_for_other_data = had_data and not set(self._wanted.terms) <= set(dependents)
        if self._wanted.terms and not is_for_other_data:
            return self._wanted
        return Draft().with_terms(dependents[0], basic_terms(dependents[0], groups))

    def _read_given_fixed(self, draft: Draft) -> dict[tuple[str, str], float]:
        """The argument `fixed=` by variable and label, however its keys were spelled."""
        model, _ = self._build(draft, self._given_fixed)
        design = design_of(model)
        parameters = design.layout.parameters
        return {
            (parameters[position].variable, parameters[position].label): value
            for position, value in design.fixed.items()
        }

    # The model

    def _build(self, draft: Draft, fixed: Mapping[tuple[str, str], float] | None = None) -> tuple[Model, list[str]]:
        """The model, and its constructor's advice."""
        with collecting_warnings() as advice:
            model = Model(self._panel, *draft.formulas, fixed=fixed or dict(draft.fixed), **self._options)
        return model, [text for text, _ in advice]

    def _adopt(self, draft: Draft, edited: str = "") -> None:
        """Take a draft if it makes a model. Else raise, and change nothing. `edited` is the variable that changed."""
        self._model, self._advice = self._build(draft) if draft.terms else (None, [])
        self._draft = self._wanted = draft
        self._faulty.pop(edited, None)
        self._publish()
        self._refit_if_wanted()

    def _current(self) -> Attempt | None:
        """The latest fit of the model on show."""
        if self._faulty:
            return None
        return next((attempt for attempt in reversed(self._attempts) if attempt.is_of(self._draft)), None)

    def _publish(self) -> None:
        attempt = self._current()
        self.value = None if self._faulty else self._model
        self.fit = attempt.fit if attempt else None

    # Looking for effects

    def _catalogue(self) -> Catalogue:
        assert self._groups is not None
        if self._variable not in self._catalogues:
            self._catalogues[self._variable] = Catalogue(self._variable, self._groups)
        return self._catalogues[self._variable]

    def _do_variable(self, variable: str) -> None:
        self._variable = variable
        self._topic = USUAL
        self._factors = list(_NO_FACTORS)

    def _do_topic(self, topic: str) -> None:
        self._topic = topic
        self._query = ""

    def _do_search(self, query: str) -> None:
        self._query = query

    def _do_argument(self, effect: str, place: int, name: str) -> None:
        self._catalogue().chosen[effect, place] = name

    # Editing

    def _do_formula(self, variable: str, text: str) -> None:
        try:
            self._adopt(self._with_typed(variable, text), variable)
        except ModelError as error:
            self._faulty[variable] = FaultyFormula(text, str(error))
            self._publish()

    def _with_typed(self, variable: str, text: str) -> Draft:
        """The draft with the text of this variable's field, which may be empty or be another variable's formula."""
        typed = Draft.of([text]).terms if text.strip() else {}
        draft = self._draft.with_terms(variable, typed.get(variable))
        for other in set(typed) - {variable}:
            if other in draft.terms:
                raise ModelError(f"{other} has a formula already. Add the terms there.")
            draft = draft.with_terms(other, typed[other])
        return draft

    def _do_add(self, variable: str, label: str) -> None:
        assert self._groups is not None
        draft = self._draft
        if variable not in draft.terms:
            basics = basic_terms(variable, self._groups)
            if label not in basics:
                draft = draft.with_terms(variable, basics)
        self._adopt(draft.adding(variable, label), variable)

    def _do_tick(self, variable: str, label: str, is_ticked: bool) -> None:
        if is_ticked:
            self._do_add(variable, label)
            return
        unticked = [other for other in self._draft.labels(variable) if Tick.of(other) == Tick.of(label)]
        self._adopt(self._draft.without(variable, unticked), variable)

    def _do_remove(self, variable: str, label: str) -> None:
        self._adopt(self._draft.without(variable, [label]), variable)

    def _do_role(self, variable: str, label: str, wrapper: str) -> None:
        term = replace(parse_term(label), wrapper=wrapper)
        self._adopt(self._draft.changing(variable, label, term), variable)

    def _do_p(self, variable: str, label: str, part: int, p: float | None) -> None:
        """Set the internal parameter of one of a term's effects. `part` does not count its selectors."""
        term = parse_term(label)
        calls = list(term.calls)
        effect_places = [place for place, factor in enumerate(calls) if factor.name not in SELECTORS]
        place = effect_places[part]
        calls[place] = replace(calls[place], p=p)
        self._adopt(self._draft.changing(variable, label, replace(term, calls=tuple(calls))), variable)

    def _do_fix(self, variable: str, label: str, value: float | None) -> None:
        self._adopt(self._draft.fixing(variable, label, value), variable)

    def _do_factor(self, place: int, label: str) -> None:
        self._factors[place] = label

    def _do_interact(self) -> None:
        terms = [parse_term(label) for label in self._factors if label]
        calls = tuple(factor for term in terms for factor in term.calls)
        self._do_add(self._variable, spell(ParsedTerm(label="", wrapper="", calls=calls)))
        self._factors = list(_NO_FACTORS)

    def _do_use(self, number: int) -> None:
        self._faulty = {}
        self._adopt(self._attempts[number - 1].draft)

    # Fitting

    def _do_refit(self, refit: bool) -> None:
        self._refit = refit
        self._refit_if_wanted()

    def _refit_if_wanted(self) -> None:
        if self._refit and self.value and self.fit is None:
            self._do_fit()

    def _do_fit(self) -> None:
        model = self.value
        assert model is not None
        draft = self._draft
        seed = self._seed
        method = _method_for(model)
        earlier = self._current() or next(reversed(self._attempts), None)
        start = start_values(model, earlier.fit if earlier else None)

        def done(fit: Fit) -> None:
            if fit.interrupted:
                return
            line = call("fit = model.fit", seed=seed, start=start, method=None if method == "mom" else method)
            self._attempts.append(Attempt(len(self._attempts) + 1, draft, fit, line))
            self._suggestions = None
            self._publish()

        self._run("Starting", lambda listener: model.fit(method, seed=seed, start=start, progress=listener), done)

    def _do_suggest(self) -> None:
        fit = self.fit
        assert fit is not None

        def done(suggestions: Suggestions) -> None:
            self._suggestions = suggestions

        self._run("Testing effects", lambda listener: fit.suggest(progress=listener), done)

    # What it gives

    def _model_lines(self) -> list[str]:
        if self.value is None:
            return []
        has_one_variable = len(self._draft.terms) == 1
        fixed = {
            label if has_one_variable else (variable, label): value
            for (variable, label), value in self._draft.fixed.items()
        }
        return [call("model = sn.Model", self._input_name, *self._draft.formulas, **self._options, fixed=fixed or None)]

    def _lines(self) -> list[str]:
        attempt = self._current()
        return [*self._model_lines(), attempt.line] if attempt else self._model_lines()

    def _offer(self, needs_fit: bool) -> Offer:
        if needs_fit:
            return Offer(self.fit, "fit", self._lines)
        return Offer(self.value, "model", self._model_lines)

    # Drawing

    def _subtitle(self) -> str:
        if self._groups is None:
            return ""
        panels = self._groups.panels
        extent = f"{len(panels)} groups" if len(panels) > 1 else f"{panels[0].n_waves} waves"
        return f"{sum(panel.n_actors for panel in panels):,} actors, {extent}"

    def _chosen_terms(self, groups: Groups) -> Html:
        all_terms = design_of(self._model).terms if self._model else []
        terms = [term for term in all_terms if term.variable == self._variable]
        if not terms:
            return empty(f"Tick an effect to model the changes in {self._variable}.")
        return tag(
            "div.stack",
            view.terms_table(terms, groups.variables[self._variable].kind, self._draft),
            view.interaction_menus(terms, len(groups.periods), self._factors),
        )

    def _results(self) -> list[Html]:
        current = self._current()
        parts = []
        if current and not current.fit.converged:
            parts.append(notice(current.fit.message, "warn"))
        if self._attempts:
            parts.append(view.comparison(self._attempts, current))
        if self._suggestions is not None:
            best = suggestions_table(self._suggestions, lambda variable, term: term not in self._draft.labels(variable))
            parts.append(section("Effects that the data ask for", best))
        return parts

    def _still_view(self) -> Content:
        if self._groups is None:
            return self._view()
        formulas = [tag("p", tag("code", formula)) for formula in self._draft.formulas]
        return [formulas, self._status(), self._results()]

    def _view(self) -> Content:
        if self._groups is None:
            return [self._status(), empty("Waiting for data: load them above.")]
        draft = self._draft
        dependents = self._dependents()
        with_field = dict.fromkeys([*draft.terms, *self._faulty, self._variable])
        ticked = {Tick.of(label) for label in draft.labels(self._variable)}
        cards = self._catalogue().view(self._topic, self._query, ticked)
        return [
            len(dependents) > 1 and view.variable_tabs(dependents, self._variable, draft),
            [view.formula_field(variable, draft, self._faulty.get(variable)) for variable in with_field],
            tag("div.columns", cards, self._chosen_terms(self._groups)),
            [notice(text, "warn") for text in self._advice],
            row(
                button("Fit", "fit", look="primary", disabled=self.value is None),
                button("Suggest effects", "suggest", disabled=self.fit is None or self._job is not None),
                checkbox("Refit on every change", self._refit, "refit"),
            ),
            self._status(),
            self._results(),
        ]
