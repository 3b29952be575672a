"""Fitting one model to each of many groups."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, ModelError, collecting_warnings, warn_user
from saomnb.core.progress import Listener
from saomnb.core.wording import joined
from saomnb.data import Panel
from saomnb.data.panel import with_categories
from saomnb.groups.many_fits import check_options, derived_seed, run_fits
from saomnb.groups.meta_checks import doubts_about_fits
from saomnb.groups.meta_input import ALL_TERMS, Omission, term_names
from saomnb.inference.added_terms import formulas_of, read_terms
from saomnb.model.running import reporting
from saomnb.results.result import Block, Result
from saomnb.specification.design import Design
from saomnb.specification.terms import Term

_STREAMS = 52


@dataclass(frozen=True, eq=False, repr=False)
class GroupFits(Result, Mapping[Any, Any], kind="group_fits"):
    """A dict of the fits by group. `failures` gives the reason for each group without a converged fit."""

    groups: list[Any]
    fits: Mapping[Any, Any]
    failures: Mapping[Any, str]
    left_out: pd.DataFrame  # the terms that a group cannot have: group, term, reason
    seed: int
    interrupted: bool = False

    def __getitem__(self, group: Any) -> Any:
        if group not in self.fits:
            raise KeyError(f"Group {group!r} has no fit. {self.failures.get(group, 'There is no such group.')}")
        return self.fits[group]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    @property
    def table(self) -> pd.DataFrame:
        """Every group: whether its fit converged, its overall convergence ratio, and what went wrong."""
        ratios = [self.fits[it].max_convergence_ratio if it in self.fits else np.nan for it in self.groups]
        columns = {"converged": [it not in self.failures for it in self.groups], "max_convergence_ratio": ratios}
        columns["reason"] = [self.failures.get(it, "") for it in self.groups]
        return pd.DataFrame(columns, pd.Index(self.groups, name="group"))

    def _column(self, name: str) -> pd.DataFrame:
        columns = {group: fit.table[name] for group, fit in self.fits.items() if fit.converged}
        return pd.concat(columns, axis=1, sort=False).T.rename_axis("group") if columns else pd.DataFrame()

    @property
    def estimates(self) -> pd.DataFrame:
        """The converged groups by (variable, term)."""
        return self._column("estimate")

    @property
    def se(self) -> pd.DataFrame:
        return self._column("se")

    def _blocks(self) -> list[Block]:
        estimates = self.estimates
        return [
            f"Fits to {len(self.groups)} groups, of which {len(self.groups) - len(self.failures)} converged",
            *([estimates.set_axis(term_names(list(estimates.columns)), axis=1)] if len(estimates) else []),
            *(f"Group {group} failed. {reason}" for group, reason in self.failures.items()),
            *(f"Group {group} is without {term}: {why}" for group, term, why in self.left_out.itertuples(index=False)),
            f"sn.meta_analysis(fits) combines them. Seed {self.seed}.",
        ]

    def plot(self, term: Any = None) -> Any:
        """The forest plots of `sn.meta_analysis`."""
        from saomnb.groups.meta import meta_analysis

        return meta_analysis(self).forest(term)

    def score_test(
        self, *formulas: str, n: int = 3000, threads: int | None = None, progress: bool | Listener = True
    ) -> Any:
        """Score-test these effects in each group, and combine the tests."""
        from saomnb.groups.meta import combine_score_tests

        fits = {group: fit for group, fit in self.fits.items() if fit.converged}
        omitted: list[Omission] = [(group, ALL_TERMS, reason) for group, reason in self.failures.items()]

        with reporting(progress, "The score tests are done") as watch:
            shared, threads = (formulas, n), count_threads(threads)
            results, interrupted = run_fits(_test_group, shared, list(fits.values()), threads, None, watch, "groups")
            if interrupted:
                raise KeyboardInterrupt
        tests = {group: it for group, it in zip(fits, results, strict=True) if not isinstance(it, str)}
        omitted += [(group, ALL_TERMS, it) for group, it in zip(fits, results, strict=True) if isinstance(it, str)]
        if not tests:
            raise ModelError(f"No group could be tested. Of group {omitted[-1][0]}: {omitted[-1][2]}")
        return combine_score_tests(tests, omitted, doubts_about_fits({group: fits[group] for group in tests}))


def _test_group(shared: tuple[tuple[str, ...], int], fit: Any, listener: Listener) -> Any:
    formulas, options = shared[0], {"n": shared[1], "threads": 1, "progress": listener}
    terms = read_terms(fit.model._design, formulas)
    try:
        return fit.score_test(*formulas, **options)
    except ModelError:
        if len(terms) < 2:
            raise
    return _testable_part(fit, terms, options)


def _testable_part(fit: Any, terms: list[Term], options: dict[str, Any]) -> Any:
    """The score test of as many of these terms as the group allows."""
    kept: list[Term] = []
    result, failure = None, None
    for term in terms:
        try:
            result = fit.score_test(*formulas_of(fit.model._design, [*kept, term]), **options)
            kept.append(term)
        except ModelError as error:
            failure = error
    if result is None:
        raise ModelError(str(failure))
    return result


def _with_shared_codes(design: Design, group: int) -> Panel:
    """A group's panel, with text coded as in all groups together. By its own codes, an effect may change sign."""
    panel = design.groups.panels[group]
    shared = {name: tuple(design.groups.categories(name)) for name in panel.categories if name in design.scales}
    differing = {name: labels for name, labels in shared.items() if labels != panel.categories[name]}
    if not differing:
        return panel
    with collecting_warnings():  # the user has had them for this panel
        return with_categories(panel, differing)


def _own_model(model: Any, group: int, terms: list[Term]) -> Any:
    design, keys = model._design, {term.key for term in terms}
    periods, fixed = design.groups.periods_of(design.groups.names[group]), {}
    for position, value in design.fixed.items():
        entry = design.layout.parameters[position]
        if entry.key in keys:
            fixed[entry.variable, entry.label] = value
        elif entry.period in periods:
            fixed[entry.variable, f"rate({entry.period - periods[0] + 1})"] = value
    return model._variant(*formulas_of(design, terms), panel=_with_shared_codes(design, group), fixed=fixed)


def _model_of_group(model: Any, group: int) -> tuple[Any, list[tuple[str, str]]]:
    """Without the terms that the group's data do not allow; and those, with the reasons."""
    terms, dropped = [], []
    try:
        return _own_model(model, group, model._design.terms), []
    except ModelError:
        _own_model(model, group, [])  # raises if no term is to blame
    for term in model._design.terms:
        try:
            _own_model(model, group, [term])
            terms.append(term)
        except ModelError as error:
            dropped.append((term.label, str(error).partition(", so ")[0].rstrip(".") + "."))
    return _own_model(model, group, terms), dropped


def _fit_group(shared: tuple[dict[Any, Any], dict[str, Any]], task: tuple[Any, int], listener: Listener) -> Any:
    (models, options), (group, seed) = shared, task
    return models[group].fit(**options, seed=seed, progress=listener)


def fit_groups(
    model: Any, seed: int | None, threads: int | None, executor: Any, progress: bool | Listener, options: dict[str, Any]
) -> GroupFits:
    design, seed, threads = model._design, checked_seed(seed), count_threads(threads)
    if len(design.groups.panels) < 2:
        raise ModelError("This model has one group. Give sn.Model a list or dict of panels, or use model.fit().")
    if partial := [term.label for term in design.terms if term.periods is not None]:
        raise ModelError(f"{partial[0]} names periods or groups of all the panels together. Leave it out here.")
    groups = list(model.panel) if isinstance(model.panel, Mapping) else list(range(1, len(model.panel) + 1))
    models, failures, left_out = {}, {}, []
    for at, group in enumerate(groups):
        try:
            models[group], dropped = _model_of_group(model, at)
            left_out += [(group, *it) for it in dropped]
        except ModelError as error:
            failures[group] = str(error)
    if models:
        check_options(max(models.values(), key=lambda it: len(it.parameters)), options)
    # The largest first, so that no thread is left with a long fit at the end.
    order = sorted(models, key=lambda it: -models[it].panel.n_actors)
    tasks = [(it, derived_seed(seed, _STREAMS, groups.index(it))) for it in order]
    shared = models, options | {"threads": 1 if executor is not None else max(1, threads // max(len(models), 1))}
    with reporting(progress, "The groups are fitted") as watch:
        results, interrupted = run_fits(_fit_group, shared, tasks, threads, executor, watch, "groups")
    fits = {}
    for group, result in zip(order, results, strict=True):
        if result is None or isinstance(result, str):
            failures[group] = result or "Interrupted before its fit was finished."
        else:
            fits[group] = result
            failures |= {} if result.converged else {group: result.message}
    fits, failures = ({it: found[it] for it in groups if it in found} for found in (fits, failures))
    if failures:
        warn_user(f"No converged fit for group {joined(list(map(str, failures)))}. See .failures.", ConvergenceWarning)
    dropped_terms = pd.DataFrame(left_out, columns=["group", "term", "reason"], dtype=object)
    return GroupFits(groups, fits, failures, dropped_terms, seed, interrupted)
