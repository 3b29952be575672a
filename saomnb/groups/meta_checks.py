"""Whether fits can be combined at all: they must be of different data, and their parameters on one scale."""

import hashlib
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.inference.score_tests import ScoreTest
from saomnb.model.fit_protocol import Fitted
from saomnb.specification.design import Design
from saomnb.specification.groups import Groups, Panels


def _panels(fit: Fitted) -> Panels:
    try:
        return fit.model.panel
    except ModelError:  # a saved fit whose own effect is not defined
        return fit._model._saved["panel"]


def _period_digests(fit: Fitted) -> set[bytes]:
    """One for each dependent variable and period, of the two waves alone.

    So other names, covariates, effects, further waves or further groups do not hide that data are shared.
    """
    digests = set()
    for panel in Groups(_panels(fit)).panels:
        for name in fit.table.index.unique("variable"):
            if name in panel.networks:
                waves = [panel.networks[name].values(wave) for wave in range(panel.n_waves)]
            else:
                waves = list(np.nan_to_num(panel.behaviors[name].T, nan=np.inf))
            for start, end in zip(waves, waves[1:], strict=False):
                if not np.array_equal(start, end):  # two groups in which nothing happens may well be alike
                    digests.add(hashlib.sha256(start.tobytes() + end.tobytes()).digest())
    return digests


def _shared_data(digests: Mapping[Hashable, set[bytes]]) -> list[str]:
    owners: dict[bytes, list[str]] = {}
    for group, own in digests.items():
        for digest in own:
            owners.setdefault(digest, []).append(str(group))
    sharing = sorted({joined(groups) for groups in owners.values() if len(groups) > 1})
    if not sharing:
        return []
    return [
        f"Groups {'; '.join(sharing)} are of the same data, wholly or in part. They count here as independent, so "
        "the standard errors and p-values are too small. Keep one fit for each data set. To compare models of the "
        "same data, use sn.report."
    ]


def _conventions(design: Design) -> Iterator[tuple[str, str]]:
    """What sets the scale or the sign of the parameters, and how this model has it."""
    for name, rules in design.rules.items():
        yield f"the choices in {name}", "probit" if rules.probit else "logit"
        if design.dependents[name].kind == "undirected":
            yield f"the rule for ties in {name}", rules.step
    for part in (part for term in design.terms for part in term.parts if "categories" not in part.effect.tags):
        for name in part.arguments:
            if labels := design.groups.categories(name):
                yield f"the coding of {name}", " < ".join(map(str, labels))


def _unlike_scales(fits: Mapping[Hashable, Fitted]) -> Iterator[str]:
    first_groups: dict[str, dict[str, Hashable]] = {}
    for group, fit in fits.items():
        try:
            design = fit.model._design
        except ModelError:
            continue
        for what, how in _conventions(design):
            first_groups.setdefault(what, {}).setdefault(how, group)
    for what, ways in first_groups.items():
        if len(ways) > 1:
            examples = "; ".join(f"{how} in group {group}" for how, group in ways.items())
            yield (
                f"The fits differ in {what} ({examples}), so their parameters need not mean the same. "
                "Fit all groups alike, as model.fit_groups() does."
            )


def doubts_about_fits(fits: Mapping[Hashable, Fitted]) -> list[str]:
    """The reasons not to trust a combination of these fits, each with its remedy."""
    return [*_shared_data({group: _period_digests(fit) for group, fit in fits.items()}), *_unlike_scales(fits)]


def doubts_about_tests(tests: Mapping[Hashable, ScoreTest]) -> list[str]:
    """A test does not keep its data, so only one that is given twice is found."""
    return _shared_data({group: {test.table["z"].to_numpy().tobytes()} for group, test in tests.items()})
