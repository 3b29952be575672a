"""How models, fits and simulations are saved: by their public arguments and tables, never by their internals.

A model is built only when it is first used, since it may need a custom effect that is not defined.
"""

import functools
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError, ModelWarning, collecting_warnings, warn_user
from saomnb.storage.savable import Savable, fields_of, from_fields


def recipe_of(design: Any) -> dict[str, Any]:
    """The arguments of `Model`. Defaults are spelled out, so that a release may change them."""
    panel = design.groups.shaped_as_given(design.groups.panels)
    return {"panel": panel, "formulas": design.formulas, "options": fields_of(design.options)}


def rebuilt(model_class: Any, recipe: dict[str, Any]) -> Any:
    try:
        with collecting_warnings():  # its author has had this advice
            return model_class(recipe["panel"], *recipe["formulas"], **recipe["options"])
    except ModelError as error:
        raise ModelError(
            f"The saved model cannot be built here. {error} If it uses a custom effect, run the cell that defines "
            "that effect, and try again. The saved tables can be shown without it."
        ) from None
    except TypeError as error:
        raise ModelError(f"The saved model has an option that is not known here ({error}). Update saomnb.") from None


def same_figures(first: Any, second: Any) -> bool:
    return first.shape == second.shape and bool(np.allclose(first, second, rtol=1e-6, atol=1e-6, equal_nan=True))


class SavedModel(Savable):
    """For `Model`, whose constructor sets `_design`."""

    _saved: dict[str, Any]
    _has_other_targets = False  # than it was saved with

    def _to_saved(self: Any) -> dict[str, Any]:
        if "_saved" in vars(self):
            return self._saved
        # The targets show later on whether each effect still means the same. They are not worth compiling for.
        return {**recipe_of(self._design), "targets": self.targets() if "_fixtures" in vars(self) else None}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        model = object.__new__(cls)
        model._saved = {name: saved[name] for name in ("panel", "formulas", "options", "targets")}
        return model

    @property
    def _targets_when_saved(self) -> pd.DataFrame | None:
        return self._saved["targets"] if "_saved" in vars(self) else None

    @functools.cached_property
    def _design(self) -> Any:
        model, then = rebuilt(type(self), self._saved), self._saved["targets"]
        if then is not None:
            now = model.targets().reindex(then.index)
            if changed := [it[1] for it in then.index if not same_figures(then.loc[it], now.loc[it])]:
                self._has_other_targets = True
                warn_user(
                    f"The statistic of {', '.join(changed)} is not what it was when this model was saved, so the "
                    "effect is defined differently now. Restore its definition, or fit the model again: saved "
                    "estimates do not belong to this one.",
                    ModelWarning,
                )
        return model._design


class SavedFit(Savable):
    """For `Fit`."""

    _estimate_class: ClassVar[Any]
    _model: Any
    _estimate: Any
    _index: Any
    _has_checked_effects = False

    def _to_saved(self) -> dict[str, Any]:
        return {"model": self._model, "parameters": self._index, "estimate": fields_of(self._estimate)}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        fit = object.__new__(cls)
        fit._model, fit._index = saved["model"], saved["parameters"]
        fit._estimate = estimate = from_fields(cls._estimate_class, saved["estimate"])
        size = len(fit._index)
        shapes = [it.shape for it in (estimate.theta, estimate.is_fixed, estimate.ratios, estimate.covariance)]
        if shapes != [(size,), (size,), (size,), (size, size)] or not isinstance(fit._model, SavedModel):
            raise ValueError("the estimates do not match the parameters")
        if any(it is not None and it.shape != (size,) for it in (estimate.theta_noise, estimate.se_noise)):
            raise ValueError("the simulation errors do not match the parameters")
        return fit

    @property
    def model(self) -> Any:
        """The `Model` that was fitted."""
        if "_saved" in vars(self._model) and not self._model.parameters.equals(self._index):
            raise ModelError(
                "The saved model has other parameters in this release than its estimates are for. "
                "Fit it again, with start=fit.theta."
            )
        if "_saved" in vars(self._model) and not self._has_checked_effects:
            self._has_checked_effects = True
            self._warn_of_redefined_effects()
        return self._model

    def _warn_of_redefined_effects(self) -> None:
        now = self._model._identity.own_effects
        if self._estimate.origin.get("own_effects", now) != now and not self._model._has_other_targets:
            warn_user(
                "An effect of your own is not defined as it was when this fit was made, or this is another version "
                "of Python. If its code or the values that it reads have changed, restore them or fit the model "
                "again: saved estimates do not belong to another definition.",
                ModelWarning,
            )
