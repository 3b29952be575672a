"""How a model is saved: by the arguments that build it, never by its internals.

A loaded model is built only when it is first used, since it may need an effect of the user's that is not defined.
"""

from typing import Any, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saomnb.core.errors import ModelWarning, warn_user
from saomnb.specification.design import Design
from saomnb.specification.groups import Panels
from saomnb.storage.savable import fields_of

_TOLERANCE = 1e-6  # sums differ in their last digits between machines


class ModelRecipe(TypedDict):
    """The arguments of `Model`. Defaults are spelled out, so that a release may change them."""

    panel: Panels
    formulas: tuple[str, ...]
    options: dict[str, Any]


class SavedModel(ModelRecipe):
    targets: pd.DataFrame | None  # these show, on loading, whether each effect still means the same


def recipe_of(design: Design) -> ModelRecipe:
    return ModelRecipe(panel=design.groups.as_given(), formulas=design.formulas, options=fields_of(design.options))


def same_figures(first: ArrayLike, second: ArrayLike) -> bool:
    if np.shape(first) != np.shape(second):
        return False
    return bool(np.allclose(first, second, rtol=_TOLERANCE, atol=_TOLERANCE, equal_nan=True))


def warn_of_changed_targets(then: pd.DataFrame, now: pd.DataFrame) -> bool:
    """Whether some effect has another observed statistic than it was saved with."""
    now = now.reindex(then.index)
    rows = zip(then.index, then.to_numpy(), now.to_numpy(), strict=True)
    changed = [term for (_, term), saved, present in rows if not same_figures(saved, present)]
    if changed:
        warn_user(
            f"The statistic of {', '.join(changed)} is not what it was when this model was saved, so the "
            "effect is defined differently now. Restore its definition, or fit the model again: saved "
            "estimates do not belong to this one.",
            ModelWarning,
        )
    return bool(changed)
