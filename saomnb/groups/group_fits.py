"""Fitting one model to each of many groups, and testing further effects in each."""

import functools
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, ModelError, warn_user
from saomnb.core.executors import Workers
from saomnb.core.progress import Listener
from saomnb.core.wording import joined
from saomnb.groups.combined_estimates import combine_estimates
from saomnb.groups.combined_tests import CombinedScoreTests, combine_score_tests
from saomnb.groups.doubts import doubts_about_fits
from saomnb.groups.estimate_tables import tables_of_fits
from saomnb.groups.group_models import model_of_group
from saomnb.groups.many_fits import check_options, derived_seed, run_fits
from saomnb.groups.matching import term_names
from saomnb.groups.omissions import ALL_TERMS, Omission, left_out_table
from saomnb.inference.added_terms import formulas_of, read_terms
from saomnb.inference.score_tests import ScoreTest
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.running import reporting
from saomnb.results.result import Block, Result
from saomnb.specification.design import Design
from saomnb.specification.terms import Term

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_SEED_PURPOSE = 52  # keeps the groups' seeds apart from all else that is derived from the user's seed


@dataclass(frozen=True, eq=False, repr=False)
class GroupFits(Result, Mapping[Hashable, Fit], kind="group_fits"):
    """A dict of fits by group, for `sn.meta_analysis`. `Model.fit_groups` makes one.

    Attributes
    ----------
    groups : list
        The names of all groups, with or without a fit. Those of a list of panels are 1, 2, ...
    fits : dict
        The fits by group, whether converged or not.
    failures : dict
        The reason, for each group without a converged fit.
    left_out : pandas.DataFrame
        The terms that a group cannot have: group, term and reason.
    seed : int
        The seed that gives these fits again.
    interrupted : bool
        Whether the fitting was stopped before its end.

    Examples
    --------
    >>> ties = sn.datasets.load("village").networks["friend"].waves
    >>> halves = {"east": sn.Panel({"friend": ties[:, :15, :15]}), "west": sn.Panel({"friend": ties[:, 15:, 15:]})}
    >>> fits = sn.Model(halves, "friend ~ density + recip").fit_groups(seed=1, progress=False)
    >>> fits["east"].converged
    True
    >>> fits.failures
    {}
    """

    groups: list[Hashable]
    fits: Mapping[Hashable, Fit]
    failures: Mapping[Hashable, str]
    left_out: pd.DataFrame
    seed: int
    interrupted: bool = False

    def __getitem__(self, group: Hashable) -> Fit:
        if group not in self.fits:
            raise KeyError(f"Group {group!r} has no fit. {self.failures.get(group, 'There is no such group.')}")
        return self.fits[group]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    @property
    def table(self) -> pd.DataFrame:
        """Every group: whether its fit converged, its overall convergence ratio, and what went wrong."""
        ratios = {group: fit.max_convergence_ratio for group, fit in self.fits.items()}
        columns = {
            "converged": [group not in self.failures for group in self.groups],
            "max_convergence_ratio": [ratios.get(group, np.nan) for group in self.groups],
            "reason": [self.failures.get(group, "") for group in self.groups],
        }
        return pd.DataFrame(columns, pd.Index(self.groups, name="group"))

    @property
    def estimates(self) -> pd.DataFrame:
        """The estimates, with a row for each converged group and a column for each (variable, term)."""
        return self._over_groups("estimate")

    @property
    def se(self) -> pd.DataFrame:
        """The standard errors, laid out like `estimates`."""
        return self._over_groups("se")

    def _converged(self) -> dict[Hashable, Fit]:
        return {group: fit for group, fit in self.fits.items() if fit.converged}

    def _over_groups(self, figure: str) -> pd.DataFrame:
        columns = {group: fit.table[figure] for group, fit in self._converged().items()}
        if not columns:
            return pd.DataFrame()
        return pd.concat(columns, axis=1, sort=False).T.rename_axis("group")

    def _blocks(self) -> list[Block]:
        n_converged = len(self.groups) - len(self.failures)
        blocks: list[Block] = [f"Fits to {len(self.groups)} groups, of which {n_converged} converged"]
        estimates = self.estimates
        if len(estimates):
            blocks.append(estimates.set_axis(term_names(estimates.columns.to_numpy()), axis=1))
        for group, reason in self.failures.items():
            blocks.append(f"Group {group} failed. {reason}")
        for group, term, reason in self.left_out.itertuples(index=False):
            blocks.append(f"Group {group} is without {term}: {reason}")
        return [*blocks, f"sn.meta_analysis(fits) combines them. Seed {self.seed}."]

    def plot(self, term: str | None = None) -> "Chart":
        """Draw the forest plots of `sn.meta_analysis`: each group's estimate with its interval, above the mean.

        Parameters
        ----------
        term : str, optional
            By default there is a panel for each.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> ties = sn.datasets.load("village").networks["friend"].waves
        >>> halves = {"east": sn.Panel({"friend": ties[:, :15, :15]}), "west": sn.Panel({"friend": ties[:, 15:, 15:]})}
        >>> fits = sn.Model(halves, "friend ~ density + recip").fit_groups(seed=1, progress=False)
        >>> fits.plot("recip")
        <Chart: recip>
        """
        return combine_estimates(tables_of_fits(self.fits, self.failures, rates=False)).forest(term)

    def score_test(
        self, *formulas: str, n: int = 3000, threads: int | None = None, progress: bool | Listener = True
    ) -> CombinedScoreTests:
        """Test effects that were left out in each group, without fitting again, and combine the tests.

        A group that cannot have one of the terms is tested for the others.

        Parameters
        ----------
        *formulas : str
            The terms to test, as for `Fit.score_test`.
        n : int
            The number of simulations for each group.
        threads : int, optional
            How many groups to test at once. By default, one on each core.
        progress : bool or callable
            Whether to show progress, or a function that takes each `Progress` event.

        Returns
        -------
        CombinedScoreTests

        Examples
        --------
        >>> ties = sn.datasets.load("village").networks["friend"].waves
        >>> halves = {"east": sn.Panel({"friend": ties[:, :15, :15]}), "west": sn.Panel({"friend": ties[:, 15:, 15:]})}
        >>> fits = sn.Model(halves, "friend ~ density + recip").fit_groups(seed=1, progress=False)
        >>> fits.score_test("transTrip + cycle3", n=300, progress=False).table["n_groups"].to_dict()
        {'transTrip': 2, 'cycle3': 2}
        """
        fits = self._converged()
        work = functools.partial(_test_group, formulas, n)
        with reporting(progress, "The score tests are done") as watch:
            outcomes, interrupted = run_fits(work, list(fits.values()), count_threads(threads), None, watch, "groups")
            if interrupted:
                raise KeyboardInterrupt

        tests = {}
        omissions = [Omission(group, ALL_TERMS, reason) for group, reason in self.failures.items()]
        for group, outcome in zip(fits, outcomes, strict=True):
            if isinstance(outcome, str):
                omissions.append(Omission(group, ALL_TERMS, outcome))
            elif outcome is not None:
                tests[group] = outcome
        if not tests:
            raise ModelError(f"No group could be tested. Of group {omissions[-1].group}: {omissions[-1].reason}")
        return combine_score_tests(tests, omissions, doubts_about_fits({group: fits[group] for group in tests}))


def fit_groups(
    model: Model,
    seed: int | None,
    threads: int | None,
    executor: Workers | None,
    progress: bool | Listener,
    options: dict[str, Any],
) -> GroupFits:
    """Fit the model to each of its groups alone. `Model.fit_groups` describes the arguments."""
    design = design_of(model)
    seed = checked_seed(seed)
    threads = count_threads(threads)
    _check_separable(design)

    groups = _group_names(model)
    models, failures, omissions = _models_by_group(model, groups)
    if models:
        fullest = max(models.values(), key=lambda own_model: len(own_model.parameters))
        check_options(fullest, options)

    # The largest first, so that no thread is left with a long fit at the end.
    sizes = {group: panel.n_actors for group, panel in zip(groups, design.groups.panels, strict=True)}
    queue = sorted(models, key=lambda group: -sizes[group])
    tasks = [(group, derived_seed(seed, _SEED_PURPOSE, groups.index(group))) for group in queue]
    spare_threads = threads // max(len(models), 1)
    threads_per_fit = max(1, spare_threads) if executor is None else 1
    work = functools.partial(_fit_group, models, options | {"threads": threads_per_fit})
    with reporting(progress, "The groups are fitted") as watch:
        outcomes, interrupted = run_fits(work, tasks, threads, executor, watch, "groups")

    fits = {}
    for group, outcome in zip(queue, outcomes, strict=True):
        if isinstance(outcome, Fit):
            fits[group] = outcome
            if not outcome.converged:
                failures[group] = outcome.message
        else:
            failures[group] = outcome or "Interrupted before its fit was finished."

    # Back to the user's order.
    fits = {group: fits[group] for group in groups if group in fits}
    failures = {group: failures[group] for group in groups if group in failures}
    if failures:
        failed = joined([str(group) for group in failures])
        warn_user(f"No converged fit for group {failed}. See .failures.", ConvergenceWarning)
    return GroupFits(groups, fits, failures, left_out_table(omissions), seed, interrupted)


def _check_separable(design: Design) -> None:
    if len(design.groups.panels) < 2:
        raise ModelError("This model has one group. Give sn.Model a list or dict of panels, or use model.fit().")
    for term in design.terms:
        if term.periods is not None:
            raise ModelError(f"{term.label} names periods or groups of all the panels together. Leave it out here.")


def _group_names(model: Model) -> list[Hashable]:
    """The user's own keys, which need not be text."""
    if isinstance(model.panel, Mapping):
        return list(model.panel)
    return list(range(1, len(design_of(model).groups.panels) + 1))


def _models_by_group(
    model: Model, groups: list[Hashable]
) -> tuple[dict[Hashable, Model], dict[Hashable, str], list[Omission]]:
    """The groups' own models; the reason for each group that has none; and the terms that were dropped."""
    models = {}
    failures = {}
    omissions = []
    for position, group in enumerate(groups):
        try:
            models[group], dropped = model_of_group(model, position)
        except ModelError as error:
            failures[group] = str(error)
        else:
            omissions += [Omission(group, term, reason) for term, reason in dropped]
    return models, failures, omissions


def _fit_group(
    models: dict[Hashable, Model], options: dict[str, Any], task: tuple[Hashable, int], listener: Listener
) -> Fit:
    group, seed = task
    return models[group].fit(**options, seed=seed, progress=listener)


def _test_group(formulas: tuple[str, ...], n: int, fit: Fit, listener: Listener) -> ScoreTest:
    design = design_of(fit)
    terms = read_terms(design, formulas)
    test = functools.partial(fit.score_test, n=n, threads=1, progress=listener)
    try:
        return test(*formulas)
    except ModelError:
        if len(terms) < 2:
            raise
    return _test_of_most(terms, lambda chosen: test(*formulas_of(design, chosen)))


def _test_of_most(terms: list[Term], test: Callable[[list[Term]], ScoreTest]) -> ScoreTest:
    """Add the terms to the test one by one, and skip those that the group does not allow."""
    kept: list[Term] = []
    result = None
    last_error = ""
    for term in terms:
        try:
            result = test([*kept, term])
        except ModelError as error:
            last_error = str(error)
        else:
            kept.append(term)
    if result is None:
        raise ModelError(last_error)
    return result
