"""Effects of an actor's degrees on a rate."""

import math

from saomnb.effects.arguments import ANY_NETWORK, BEHAVIOR, DIRECTED, DIRECTED_NETWORK, NETWORKS, Argument
from saomnb.effects.inputs import Inputs, ValueFunction
from saomnb.effects.internal_parameter import only
from saomnb.effects.rate.families import RATES, for_all_actors
from saomnb.effects.walks import reciprocated_degree
from saomnb.jit.functions import inline

_BY_DEGREE = RATES.but(reads="own ties")


def _declare_all_forms(
    prefix: str, noun: str, symbol: str, kinds: frozenset[str], network: Argument, function: ValueFunction
) -> None:
    """The effects of one degree. `kinds` are the networks that have it, and `network` is where a behavior finds it."""
    degree = inline(function)
    title = f"{noun.capitalize()} effect on the rate"
    more_turns = f"Actors with a higher {noun} get more turns to change {{variable}}"

    plain = _BY_DEGREE.but(
        changes=for_all_actors(degree), title=title, formula=rf"\exp(\alpha {symbol})", sentence=f"{more_turns}."
    )
    plain.add(f"{prefix}Rate", kinds=kinds)
    plain.add(f"{prefix}Rate", kinds=BEHAVIOR, arguments=(network,))
    _BY_DEGREE.add(
        f"{prefix}RateLog",
        changes=for_all_actors(lambda inputs, actor: math.log(degree(inputs, actor) + 1.0)),
        kinds=kinds,
        title=f"{title} (logarithm)",
        formula=rf"({symbol} + 1)^\alpha",
        sentence=f"{more_turns}, with diminishing returns.",
        p=only(1),
        common=prefix == "out",
    )
    _BY_DEGREE.add(
        f"{prefix}RateInv",
        changes=for_all_actors(lambda inputs, actor: 1.0 / (degree(inputs, actor) + 1.0)),
        kinds=kinds,
        title=f"{title} (inverse)",
        formula=rf"\exp(\alpha / ({symbol} + 1))",
        sentence=f"Actors with a very low {noun} get more turns to change {{variable}}.",
    )
    # Snijders (2001), equation 31. Its value is the degree as a share of the highest possible one.
    _BY_DEGREE.add(
        f"{prefix}RateLinear",
        changes=for_all_actors(lambda inputs, actor: degree(inputs, actor) / (inputs.x.n_alters - inputs.x.one_mode)),
        statistic_weights=for_all_actors(degree),
        kinds=kinds,
        role="linear rate",
        title=f"{title} (linear, as in Snijders 2001)",
        formula=rf"d_i e^\alpha + (1 - d_i) e^{{-\alpha}},\ d_i = {symbol} / (n - 1)",
        sentence=f"{more_turns}.",
        in_rsiena=False,
    )


def _outdegree(inputs: Inputs, actor: int) -> float:
    return float(inputs.x.outdegree[actor])


def _indegree(inputs: Inputs, actor: int) -> float:
    return float(inputs.x.indegree[actor])


def _reciprocated_degree(inputs: Inputs, actor: int) -> float:
    return float(reciprocated_degree(inputs.x, actor))


_declare_all_forms("out", "outdegree", "x_{i+}", NETWORKS, ANY_NETWORK, _outdegree)
_declare_all_forms("in", "indegree", "x_{+i}", DIRECTED, DIRECTED_NETWORK, _indegree)
_declare_all_forms("recip", "reciprocated degree", "x_{i(r)}", DIRECTED, DIRECTED_NETWORK, _reciprocated_degree)
