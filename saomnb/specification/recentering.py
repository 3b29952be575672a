"""Where one model's estimates would mean something else in another, since each centers on its own data."""

import math
from collections.abc import Iterator

from saomnb.specification.design import Design


def _constants(design: Design, name: str) -> dict[str, list[float]]:
    """What the model subtracts from a variable or divides it by, for each group."""
    if name in design.dyadic:
        return {"mean": [periods[0][0].mean for periods in design.dyadic[name]]}
    scales = design.scales[name]
    constants = {"mean": [scale.mean for scale in scales]}
    parts = [part for term in design.terms for part in term.parts]
    effects = [part.effect for part in parts if name in part.arguments]
    if name in design.dependents or any(effect.has_covariate_and_similarity for effect in effects):
        constants["range"] = [scale.highest - scale.lowest for scale in scales]
        constants["mean similarity"] = [scale.mean_similarity for scale in scales]
    return constants


def _is_among(value: float, others: list[float]) -> bool:
    """Up to rounding, which differs when the same values are summed in another order."""
    return any(math.isclose(value, other, rel_tol=1e-9) for other in others)


def _changes(design: Design, fitted: Design) -> Iterator[str]:
    """For each variable of both models, the first of its constants that differs, in words."""
    for name in [*design.scales, *design.dyadic]:
        if name not in fitted.scales and name not in fitted.dyadic:
            continue
        before = _constants(fitted, name)
        for what, values in _constants(design, name).items():
            old = before.get(what, values)
            new = [value for value in values if not _is_among(value, old)]
            if new:
                yield f"the {what} of {name} is {new[0]:.6g} here and was {old[0]:.6g}"
                break


def explain_recentering(design: Design, fitted: Design) -> str | None:
    """A warning for simulating `design` with the estimates of `fitted`, if one is called for."""
    changes = list(_changes(design, fitted))
    if not changes:
        return None
    return (
        f"This model centers its variables anew, and not as they were in the fit: {'; '.join(changes)}. So the "
        "estimates mean something else here, and a change that is the same for everyone has no effect. To try other "
        "values of a covariate, center it yourself, and give both models uncentered=[...]."
    )
