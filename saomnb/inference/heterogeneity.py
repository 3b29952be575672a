"""Score tests of whether effects differ between periods, or between groups (Lospinoso and others, 2011)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.core.normal import Z_95, chi2_p, two_sided_p
from saomnb.core.progress import Listener
from saomnb.inference.added_terms import explain_fault
from saomnb.inference.orthogonalization import Direction, Orthogonal, Runs, few_runs_notes, simulate
from saomnb.model.running import check_fit, reporting, require_shared_parameters
from saomnb.results.result import Block, Result, p_text
from saomnb.specification.parameters import index_of


@dataclass(frozen=True, eq=False, repr=False)
class HeterogeneityTest(Result, kind="heterogeneity_test"):
    """`chi2`, `df` and `p` test all the effects together, and `table` each one. A small p means that they differ."""

    across: str  # "period" or "group"
    chi2: float
    df: int
    p: float
    table: pd.DataFrame
    by_part: pd.DataFrame
    estimates: (
        pd.DataFrame
    )  # by effect and part: one-step estimate, se, lower, upper, pooled, and z and p against the rest
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def by_period(self) -> pd.DataFrame:
        """Whether each period, or in a test of groups each group, differs from the rest in any effect."""
        return self.by_part

    by_group = by_period

    def _blocks(self) -> list[Block]:
        verdict = f"No sign that the effects differ between {self.across}s."
        if self.p < 0.05:
            variable, term = self.table.index[int(self.table["p"].argmin())]
            own = self.estimates.droplevel(2).index.isin([(variable, term)])
            part = self.estimates[own]["p"].idxmin()[-1]  # type: ignore[index]
            verdict = (
                f"The effects differ between {self.across}s, most clearly {term} of {variable} in {self.across} "
                f"{part}. An interaction with {self.across}({part}) lets a term differ there."
            )
        return [
            f"Are the effects the same in every {self.across}?",
            f"Together: chi-squared {self.chi2:.2f} on {self.df} df, {p_text(self.p)}. {verdict}",
            self.table,
            *([self.by_part] if len(self.by_part) > 2 else []),
            *self.notes,
        ]

    def plot(self) -> Any:
        """Each effect's one-step estimate in each period or group, against the pooled estimate."""
        from saomnb.charts.intervals import by_part

        return by_part(self.estimates, self.across)


def _parts(design: Any, across: str) -> dict[Any, list[int]]:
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


def _families(fit: Any, terms: Sequence[Any]) -> list[list[int]]:
    """The free parameters of each effect: its term, and those that let it differ by period or group."""
    design = fit.model._design
    families: dict[Any, list[int]] = {}
    for at, entry in enumerate(design.layout.parameters):
        if entry.term is not None and not fit._estimate.is_fixed[at] and entry.term.role != "linear rate":
            families.setdefault(entry.term.key[:3], []).append(at)
    found = [sorted(it, key=lambda at: -design.layout.holds[:, at].sum()) for it in families.values()]
    terms = terms[0] if len(terms) == 1 and isinstance(terms[0], list) else terms
    named = [design.position(term, "The test") for term in terms]
    if lacking := [at for at in named if not any(at in family for family in found)]:
        raise ModelError(f"{design.layout.name(lacking[0])} is a basic or linear rate, or is fixed. Leave it out here.")
    return [family for family in found if not named or set(named) & set(family)]


@dataclass(frozen=True)
class _Dummy:
    family: list[int]
    part: Any
    direction: Direction
    is_in_model: bool


def _dummies(fit: Any, families: list[list[int]], parts: dict[Any, list[int]], across: str) -> list[_Dummy]:
    design, dummies = fit.model._design, []
    holds = design.layout.holds
    for family in families:
        variable = design.layout.parameters[family[0]].variable
        moves = np.array([it.distance > 0 for it in design.observations[variable]])
        for part, periods in parts.items():
            inside = np.isin(np.arange(design.n_periods), periods) & moves & holds[:, family].any(axis=1)
            lead = next((at for at in family if holds[inside, at].all()), None)
            if lead is not None and inside.any():
                name = f"{design.layout.name(family[0])} in {across} {part}"
                direction = Direction(name, int(design.layout.slots[lead]), tuple(np.flatnonzero(inside).tolist()))
                own = holds[moves][:, family]
                is_spanned = np.linalg.matrix_rank(np.c_[own, inside[moves]]) == np.linalg.matrix_rank(own)
                dummies.append(_Dummy(family, part, direction, bool(is_spanned)))
    return dummies


def _joint(test: Orthogonal, tested: list[int]) -> tuple[float, int, float]:
    kept = test.independent(tested)
    chi2 = test.chi2(kept) if kept else np.nan
    return chi2, len(kept), float(chi2_p(chi2, len(kept)))


def _estimates(
    runs: Runs, test: Orthogonal, dummies: list[_Dummy], usable: list[int], across: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Each effect in each part, and a note if these figures depend much on the seed."""
    layout, kept = runs.model._design.layout, test.independent(usable)
    shown = {at: dummy for at, dummy in enumerate(dummies) if at in usable or dummy.is_in_model}
    cells = [(dummy.direction.periods[0], layout.slots[dummy.family]) for dummy in shown.values()]
    held, by_slot = layout.to_slots(runs.theta), test.weights(kept)
    weights = np.array([by_slot[cell].sum(axis=0) for cell in cells])
    pooled = np.array([held[cell].sum() for cell in cells])

    def errors_of(tests: Orthogonal) -> Floats:
        return np.sqrt((weights @ tests.step(kept)[1] * weights).sum(axis=1))

    estimates, se = pooled + weights @ test.step(kept)[0], errors_of(test)
    z = np.array([test.z(at) if at in usable else np.nan for at in shown])
    entries = [(layout.parameters[dummy.family[0]], dummy.part) for dummy in shown.values()]
    rows = [(entry.variable, entry.label, part) for entry, part in entries]
    columns = {"estimate": estimates, "se": se, "lower": estimates - Z_95 * se, "upper": estimates + Z_95 * se}
    table = pd.DataFrame(
        columns | {"pooled": pooled, "z": z, "p": two_sided_p(z)},
        pd.MultiIndex.from_tuples(rows, names=["variable", "term", across]),
    )
    return table, test.unsteady_notes([dummy.direction.name for dummy in shown.values()], errors_of)


def heterogeneity_test(
    fit: Any,
    across: str,
    terms: Sequence[Any],
    n: int,
    seed: int | None,
    threads: int | None,
    progress: bool | Listener,
) -> HeterogeneityTest:
    require_shared_parameters(fit, "time_test" if across == "period" else "group_test")
    design = fit.model._design
    parts, families = _parts(design, across), _families(fit, terms)
    dummies = _dummies(fit, families, parts, across)
    if all(it.is_in_model for it in dummies):
        raise ModelError(
            f"There is nothing to test: no estimated effect is shared by {across}s in which there is change."
        )
    n, seed = whole_number(n, "n", max(100, 3 * len(dummies))), checked_seed(fit.seed if seed is None else seed)
    threads, notes = count_threads(threads), list(check_fit(fit, f"a test across {across}s"))
    with reporting(progress, "The test is done") as watch:
        runs = simulate(fit, fit.model, n, seed, threads, watch, f"Simulating to compare the {across}s")
        test = Orthogonal(runs, [it.direction for it in dummies])
        usable: list[int] = []
        faults: list[str] = []
        for at, dummy in enumerate(dummies):
            if not dummy.is_in_model:
                # Effects can also be collinear within one part alone, as when a covariate is constant there.
                others = test.fault(at, [it for it in usable if dummies[it].part == dummy.part])
                usable += [at] if others is None else []
                faults += [] if others is None else [explain_fault(dummy.direction.name, others)]
        if not usable:
            raise ModelError(" ".join(faults))
    if faults:
        notes.append(f"{' '.join(faults)} The test is of the rest.")
        warn_user(notes[-1], ModelWarning)
    columns = ["chi2", "df", "p"]
    by_effect = [_joint(test, [at for at in usable if dummies[at].family is family]) for family in families]
    by_part = [_joint(test, [at for at in usable if dummies[at].part == part]) for part in parts]
    # Parts are independent, so only the covariance within one is estimated.
    notes += [*runs.notes, *few_runs_notes(n, max(df for _, df, _ in by_part))]
    estimates, doubts = _estimates(runs, test, dummies, usable, across)
    return HeterogeneityTest(
        across,
        *_joint(test, usable),
        pd.DataFrame(by_effect, index_of(design.layout.parameters[it[0]] for it in families), columns),
        pd.DataFrame(by_part, pd.Index(list(parts), name=across), columns),
        estimates,
        seed,
        (*notes, *doubts),
    )
