"""One call of `Model.fit`, from checked arguments to a `Fit`: progress, the checkpoint and the warnings."""

import dataclasses
import os
from typing import TYPE_CHECKING

from saomnb.core.arguments import checked_seed
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, ModelWarning, warn_user
from saomnb.core.executors import Workers, check_executor
from saomnb.core.progress import Listener, Progress
from saomnb.engine.watching import Watch, listener_for, watching
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.request import Estimator, Request
from saomnb.model.fit import Fit
from saomnb.model.resuming import Resumption
from saomnb.specification.advice import explain_repeated_group
from saomnb.specification.parameters import ValuesByTerm
from saomnb.storage.checkpoint import Checkpoint

if TYPE_CHECKING:
    from saomnb.model.model import Model

_LAST_PHASE = {
    "converged": "Converged",
    "not converged": "Not converged",
    "failed": "Not converged",
    "interrupted": "Interrupted",
}


def make_fit(model: "Model", estimate: Estimate) -> Fit:
    """A Fit of the class that goes with the estimate's method. Those of sampled paths are slow to import."""
    if estimate.method == "ml":
        from saomnb.model.likelihood_fit import LikelihoodFit

        return LikelihoodFit(model, estimate)
    if estimate.method == "bayes":
        from saomnb.model.bayes_fit import BayesFit

        return BayesFit(model, estimate)
    return Fit(model, estimate)


class Fitting:
    """Making one checks the arguments and reads the checkpoint, so that a mistake shows before any work is done."""

    def __init__(
        self,
        model: "Model",
        estimator: Estimator,
        *,
        seed: int | None,
        threads: int | None,
        executor: Workers | None,
        start: Fit | ValuesByTerm | None,
        checkpoint: str | os.PathLike[str] | None,
    ) -> None:
        self._model = model
        self._estimator = estimator
        self._is_seed_given = seed is not None
        self._seed = checked_seed(seed)
        self._threads = count_threads(threads)
        self._executor = check_executor(executor)
        self._resumption = Resumption(model, estimator, self._seed if self._is_seed_given else None, start)
        self._origin: dict[str, object] = {}
        self._file: Checkpoint | None = None
        if checkpoint is not None:
            self._file = Checkpoint(checkpoint)
            self._resumption.take_checkpoint(self._file, str(checkpoint))

    def run(self, progress: bool | Listener) -> Fit:
        finished = self._resumption.finished
        fit = self._estimate(listener_for(progress)) if finished is None else self._recall(finished, progress)
        if message := explain_repeated_group(self._model._design):
            warn_user(message, ModelWarning)
        return fit

    def _recall(self, finished: Estimate, progress: bool | Listener) -> Fit:
        """The checkpoint holds the answer to this very call. A user's listener still hears of the end."""
        if callable(progress):
            Watch(progress).finish(True, _LAST_PHASE["converged"], finished.message)
        return make_fit(self._model, finished)

    def _estimate(self, listener: Listener) -> Fit:
        def listen(event: Progress) -> None:
            listener(event)
            if event.stage == "running":
                self._offer_to_checkpoint(watch)

        with watching(listen) as watch:
            self._origin = self._resumption.origin()  # this compiles, which the listener is to hear of
            estimate = self._estimator.run(self._request(watch))
        fit = self._fit_to_keep(estimate)
        if self._file is not None:
            self._file.write(fit)
        watch.finish(fit.converged, _LAST_PHASE[estimate.status], estimate.message)
        if not fit.converged:
            warn_user(estimate.message, ConvergenceWarning)
        return fit

    def _request(self, watch: Watch) -> Request:
        return Request(
            fixtures=self._model._fixtures,
            start=self._resumption.values,
            earlier=self._resumption.earlier,
            seed=self._seed,
            threads=self._threads,
            watch=watch,
            executor=self._executor,
            parent=self._resumption.parent,
            checkpoint=self._resumption.checkpoint,
            is_seed_given=self._is_seed_given,
        )

    def _offer_to_checkpoint(self, watch: Watch) -> None:
        snapshot = watch.snapshot
        if self._file is not None and snapshot is not None:
            self._file.offer(lambda: self._fit_to_keep(snapshot()))

    def _fit_to_keep(self, estimate: Estimate) -> Fit:
        """A result that is about to take the place of whatever the checkpoint holds."""
        fit = make_fit(self._model, dataclasses.replace(estimate, origin=self._origin))
        if self._file is not None:
            self._resumption.spare_other_work(fit, self._file)
        return fit
