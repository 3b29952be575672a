"""`sn.meta_analysis`, which tells from what it is given whether to combine estimates or tests."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, overload

from saomnb.core.arguments import choice
from saomnb.core.errors import ModelError
from saomnb.groups.combined_estimates import MetaAnalysis, combine_estimates
from saomnb.groups.combined_tests import CombinedScoreTests, combine_score_tests
from saomnb.groups.doubts import doubts_about_tests
from saomnb.groups.estimate_tables import GivenTable, given_tables, tables_of_fits
from saomnb.groups.group_fits import GroupFits
from saomnb.groups.matching import by_group
from saomnb.groups.random_effects import METHODS
from saomnb.inference.score_tests import ScoreTest
from saomnb.model.fit import Fit

Fits = Mapping[Any, Fit] | Sequence[Fit]
ScoreTests = Mapping[Any, ScoreTest] | Sequence[ScoreTest]


@overload
def meta_analysis(
    fits: Fits | None = None,
    *,
    estimates: GivenTable | None = None,
    se: GivenTable | None = None,
    method: str = "ml",
    max_se: float | None = None,
    rates: bool = False,
) -> MetaAnalysis: ...
@overload
def meta_analysis(fits: ScoreTests) -> CombinedScoreTests: ...
def meta_analysis(
    fits: Fits | ScoreTests | None = None,
    *,
    estimates: GivenTable | None = None,
    se: GivenTable | None = None,
    method: str = "ml",
    max_se: float | None = None,
    rates: bool = False,
) -> MetaAnalysis | CombinedScoreTests:
    """Combine groups, term by term: the mean effect, how much it varies, and whether any group has it.

    As in Snijders and Baerveldt (2003), a group's effect is drawn from a normal distribution, and is estimated with a
    known standard error.

    Parameters
    ----------
    fits : list or dict, optional
        A fit for each group, such as `model.fit_groups()` gives. Their models may differ, and their data must.
        Score tests in their place are combined by Fisher's method.
    estimates, se : pandas.DataFrame or dict, optional
        Instead of fits: two tables, groups by terms, with NaN where a group lacks a term.
    method : {"ml", "reml", "two_step"}
        How to estimate the variation between groups: by maximum likelihood, with profile-likelihood intervals; by
        restricted maximum likelihood, which is less biased with few groups; or by moments.
    max_se : float, optional
        Leave out an estimate whose standard error is larger.
    rates : bool
        Whether to combine the basic rates of the fits too.

    Returns
    -------
    MetaAnalysis
        Or, for score tests, CombinedScoreTests.

    Examples
    --------
    >>> ties = sn.datasets.load("village").networks["friend"].waves
    >>> halves = {"east": sn.Panel({"friend": ties[:, :15, :15]}), "west": sn.Panel({"friend": ties[:, 15:, 15:]})}
    >>> fits = sn.Model(halves, "friend ~ density + recip").fit_groups(seed=1, progress=False)
    >>> sn.meta_analysis(fits).table["n_groups"].to_dict()
    {'density': 2, 'recip': 2}

    From published figures:

    >>> meta = sn.meta_analysis(estimates={"recip": [1.2, 1.5, 2.1, 2.4]}, se={"recip": [0.3, 0.3, 0.3, 0.3]})
    >>> meta.table.loc["recip", ["estimate", "se"]].round(2).tolist()
    [1.8, 0.24]
    """
    choice(method, tuple(METHODS), "method")
    if (fits is None) == (estimates is None) or (estimates is None) != (se is None):
        raise ModelError("Give either fits, or both estimates= and se=.")

    if estimates is not None and se is not None:
        return combine_estimates(given_tables(estimates, se), method, max_se)
    if isinstance(fits, GroupFits):
        return combine_estimates(tables_of_fits(fits, fits.failures, rates), method, max_se)

    assert fits is not None
    members: dict[Hashable, object] = by_group(fits, "a fit")
    tests = {group: member for group, member in members.items() if isinstance(member, ScoreTest)}
    if len(tests) == len(members):
        return combine_score_tests(tests, omissions=[], doubts=doubts_about_tests(tests))
    return combine_estimates(tables_of_fits(members, failures={}, rates=rates), method, max_se)
