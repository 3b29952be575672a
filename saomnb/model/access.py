"""What the analyses may read of a model or a fit, besides its public attributes.

These are functions, and not attributes, so that they stay out of users' tab completion and out of the public interface.
"""

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.engine.views import Fixtures
from saomnb.estimation.bayes.extras import BayesExtras, varying_positions
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.likelihood.extras import LikelihoodExtras
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.design import Design
from saomnb.specification.groups import Panels
from saomnb.specification.identity import Identity


def _model_of(source: Model | Fit) -> Model:
    return source.model if isinstance(source, Fit) else source


def design_of(source: Model | Fit) -> Design:
    """The checked terms and data. Raises a ModelError for a saved model whose own effect is not defined."""
    return _model_of(source)._design


def fixtures_of(source: Model | Fit) -> Fixtures:
    """What the engine simulates from. The first call builds it; effects are compiled later, by a `Workspace`."""
    return _model_of(source)._fixtures


def identity_of(source: Model | Fit) -> Identity:
    """Digests of the data, terms and options, which tell whether two models are the same."""
    return _model_of(source)._identity


def panels_of(fit: Fit) -> Panels:
    """The data that were fitted, also of a saved fit whose own effect is not defined."""
    try:
        return fit.model.panel
    except ModelError:
        assert fit._model._saved is not None
        return fit._model._saved["panel"]


def estimate_of(fit: Fit) -> Estimate:
    """The estimator's figures as arrays, in the order of the parameters. This never builds the model."""
    return fit._estimate


def varying_of(fit: Fit) -> list[int]:
    """The positions of the parameters that vary between groups."""
    return varying_positions(fit._estimate)


def path_moves_of(fit: Fit) -> list[int]:
    """By period: the moves between two sampled paths, as a fit by "ml" or "bayes" has tuned them."""
    extras = BayesExtras if fit.method == "bayes" else LikelihoodExtras
    return extras.of(fit._estimate).moves


def parameter_values(model: Model, theta: object, conditioning: str | None = None) -> Floats:
    """A checked vector of all parameters, from a fit or from a user's values by term."""
    return model._parameter_values(theta, conditioning)


def variant_of(model: Model, *formulas: str, panel: Panels | None = None, **options: object) -> Model:
    """The model with other formulas, data or options. It gives none of the constructor's advice."""
    return model._variant(*formulas, panel=panel, **options)
