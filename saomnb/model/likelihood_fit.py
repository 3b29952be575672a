"""The result of maximum likelihood. Like `Fit`, it imports an analysis only when that is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.progress import Listener
from saomnb.estimation.likelihood.extras import LikelihoodExtras
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit

if TYPE_CHECKING:
    from saomnb.inference.likelihood_ratio import LikelihoodRatioTest
    from saomnb.inference.score_tests import ScoreTest


class LikelihoodFit(Fit, kind="likelihood_fit"):
    """A `Fit` by `method="ml"`, which adds sampled paths and tests by the likelihood.

    Attributes
    ----------
    table
        A row for each (variable, term), with the estimate, its standard error, p and a 95% interval.
    sampler, acceptance
        How well the paths were sampled: by period, and by kind of move.

    Examples
    --------
    >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :15, :15]
    >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
    >>> fit = model.fit("ml", seed=1, progress=False)
    >>> fit.converged, list(fit.sampler.columns)
    (True, ['moves', 'autocorrelation'])
    """

    @property
    def _has_estimates(self) -> bool:
        return self._estimate.status in ("converged", "not converged")

    @property
    def sampler(self) -> pd.DataFrame:
        """By period: the moves made between two paths, and the highest autocorrelation of their scores."""
        if not self._has_estimates:
            check_fit(self, "an account of the sampler")  # which refuses, in the usual words
        extras = LikelihoodExtras.of(self._estimate)
        periods = pd.RangeIndex(1, len(extras.moves) + 1, name="period")
        return pd.DataFrame({"moves": extras.moves, "autocorrelation": extras.autocorrelation}, periods)

    @property
    def acceptance(self) -> pd.Series:
        """The share accepted of each kind of move."""
        shares = LikelihoodExtras.of(self._estimate).acceptance if self._has_estimates else {}
        return pd.Series(shares, dtype=float, name="accepted")

    def paths(
        self, n: int = 1, seed: int | None = None, threads: int | None = None, progress: bool | Listener = True
    ) -> pd.DataFrame:
        """Ways in which the data may have come about, at the estimates.

        Parameters
        ----------
        n
            The number of paths through all periods.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        pandas.DataFrame
            A row for each ministep. Its `change` is 0 for a turn that changed nothing.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :15, :15]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("ml", seed=1, progress=False)
        >>> list(fit.paths(2).columns)
        ['path', 'period', 'time', 'variable', 'ego', 'alter', 'change']
        """
        from saomnb.interpret.sampled_paths import MOST_PATHS, sample_paths

        slots = self.model._design.layout.to_slots(self._estimate.theta)
        n = whole_number(n, "n", 1, MOST_PATHS)
        return sample_paths(self, np.broadcast_to(slots, (n, *slots.shape)), seed, threads, progress)

    def score_test(
        self,
        *formulas: str,
        n: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> ScoreTest:
        """Test effects that were left out or held fixed, by the slope of the likelihood, without fitting again.

        Parameters
        ----------
        *formulas
            The effects to test, as in "friend ~ cycle3 + sameX(sex)". A term that the model holds fixed is tested at
            that value. With no formula, all fixed terms are.
        n
            The number of sampled paths.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        ScoreTest
            The joint `p`, and a `table` with a row for each effect.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :15, :15]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("ml", seed=1, progress=False)
        >>> test = fit.score_test("friend ~ transTrip")
        >>> 0 <= test.p <= 1
        True
        """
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
    ) -> LikelihoodRatioTest:
        """Test the smaller of two nested models against the larger.

        Parameters
        ----------
        other
            Another fit by `method="ml"` to the same data. Either model may be the special case of the other.
        n
            The number of sampled paths.
        seed, threads, progress
            As in `Model.fit`. The seed is by default that of the larger model's fit.

        Returns
        -------
        LikelihoodRatioTest
            `chi2`, `df` and `p`, and the simulation `error` of `chi2`.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :15, :15]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("ml", seed=1, progress=False)
        >>> smaller = sn.Model(model.panel, "friend ~ density").fit("ml", seed=1, progress=False)
        >>> fit.likelihood_ratio_test(smaller, n=200).df
        1
        """
        from saomnb.inference.likelihood_ratio import likelihood_ratio_test

        return likelihood_ratio_test(self, other, n, seed, threads, progress)
