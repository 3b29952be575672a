"""From the arguments of `fit` to an estimator that is ready to run."""

from collections.abc import Mapping

from saomnb.core.arguments import choice
from saomnb.core.errors import ModelError
from saomnb.estimation.moments.preparation import prepare_moments
from saomnb.estimation.request import Estimator
from saomnb.specification.design import Design


def choose_estimator(
    design: Design, method: str, conditional: bool | str | None, precision: str, given: Mapping[str, object]
) -> Estimator:
    """Checks the arguments, so that a mistake shows before anything is compiled or drawn."""
    choice(method, ("mom", "gmom", "ml", "bayes"), "method")
    _check_extra_statistics(design, method)
    if method in ("mom", "gmom"):
        return prepare_moments(design, method, conditional, precision, given)
    if conditional is not None and conditional is not False:
        raise ModelError(f'conditional= belongs to the method of moments. Leave it out of fit(method="{method}").')

    # The path sampler is imported only when needed, so that `import saomnb` stays quick.
    from saomnb.engine.paths.ends import check_supported

    check_supported(design, method)
    if method == "ml":
        from saomnb.estimation.likelihood.estimator import prepare_likelihood

        return prepare_likelihood(precision, given)
    from saomnb.estimation.bayes.estimator import prepare_bayes

    return prepare_bayes(design, precision, given)


def _check_extra_statistics(design: Design, method: str) -> None:
    extra = [term.label for term in design.terms if term.role == "gmm"]
    if extra and method != "gmom":
        raise ModelError(f'{extra[0]} is a statistic for generalized moments: use fit(method="gmom").')
    if method == "gmom" and not extra:
        raise ModelError("Generalized moments need an extra statistic in a formula, such as gmm(simX_gmm(drink)).")
