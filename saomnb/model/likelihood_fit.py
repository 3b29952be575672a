"""The result of maximum likelihood."""

from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.progress import Listener
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit


class LikelihoodFit(Fit, kind="likelihood_fit"):
    """A `Fit` by `method="ml"`. Its own tests sample `n` paths, and take `seed`, `threads` and `progress`."""

    @property
    def sampler(self) -> pd.DataFrame:
        """By period: the moves made between two paths, and the highest autocorrelation of their scores."""
        if "moves" not in (extras := self._estimate.extras):
            check_fit(self, "an account of the sampler")
        periods = pd.RangeIndex(1, len(extras["moves"]) + 1, name="period")
        return pd.DataFrame({name: extras[name] for name in ("moves", "autocorrelation")}, periods)

    @property
    def acceptance(self) -> pd.Series:
        """The share accepted of each kind of move."""
        return pd.Series(self._estimate.extras.get("acceptance", {}), dtype=float, name="accepted")

    def paths(
        self, n: int = 1, seed: int | None = None, threads: int | None = None, progress: bool | Listener = True
    ) -> pd.DataFrame:
        """Ways in which the data may have come about: a row for each ministep of n paths through all periods."""
        from saomnb.interpret.sampled_paths import MOST_PATHS, sample_paths

        slots = self.model._design.layout.to_slots(self._estimate.theta)
        thetas = np.broadcast_to(slots, (whole_number(n, "n", 1, MOST_PATHS), *slots.shape))
        return sample_paths(self, thetas, seed, threads, progress)

    def score_test(
        self,
        *formulas: str,
        n: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
        """Test effects that were left out or held fixed, by the slope of the likelihood, without fitting again."""
        from saomnb.inference.likelihood_score import score_test

        return score_test(self, formulas, n, seed, threads, progress)

    def likelihood_ratio_test(
        self,
        other: Fit,
        *,
        n: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
        """Test against another maximum likelihood fit, where either model is a special case of the other."""
        from saomnb.inference.likelihood_ratio import likelihood_ratio_test

        return likelihood_ratio_test(self, other, n, seed, threads, progress)
