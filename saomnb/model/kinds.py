"""Which kind of fit an estimate makes. The two that sample paths are imported only when needed."""

from typing import TYPE_CHECKING

from saomnb.estimation.estimate import Estimate
from saomnb.model.fit import Fit

if TYPE_CHECKING:
    from saomnb.model.model import Model


def make_fit(model: "Model", estimate: Estimate) -> Fit:
    """A Fit of the class that goes with the estimate's method."""
    if estimate.method == "ml":
        from saomnb.model.likelihood_fit import LikelihoodFit

        return LikelihoodFit(model, estimate)
    if estimate.method == "bayes":
        from saomnb.model.bayes_fit import BayesFit

        return BayesFit(model, estimate)
    return Fit(model, estimate)
