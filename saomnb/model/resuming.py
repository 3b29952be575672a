"""What a fit may take over from `start=` and from a checkpoint."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from saomnb.core.errors import DataError, ModelError, ModelWarning, warn_user
from saomnb.core.wording import joined
from saomnb.estimation.bayes.extras import BayesExtras
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.request import Estimator
from saomnb.model.fit import Fit
from saomnb.model.saving import same_figures
from saomnb.specification.identity import digest
from saomnb.specification.parameters import ValuesByTerm
from saomnb.storage.checkpoint import Checkpoint, set_aside

if TYPE_CHECKING:
    from saomnb.model.model import Model


def _differences(model: "Model", fit: Fit) -> list[str]:
    """In words, what was otherwise when that fit was made; nothing if it is a fit of this very model."""
    try:
        theirs = fit.model._identity
    except ModelError:  # a saved fit whose own effect is not defined
        return ["terms"]
    # A loaded fit's model is built from today's effects, which may not be those that it was fitted with.
    origin = fit._estimate.origin
    if "own_effects" in origin:
        theirs = dataclasses.replace(theirs, own_effects=origin["own_effects"])
    differences = model._identity.differences(theirs)
    if "terms" in differences:
        return ["terms"]  # which data and options count depends on them
    if differences:
        return differences
    saved_model = fit.model._saved
    targets_then = origin.get("targets", None if saved_model is None else saved_model["targets"])
    if targets_then is not None and not same_figures(np.asarray(targets_then), model.targets().to_numpy()):
        return ["definitions of its effects"]
    return []


def _hands_on_priors(fit: Fit, model: "Model") -> bool:
    """Whether it is a Bayesian fit with the same parameters and rules, and data with the same statistics."""
    if fit.method != "bayes":
        return False
    try:
        other = fit.model
    except ModelError:
        return False
    has_same_rules = model._design.rules == other._design.rules
    has_same_fixed = model._design.fixed == other._design.fixed
    return has_same_rules and has_same_fixed and model.targets().equals(other.targets())


def _handed_on(estimate: Estimate) -> list[object]:
    """What a Bayesian fit, given as `start`, passes on to a call that leaves it open."""
    extras = BayesExtras.of(estimate)
    return [extras.priors, extras.varying, extras.spread_scales]


def _is_as_far(start: Estimate, saved: Estimate) -> bool:
    """Whether `start` has the same Markov chains as the saved fit, and has followed them at least as far."""
    if start.method != "bayes" or start.seed != saved.seed:
        return False
    if _handed_on(start) != _handed_on(saved) or BayesExtras.of(start).n_chains != BayesExtras.of(saved).n_chains:
        return False
    if start.n_simulations != saved.n_simulations:
        return start.n_simulations > saved.n_simulations
    # An interrupted call goes on from its checkpoint, which knows how many iterations it still owes.
    return saved.status != "interrupted"


class Resumption:
    """Where one call of `Model.fit` takes off from. `seed` is the one that the user gave, if any."""

    def __init__(
        self, model: "Model", estimator: Estimator, seed: int | None, start: Fit | ValuesByTerm | None
    ) -> None:
        self._model = model
        self._method = estimator.method
        self._seed = seed
        self.values: dict[int, float] = {}  # to start from, by position
        self.earlier: Estimate | None = None  # of this very model, so its draws or runs may be kept
        self.parent: Estimate | None = None  # hands on its priors
        self.checkpoint: str | None = None  # the file that `earlier` came from
        self.finished: Estimate | None = None  # the answer to this very call
        self._other_work: Fit | None = None  # unfinished, from another call, and in the checkpoint
        if isinstance(start, Fit):
            self._take_values(start)
            self.earlier = None if _differences(model, start) else start._estimate
            self.parent = start._estimate if self._method == "bayes" and _hands_on_priors(start, model) else None
        elif start is not None:
            self.values = model._design.values_by_position(start, "start")
        handed_on = [] if self.parent is None else _handed_on(self.parent)
        if self.parent is not None and estimator.settings.get("iterations"):
            handed_on.append(self.parent.n_simulations)  # the iterations are added to these
        self._call = digest([estimator.settings, *handed_on])

    def _take_values(self, fit: Fit) -> None:
        if fit._estimate.status != "failed":
            self.values = self._model._design.shared_values(fit.theta)

    def take_checkpoint(self, file: Checkpoint, name: str) -> None:
        """Go on from what the file holds, in place of the start. Refuses a file that this fit must not replace."""
        if file.is_new:
            return
        latest = self._checked(file.earlier(), name)
        saved = latest._estimate
        if self.earlier is None or not _is_as_far(self.earlier, saved):
            self._take_values(latest)
            self.earlier, self.checkpoint = saved, name
        has_work = saved.status == "interrupted" or (saved.method == "bayes" and saved.status == "not converged")
        if has_work and saved.extras and saved.origin.get("call") != self._call:
            self._other_work = latest
        if isinstance(file.result, Fit) and file.result.converged and self._is_same_call(file.result._estimate):
            self.finished = file.result._estimate

    def spare_other_work(self, fit: Fit, file: Checkpoint) -> None:
        """Before `fit` is written: keep what another call left unfinished, unless `fit` has at least as much."""
        work, self._other_work = self._other_work, None
        if work is None or work._estimate.n_simulations <= fit._estimate.n_simulations:
            return
        try:
            other = set_aside(work, file.path)
            fate = f"It is kept in {other.name}; to go on with it, name that file as the checkpoint."
        except DataError as error:
            fate = f"It could not be kept in a file of its own. {error}"
        warn_user(
            f"{file.path.name} held an unfinished fit with other settings, whose work this call cannot use. {fate}",
            ModelWarning,
        )

    def _checked(self, saved: object, name: str) -> Fit:
        if not isinstance(saved, Fit):
            detail = f"a {type(saved).__name__}"
        elif saved.method != self._method:
            detail = f'a fit by method="{saved.method}"'
        elif differences := _differences(self._model, saved):
            detail = f"a fit with other {joined(differences)}"
        else:
            return saved
        raise ModelError(
            f"{name} holds something other than a fit of this model by this method: {detail}. Name another "
            "checkpoint, or delete that file."
        )

    def _is_same_call(self, estimate: Estimate) -> bool:
        # Chains that were continued keep their first seed, so the one in the call is recorded too.
        has_seed = self._seed in (None, estimate.seed, estimate.origin.get("seed"))
        return has_seed and estimate.origin.get("call") == self._call

    def origin(self) -> dict[str, object]:
        """What the new fit records, so that a later call can tell whether it is the same."""
        return {
            "own_effects": self._model._identity.own_effects,
            "targets": self._model.targets().to_numpy(),
            "call": self._call,
            "seed": self._seed,
        }
