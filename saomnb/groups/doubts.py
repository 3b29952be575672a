"""Whether fits can be combined at all: they must be of different data, and their parameters on one scale.

Separate fits may overlap in part, so their data are compared period by period. `explain_repeated_group` asks less of
the groups within one model: whether a whole panel is there twice.
"""

import hashlib
import itertools
from collections.abc import Hashable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.core.wording import joined
from saomnb.data import Panel
from saomnb.inference.score_tests import ScoreTest
from saomnb.model.access import design_of, panels_of
from saomnb.model.fit import Fit
from saomnb.specification.design import Design
from saomnb.specification.groups import Groups


def doubts_about_fits(fits: Mapping[Hashable, Fit]) -> list[str]:
    """The reasons not to trust a combination of these fits, each with its remedy."""
    digests = {group: _period_digests(fit) for group, fit in fits.items()}
    return [*_shared_data(digests), *_unlike_scales(fits)]


def doubts_about_tests(tests: Mapping[Hashable, ScoreTest]) -> list[str]:
    """The same for score tests. A test does not keep its data, so only one that is given twice is found."""
    digests = {group: {test.table["z"].to_numpy().tobytes()} for group, test in tests.items()}
    return list(_shared_data(digests))


def warn_of(doubts: list[str]) -> None:
    """The caller keeps them as notes too, so that a saved or printed result has them."""
    for doubt in doubts:
        warn_user(doubt, ModelWarning)


def _period_digests(fit: Fit) -> set[bytes]:
    """A digest for each dependent variable and period, of its two waves alone.

    So other names, covariates, effects, further waves or further groups do not hide that data are shared.
    """
    digests = set()
    for panel in Groups(panels_of(fit)).panels:
        for variable in fit.table.index.unique("variable"):
            for start, end in itertools.pairwise(_comparable_waves(panel, variable)):
                if not np.array_equal(start, end):  # two groups in which nothing happens may well be alike
                    digests.add(hashlib.sha256(start.tobytes() + end.tobytes()).digest())
    return digests


def _comparable_waves(panel: Panel, variable: str) -> list[NDArray[np.generic]]:
    if variable in panel.networks:
        return [panel.networks[variable].values(wave) for wave in range(panel.n_waves)]
    # Unlike NaN, infinity is equal to itself.
    return list(np.nan_to_num(panel.behaviors[variable].T, nan=np.inf))


def _shared_data(digests: Mapping[Hashable, set[bytes]]) -> Iterator[str]:
    """One doubt, if any groups have a digest in common."""
    owners: dict[bytes, list[str]] = {}
    for group, own_digests in digests.items():
        for digest in own_digests:
            owners.setdefault(digest, []).append(str(group))
    sharing = sorted({joined(groups) for groups in owners.values() if len(groups) > 1})
    if sharing:
        yield (
            f"Groups {'; '.join(sharing)} are of the same data, wholly or in part. They count here as independent, so "
            "the standard errors and p-values are too small. Keep one fit for each data set. To compare models of the "
            "same data, use sn.report."
        )


def _unlike_scales(fits: Mapping[Hashable, Fit]) -> Iterator[str]:
    """A doubt for each convention in which the fits differ."""
    first_groups: dict[str, dict[str, Hashable]] = {}  # by convention, and by the way to have it
    for group, fit in fits.items():
        try:
            design = design_of(fit)
        except ModelError:  # a saved fit whose own effect is not defined
            continue
        for convention, way in _conventions(design):
            first_groups.setdefault(convention, {}).setdefault(way, group)
    for convention, ways in first_groups.items():
        if len(ways) > 1:
            examples = "; ".join(f"{way} in group {group}" for way, group in ways.items())
            yield (
                f"The fits differ in {convention} ({examples}), so their parameters need not mean the same. "
                "Fit all groups alike, as model.fit_groups() does."
            )


def _conventions(design: Design) -> Iterator[tuple[str, str]]:
    """What sets the scale or the sign of the parameters, and the way that this model has it."""
    for variable, rules in design.rules.items():
        yield f"the choices in {variable}", "probit" if rules.probit else "logit"
        if design.dependents[variable].kind == "undirected":
            yield f"the rule for ties in {variable}", rules.step
    for covariate in _arguments_taken_as_numbers(design):
        if labels := design.groups.categories(covariate):
            yield f"the coding of {covariate}", " < ".join(map(str, labels))


def _arguments_taken_as_numbers(design: Design) -> Iterator[str]:
    for term in design.terms:
        for part in term.parts:
            if "categories" not in part.effect.tags:
                yield from part.arguments
