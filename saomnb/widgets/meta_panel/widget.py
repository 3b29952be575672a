"""A meta-analysis of groups, from their fits or from their data."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from saomnb.core.arguments import checked_seed, choice
from saomnb.core.errors import ModelError, collecting_warnings, near_matches
from saomnb.data import Panel
from saomnb.groups.combined_estimates import MetaAnalysis
from saomnb.groups.group_fits import GroupFits
from saomnb.groups.matching import by_group
from saomnb.groups.regression import MetaRegression, group_predictors
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.groups import Groups, Panels
from saomnb.widgets.meta_panel import view
from saomnb.widgets.meta_panel.state import OWN_VALUES, SIZE, Analysis, Findings, Fits, Moderator, analyze
from saomnb.widgets.shared.base import Awaited, Widget
from saomnb.widgets.shared.markup import Content, button, empty, notice, row, select, tag
from saomnb.widgets.shared.model_draft import Draft, basic_terms, split_formulas
from saomnb.widgets.shared.source_code import Code, call

if TYPE_CHECKING:
    from saomnb.widgets.data_loader.widget import DataLoader
    from saomnb.widgets.effects_picker.widget import EffectsPicker

_METHODS = {"ml": "Maximum likelihood", "reml": "Restricted maximum likelihood", "two_step": "Two-step"}


def _n_actors(member: object) -> float:
    """Of a group's panel or fit. NaN for a group without a fit, and for a fit of several groups."""
    panel = member.model.panel if isinstance(member, Fit) else member
    return panel.n_actors if isinstance(panel, Panel) else math.nan


def _check_known(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise ModelError(f"There is no {kind} {name!r}.{near_matches(name, known)} See {', '.join(known)}.")


def _basic_formulas(panels: Panels) -> list[str]:
    groups = Groups(panels)
    first = next(iter(groups.variables))
    return Draft().with_terms(first, basic_terms(first, groups)).formulas


class MetaPanel(Widget[MetaAnalysis]):
    """Combine the estimates of several groups, and see whether they differ.

    It shows one effect at a time, with its forest and funnel plots. Groups can be left out by a click, and a variable
    of the groups can be added as a moderator.

    Parameters
    ----------
    fits : list or dict of Fit or Panel, Model, DataLoader or EffectsPicker
        A fit for each group. Or groups to fit: their panels, a model of them, or a widget to follow.
    *formulas : str
        For panels: the model, as for `Model`. A model that is given here is fitted without a click.
    term : str, optional
        The effect on show. By default the first.
    method : {"ml", "reml", "two_step"}
        The estimator, as in `meta_analysis`.
    leave_out : name or list of names
        The groups to leave out. Groups in a list are named 1, 2, ...
    moderators : DataFrame or dict, optional
        Variables of the groups, by name. The number of actors is always on offer.
    moderator : str, optional
        The name of the one to add.
    seed : int
        Of the groups' fits.
    **options
        For panels: further arguments of `Model`.

    Attributes
    ----------
    value : MetaAnalysis or None
        The result of `meta_analysis`.
    regression : MetaRegression or None
        The result of adding the moderator.

    Examples
    --------
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> theta = {"rate(1)": 4, "rate(2)": 4, "density": -1.2, "recip": 1.6}
    >>> runs = model.simulate(theta, n=3, seed=1)
    >>> schools = [runs.panel(run, chained=True) for run in range(3)]
    >>> meta = sn.widgets.MetaPanel(schools, "friend ~ density + recip", term="recip", leave_out=[2])
    >>> list(meta.value.estimates.index)
    [1, 3]
    """

    _title = "Meta-analysis"
    regression: Awaited[MetaRegression] = Awaited()

    def __init__(
        self,
        fits: "Sequence[Fit] | Mapping[Any, Fit] | Panels | Model | DataLoader | EffectsPicker",
        *formulas: str,
        term: str | None = None,
        method: str = "ml",
        leave_out: Iterable[Hashable] | Hashable = (),
        moderators: pd.DataFrame | Mapping[str, object] | None = None,
        moderator: str | None = None,
        seed: int = 1,
        **options: Any,
    ) -> None:
        super().__init__()
        self._formulas = list(formulas)
        self._options = options
        self._seed = checked_seed(seed)
        self._term = term
        self._method: str = choice(method, tuple(_METHODS), "method")
        if isinstance(leave_out, str) or not isinstance(leave_out, Iterable):
            leave_out = [leave_out]
        self._left_out = {str(group) for group in leave_out}
        self._given_moderators = moderators
        self._moderator = moderator
        self._is_first_input = True  # which must agree with the arguments; a later one need not

        usual_name = "panels" if formulas else "fits"
        self._take(fits, "model" if isinstance(fits, Model) else usual_name, self._accept)

    # Taking groups

    def _accept(self, given: Any) -> None:
        self._unfitted: Model | Panels | None = None  # the input, if it has to be fitted
        self._fits: Fits | None = None
        self._groups: list[Hashable] = []
        self._fit_lines: list[str] = []
        self._advice: list[str] = []
        self._clear_findings()
        if given is None and self._source:
            return
        data = given.panel if isinstance(given, Model) else given
        if isinstance(data, Panel):
            raise ModelError("A meta-analysis needs several groups, and these data are one. Give a dict of panels.")
        members = by_group(data, "a fit or a panel")
        groups = list(data.groups if isinstance(data, GroupFits) else members)  # with those whose fit failed
        self._moderators = self._moderators_for(groups, members)
        is_first = self._is_first_input
        if is_first:
            self._check_names(groups)
        self._groups = groups
        self._is_first_input = False

        if not all(isinstance(member, Panel) for member in members.values()):
            self._fits = given
            self._fits_name = self._input_name
            self._update(is_strict=is_first)
            return
        self._unfitted = given
        if not self._formulas and not isinstance(given, Model):
            self._formulas = _basic_formulas(given)
        elif is_first:
            self._do_fit(is_strict=True)

    def _moderators_for(self, groups: list[Hashable], members: Mapping[Hashable, object]) -> dict[str, Moderator]:
        moderators: dict[str, Moderator] = {}
        if self._given_moderators is not None:
            table = group_predictors(self._given_moderators, pd.Index(groups))
            moderators = {str(name): values.to_dict() for name, values in table.items()}
        moderators[SIZE] = {group: _n_actors(members.get(group)) for group in groups}
        moderators[OWN_VALUES] = dict.fromkeys(groups, math.nan)
        return moderators

    def _check_names(self, groups: list[Hashable]) -> None:
        for name in self._left_out:
            _check_known("group", name, [str(group) for group in groups])
        if self._moderator is not None:
            _check_known("moderator", self._moderator, list(self._moderators))

    def _clear_findings(self) -> None:
        self.value = None
        self.regression = None
        self._findings: Findings | None = None

    # Fitting

    def _do_formulas(self, text: str) -> None:
        self._formulas = split_formulas(text)

    def _model_to_fit(self) -> tuple[Model, list[str]]:
        """The model of all groups, and the code that makes `fits` from the input."""
        assert self._unfitted is not None
        if isinstance(self._unfitted, Model):
            return self._unfitted, [call(f"fits = {self._input_name}.fit_groups", seed=self._seed)]
        with collecting_warnings() as advice:
            model = Model(self._unfitted, *self._formulas, **self._options)
        self._advice = [text for text, _ in advice]
        return model, [
            call("model = sn.Model", self._input_name, *self._formulas, **self._options),
            call("fits = model.fit_groups", seed=self._seed),
        ]

    def _do_fit(self, is_strict: bool = False) -> None:
        model, lines = self._model_to_fit()

        def done(fits: GroupFits) -> None:
            if fits.interrupted:
                self._warnings = [f"Stopped after {len(fits)} of {len(fits.groups)} groups."]
                return
            self._fits = fits
            self._fits_name = Code("fits")
            self._fit_lines = lines
            self._clear_findings()
            self._update(is_strict)

        self._run("Fitting the groups", lambda listener: model.fit_groups(seed=self._seed, progress=listener), done)

    # Combining

    def _do_set(self, menu: Literal["term", "method", "moderator"], value: str | None) -> None:
        assert menu in ("term", "method", "moderator")
        setattr(self, f"_{menu}", value)
        self._update()

    def _do_include(self, place: int, is_included: bool) -> None:
        name = str(self._groups[place])
        if is_included:
            self._left_out.discard(name)
        else:
            self._left_out.add(name)
        self._update()

    def _do_own(self, place: int, value: float | None) -> None:
        self._moderators[OWN_VALUES][self._groups[place]] = math.nan if value is None else value
        self._update()

    def _update(self, is_strict: bool = False) -> None:
        assert self._fits is not None
        analysis = Analysis(
            fits=self._fits,
            fits_name=self._fits_name,
            left_out=[group for group in self._groups if str(group) in self._left_out],
            method=self._method,
            term=self._term,
            moderator=self._moderator,
            moderator_values=dict(self._moderators.get(self._moderator or "", {})),
        )

        def done(findings: Findings) -> None:
            self._findings = findings
            self._term = findings.term
            self.regression = findings.regression
            self.value = findings.meta

        self.value = None
        self.regression = None
        self._run("Combining the groups", lambda _: analyze(analysis, is_strict), done)

    # Drawing

    def _shown_findings(self) -> Findings | None:
        """The last findings stay while the next are worked out, but not once that has failed."""
        return self._findings if self.value is not None or self._job else None

    def _lines(self) -> list[str]:
        findings = self._shown_findings()
        return [*self._fit_lines, *findings.lines] if findings else []

    def _subtitle(self) -> str:
        return f"{len(self._groups)} groups" if self._groups else ""

    def _fitting_controls(self) -> Content:
        if self._unfitted is None:
            return None
        look = "primary" if self._fits is None else "plain"
        fit = button("Fit the groups", "fit", look=look, disabled=self._job is not None)
        if isinstance(self._unfitted, Model):
            return row(tag("code.grow", "; ".join(self._unfitted.formulas)), fit)
        return [row(view.formulas_field(self._formulas), fit), [notice(text, "warn") for text in self._advice]]

    def _view(self) -> Content:
        if not self._groups:
            return [self._status(), not self._error and empty("Waiting for groups: load them above.")]
        if self._fits is None:
            waiting = not self._job and empty("Each group is fitted alone, and the estimates are then combined.")
            return [self._fitting_controls(), self._status(), waiting]
        terms = self._findings.terms if self._findings else []
        moderators = {None: "None"} | {name: name for name in self._moderators}
        menus = row(
            select("Effect", terms, self._term, "set", "term"),
            select("Estimator", _METHODS, self._method, "set", "method"),
            select("Moderator", moderators, self._moderator, "set", "moderator"),
        )
        parts = [self._fitting_controls(), menus, view.group_boxes(self._groups, self._left_out)]
        findings = self._shown_findings()
        if findings:
            parts.append(view.results(findings))
            if self._moderator is not None:
                parts.append(view.moderation(self._moderator, self._moderators, findings))
        return [parts, self._status()]
