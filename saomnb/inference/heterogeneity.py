"""Score-type tests of whether effects differ between periods, or between groups (Lospinoso and others, 2011).

A *part* is one period or one group. A *family* is the free parameters of one effect: its term, and any terms that let
it differ by part. What is tested is a *dummy* for each family in each part.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.arrays import Floats, Mask
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.core.normal import SIGNIFICANCE_LEVEL, Z_95, chi2_p, two_sided_p
from saomnb.core.progress import Listener
from saomnb.inference.added_terms import explain_fault
from saomnb.inference.orthogonalization import Direction, ScoreTypeTests, few_runs_notes
from saomnb.inference.runs_at_estimates import FEWEST_RUNS, RunsAtEstimates, simulate_at_estimates
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit, reporting, require_shared_parameters
from saomnb.results.result import Block, Result, p_text
from saomnb.specification.design import Design
from saomnb.specification.parameters import TermKey, index_of

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_RUNS_PER_DUMMY = 3  # at least; few, since only the dummies of one part have a covariance to estimate


@dataclass(frozen=True, eq=False, repr=False)
class HeterogeneityTest(Result, kind="heterogeneity_test"):
    """Whether the effects differ between periods or groups. A small p means that they do.

    `fit.time_test` and `fit.group_test` make one.

    Attributes
    ----------
    across : str
        "period" or "group".
    chi2, df, p
        The test of all the effects together.
    table : pandas.DataFrame
        The test of each effect.
    by_part : pandas.DataFrame
        The test of each period or group against the rest. It is also called `by_period` and `by_group`.
    estimates : pandas.DataFrame
        Each effect in each period or group: an estimate that is one step from the fit, its se and 95% interval, the
        pooled estimate, and z and p against the rest.
    seed : int
        The seed that gives this result again.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> test = fit.time_test(n=500, progress=False)
    >>> list(test.table.index)
    [('friend', 'density'), ('friend', 'recip')]
    """

    across: str
    chi2: float
    df: int
    p: float
    table: pd.DataFrame
    by_part: pd.DataFrame
    estimates: pd.DataFrame
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def by_period(self) -> pd.DataFrame:
        """Whether each period, or in a test of groups each group, differs from the rest in any effect."""
        return self.by_part

    by_group = by_period

    def plot(self) -> "Chart":
        """Each effect's one-step estimate in each period or group, against the pooled estimate.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.time_test(n=500, progress=False).plot()
        """
        from saomnb.charts.intervals import by_part

        return by_part(self.estimates, self.across)

    def _verdict(self) -> str:
        if not self.p < SIGNIFICANCE_LEVEL:
            return f"No sign that the effects differ between {self.across}s."
        variable, term = self.table.index[int(self.table["p"].argmin())]
        of_term = self.estimates[self.estimates.droplevel(2).index.isin([(variable, term)])]
        part = of_term["p"].droplevel([0, 1]).idxmin()
        return (
            f"The effects differ between {self.across}s, most clearly {term} of {variable} in {self.across} "
            f"{part}. An interaction with {self.across}({part}) lets a term differ there."
        )

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [
            f"Are the effects the same in every {self.across}?",
            f"Together: chi-squared {self.chi2:.2f} on {self.df} df, {p_text(self.p)}. {self._verdict()}",
            self.table,
        ]
        if len(self.by_part) > 2:  # of two parts, each only repeats the joint test
            blocks.append(self.by_part)
        return [*blocks, *self.notes]


@dataclass(frozen=True)
class _Dummy:
    family: list[int]  # positions of parameters, the one that holds in most periods first
    part: int | str
    direction: Direction
    is_in_model: bool  # whether the fit already lets the effect differ there


class _JointTest(NamedTuple):
    chi2: float
    df: int
    p: float


def heterogeneity_test(
    fit: Fit,
    across: Literal["period", "group"],
    terms: Sequence[TermKey | list[TermKey]],
    n: int,
    seed: int | None,
    threads: int | None,
    progress: bool | Listener,
) -> HeterogeneityTest:
    """See `Fit.time_test` and `Fit.group_test`."""
    require_shared_parameters(fit, "time_test" if across == "period" else "group_test")
    design = design_of(fit)
    parts = _periods_by_part(design, across)
    families = _named_families(design, _families(design, estimate_of(fit).is_fixed), terms)
    dummies = [dummy for family in families for dummy in _dummies(design, family, parts, across)]
    if all(dummy.is_in_model for dummy in dummies):
        raise ModelError(
            f"There is nothing to test: no estimated effect is shared by {across}s in which there is change."
        )
    n = whole_number(n, "n", max(FEWEST_RUNS, _RUNS_PER_DUMMY * len(dummies)))
    seed = checked_seed(fit.seed if seed is None else seed)
    threads = count_threads(threads)
    notes = check_fit(fit, f"a test across {across}s")

    with reporting(progress, "The test is done") as watch:
        runs = simulate_at_estimates(fit, fit.model, n, seed, threads, watch, f"Simulating to compare the {across}s")
        tests = ScoreTypeTests(runs, [dummy.direction for dummy in dummies])
        testable, faults = _testable(tests, dummies)
        if not testable:
            raise ModelError(" ".join(faults))
    if faults:
        note = f"{' '.join(faults)} The test is of the rest."
        warn_user(note, ModelWarning)
        notes += (note,)

    by_effect = [_joint(tests, [it for it in testable if dummies[it].family is family]) for family in families]
    by_part = [_joint(tests, [it for it in testable if dummies[it].part == part]) for part in parts]
    # Parts are independent, so only the covariance within one is estimated.
    notes += runs.notes + few_runs_notes(n, max(test.df for test in by_part))
    estimates, doubts = _estimates(runs, tests, dummies, testable, across)
    overall = _joint(tests, testable)
    return HeterogeneityTest(
        across=across,
        chi2=overall.chi2,
        df=overall.df,
        p=overall.p,
        table=pd.DataFrame(by_effect, index_of(design.layout.parameters[family[0]] for family in families)),
        by_part=pd.DataFrame(by_part, pd.Index(list(parts), name=across)),
        estimates=estimates,
        seed=seed,
        notes=notes + doubts,
    )


def _periods_by_part(design: Design, across: str) -> dict[int | str, list[int]]:
    parts: dict[int | str, list[int]]
    if across == "group":
        parts = {name: list(design.groups.periods_of(name)) for name in design.groups.names}
    else:
        parts = {period + 1: [period] for period in range(design.n_periods)}
    if len(parts) < 2:
        needs = "three or more waves" if across == "period" else "a model of several panels"
        raise ModelError(
            f"There is only one {across}, so nothing can differ between {across}s. This test needs {needs}."
        )
    return parts


def _families(design: Design, is_fixed: Mask) -> list[list[int]]:
    """The positions of each effect's free parameters, the one that holds in most periods first."""
    by_effect: dict[Hashable, list[int]] = {}
    for position, entry in enumerate(design.layout.parameters):
        if entry.term is not None and not is_fixed[position] and entry.term.role != "linear rate":
            effect = replace(entry.term, periods=None).key
            by_effect.setdefault(effect, []).append(position)
    n_periods_held = design.layout.holds.sum(axis=0)
    return [sorted(family, key=lambda position: -n_periods_held[position]) for family in by_effect.values()]


def _named_families(
    design: Design, families: list[list[int]], terms: Sequence[TermKey | list[TermKey]]
) -> list[list[int]]:
    """The families of these terms; all, if none is named."""
    if len(terms) == 1 and isinstance(terms[0], list):
        terms = terms[0]
    named = [design.position(term, "The test") for term in terms]
    for position in named:
        if not any(position in family for family in families):
            name = design.layout.name(position)
            raise ModelError(f"{name} is a basic or linear rate, or is fixed. Leave it out here.")
    return [family for family in families if not named or set(named) & set(family)]


def _dummies(design: Design, family: list[int], parts: dict[int | str, list[int]], across: str) -> list[_Dummy]:
    """One for each part in which the variable changes, and one term of the family holds throughout."""
    layout = design.layout
    variable = layout.parameters[family[0]].variable
    # By period:
    has_change = np.array([observation.distance > 0 for observation in design.observations[variable]])
    has_effect = layout.holds[:, family].any(axis=1)
    in_model = layout.holds[has_change][:, family]

    dummies = []
    for part, periods in parts.items():
        is_inside = np.isin(np.arange(design.n_periods), periods) & has_change & has_effect
        holding = [position for position in family if layout.holds[is_inside, position].all()]
        if not holding or not is_inside.any():
            continue
        name = f"{layout.name(family[0])} in {across} {part}"
        direction = Direction(name, int(layout.slots[holding[0]]), tuple(np.flatnonzero(is_inside).tolist()))
        with_dummy = np.column_stack([in_model, is_inside[has_change]])
        adds_nothing = np.linalg.matrix_rank(with_dummy) == np.linalg.matrix_rank(in_model)
        dummies.append(_Dummy(family, part, direction, is_in_model=bool(adds_nothing)))
    return dummies


def _testable(tests: ScoreTypeTests, dummies: list[_Dummy]) -> tuple[list[int], list[str]]:
    """The numbers of the dummies that can be tested, and why each other one that the model lacks cannot."""
    testable: list[int] = []
    faults = []
    for number, dummy in enumerate(dummies):
        if dummy.is_in_model:
            continue
        # Effects can also be collinear within one part alone, as when a covariate is constant there.
        of_same_part = [other for other in testable if dummies[other].part == dummy.part]
        collinear = tests.collinear_with(number, besides=of_same_part)
        if collinear is None:
            testable.append(number)
        else:
            faults.append(explain_fault(dummy.direction.name, collinear))
    return testable, faults


def _joint(tests: ScoreTypeTests, tested: list[int]) -> _JointTest:
    kept = tests.independent(tested)
    chi2 = tests.chi2(kept) if kept else np.nan
    return _JointTest(chi2, len(kept), float(chi2_p(chi2, len(kept))))


def _estimates(
    runs: RunsAtEstimates, tests: ScoreTypeTests, dummies: list[_Dummy], testable: list[int], across: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Each effect in each part, and a note if these figures depend much on the seed."""
    layout = runs.layout
    freed = tests.independent(testable)
    shown = {number: dummy for number, dummy in enumerate(dummies) if number in testable or dummy.is_in_model}

    # An effect in a part is the sum over its family's slots, in any one period of that part.
    cells = [(dummy.direction.periods[0], layout.slots[dummy.family]) for dummy in shown.values()]
    theta_by_slot = layout.to_slots(runs.theta)
    weights_by_slot = tests.weights(freed)
    pooled = np.array([theta_by_slot[cell].sum() for cell in cells])
    weights = np.array([weights_by_slot[cell].sum(axis=0) for cell in cells])

    def errors_of(some_tests: ScoreTypeTests) -> Floats:
        return np.sqrt((weights @ some_tests.step(freed).covariance * weights).sum(axis=1))

    estimates = pooled + weights @ tests.step(freed).change
    se = errors_of(tests)
    z = np.array([tests.z(number) if number in testable else np.nan for number in shown])
    columns = {
        "estimate": estimates,
        "se": se,
        "lower": estimates - Z_95 * se,
        "upper": estimates + Z_95 * se,
        "pooled": pooled,
        "z": z,
        "p": two_sided_p(z),
    }
    rows = []
    for dummy in shown.values():
        entry = layout.parameters[dummy.family[0]]
        rows.append((entry.variable, entry.label, dummy.part))
    table = pd.DataFrame(columns, pd.MultiIndex.from_tuples(rows, names=["variable", "term", across]))
    return table, tests.unsteady_notes([dummy.direction.name for dummy in shown.values()], errors_of)
