"""Effects on how often an actor gets a turn."""

import math
from collections.abc import Callable

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ANY_NETWORK,
    BEHAVIOR,
    DIRECTED,
    DIRECTED_NETWORK,
    NETWORKS,
)
from saomnb.effects.declaration import declare_rate, for_all_actors, one_of
from saomnb.effects.inputs import Inputs, ValueFunction
from saomnb.effects.walks import reciprocated_degree
from saomnb.jit.functions import inline


@declare_rate(
    "RateX",
    NETWORKS | BEHAVIOR,
    title="Covariate effect on the rate",
    formula=r"\exp(\alpha v_i)",
    sentence="Actors with a higher {0} get more turns to change {variable}.",
    arguments=(ACTOR_VARIABLE,),
    only_reads_arguments=True,
)
def covariate_rate(t: Inputs, actor: int) -> float:
    return t.v.level[actor]


def _composed(transform: Callable[[float], float], degree: ValueFunction) -> ValueFunction:
    return lambda t, actor: transform(degree(t, actor))


def _share_of_possible(degree: ValueFunction) -> ValueFunction:
    return lambda t, actor: degree(t, actor) / (t.x.n_alters - t.x.one_mode)


_logarithm = inline(lambda degree: math.log(degree + 1.0))
_inverse = inline(lambda degree: 1.0 / (degree + 1.0))

for _prefix, _words, _symbol, _kinds, _network, _function in (
    ("out", "outdegree", "x_{i+}", NETWORKS, ANY_NETWORK, lambda t, i: float(t.x.outdegree[i])),
    ("in", "indegree", "x_{+i}", DIRECTED, DIRECTED_NETWORK, lambda t, i: float(t.x.indegree[i])),
    (
        "recip",
        "reciprocated degree",
        "x_{i(r)}",
        DIRECTED,
        DIRECTED_NETWORK,
        lambda t, i: float(reciprocated_degree(t.x, i)),
    ),
):
    _degree = inline(_function)
    _title = f"{_words.capitalize()} effect on the rate"
    _more = f"Actors with a higher {_words} get more turns to change {{variable}}"
    _plain = {"title": _title, "formula": rf"\exp(\alpha {_symbol})", "sentence": f"{_more}."}
    declare_rate(f"{_prefix}Rate", _kinds, **_plain)(_degree)
    declare_rate(f"{_prefix}Rate", BEHAVIOR, arguments=(_network,), **_plain)(_degree)
    declare_rate(
        f"{_prefix}RateLog",
        _kinds,
        title=f"{_title} (logarithm)",
        formula=rf"({_symbol} + 1)^\alpha",
        sentence=f"{_more}, with diminishing returns.",
        p=1,
        p_rule=one_of(1),
    )(_composed(_logarithm, _degree))
    declare_rate(
        f"{_prefix}RateInv",
        _kinds,
        title=f"{_title} (inverse)",
        formula=rf"\exp(\alpha / ({_symbol} + 1))",
        sentence=f"Actors with a very low {_words} get more turns to change {{variable}}.",
    )(_composed(_inverse, _degree))
    declare_rate(
        f"{_prefix}RateLinear",
        _kinds,
        role="linear rate",
        title=f"{_title} (linear, as in Snijders 2001)",
        formula=rf"d_i e^\alpha + (1 - d_i) e^{{-\alpha}},\ d_i = {_symbol} / (n - 1)",
        sentence=f"{_more}.",
        statistic_weights=for_all_actors(_degree),
    )(_share_of_possible(_degree))
