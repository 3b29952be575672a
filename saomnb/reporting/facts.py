"""The rows at the foot of a report, which say how each model was fitted. A `facts` table has a column for each."""

import math

import pandas as pd

from saomnb.interpret.caveats import varying_terms
from saomnb.model.fit import Fit

_METHODS = {"mom": "moments", "gmom": "generalized moments", "ml": "maximum likelihood", "bayes": "Bayesian"}
_CONVERGED = "Converged"
_NO = "NO"


def facts_of(fit: Fit) -> dict[str, str]:
    method = _METHODS.get(fit.method, fit.method)
    ratio = fit.max_convergence_ratio
    facts = {
        "Method": f"conditional {method}" if fit.conditional else method,
        _CONVERGED: "yes" if fit.converged else _NO,
        "Overall convergence ratio": "" if math.isnan(ratio) else f"{ratio:.2f}",
    }
    if varying := varying_terms(fit):
        facts["Mean over groups of"] = ", ".join(varying)
    return facts


def has_bayesian_fit(facts: pd.DataFrame) -> bool:
    return _METHODS["bayes"] in facts.to_numpy()


def unconverged_models(facts: pd.DataFrame) -> list[str]:
    return [str(model) for model, verdict in facts.loc[_CONVERGED].items() if verdict == _NO]
