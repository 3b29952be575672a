"""Influence on a behavior from the alters of ego's alters."""

from typing import Any

from saomnb.effects.arguments import ANY_NETWORK, ONE_MODE_NETWORK, OTHER_ACTOR_VARIABLE
from saomnb.effects.constants import GEOMETRIC
from saomnb.effects.declaration import family, from_slope, from_value
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import IN, OUT, candidates, fill, geometric, ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import row_start
from saomnb.state.values import similarity

CENTERED, UNCENTERED, COVARIATE = range(3)


@inline
def _read(t: Inputs, source: int, actor: int) -> float:
    if source == COVARIATE:
        return t.v.value[actor]
    return (t.z.level if source == UNCENTERED else t.z.value)[actor]


@inline
def _beyond(t: Inputs, step: int, source: int, ego: int, alter: int) -> tuple[float, float]:
    """The total of the alter's other neighbors, and their number."""
    total = count = 0.0
    for other in candidates(t, step)[alter]:
        if other != ego:
            total += _read(t, source, other)
            count += 1.0
    return total, count


@inline
def _at_distance_two(t: Inputs, ego: int) -> float:
    step, source, outer_mean, inner_mean = t.form[0], t.form[1], t.form[2], t.form[3]
    # RSiena takes ego's covariate out of each alter's total by subtracting ego's behavior.
    slip = t.v.value[ego] - t.z.value[ego] if len(t.form) > 4 and not t.in_statistic else 0.0
    total = 0.0
    for alter in t.x.alters[ego]:
        theirs, count = _beyond(t, step, source, ego, alter)
        if slip and count < candidates(t, step).lengths[alter]:
            theirs += slip
        total += theirs if not inner_mean else theirs / count if count else t.constant
    return ratio(total, t.x.outdegree[ego]) if outer_mean else total


@inline
def _geometrically_weighted(t: Inputs, ego: int) -> float:
    step, source = t.form[0], t.form[1]
    paths = row_start(t.scratch, 0, t.x.n_actors)
    fill(paths, 0.0)
    for alter in t.x.alters[ego]:
        for other in candidates(t, step)[alter]:
            paths[other] += other != ego
    total = 0.0
    for other in range(len(paths)):
        total += geometric(t, paths[other]) * _read(t, source, other)
    return total


def _fields(slope: Any, source: int) -> dict[str, Any]:
    """Where the alters' behavior is not centered, nor is ego's."""
    return {"statistic": slope} if source == UNCENTERED else {}


def _uncentered_at_distance_two(t: Inputs, ego: int) -> float:
    return t.z.level[ego] * _at_distance_two(t, ego)


def _uncentered_geometric(t: Inputs, ego: int) -> float:
    return t.z.level[ego] * _geometrically_weighted(t, ego)


_TAGS = ("influence", "distance")
_STEPS = {
    OUT: ("x_{jh}", "their {x} alters name", "i>j j>h *ih", ONE_MODE_NETWORK),
    IN: ("x_{hj}", "make the same choices in {x}", "i>j h>j *ih", ANY_NETWORK),
}
_add = family(**from_slope(_at_distance_two), tags=_TAGS, missing_score_is_zero=True)


def _declare_four(pattern: str, step: int, source: int) -> None:
    """The four ways to average or sum, first over each alter's neighbors and then over the alters."""
    tie, who, diagram, network = _STEPS[step]
    who = ("whom " if step == OUT else "who ") + who.format(x="{1}" if source == COVARIATE else "{0}")
    symbol, noun, what = ("v_h", "covariate", "{0}") if source == COVARIATE else ("z_h", "behavior", "{variable}")
    for prefix, size, outer_mean, inner_mean in (
        ("av", "average", True, True),
        ("tot", "total", False, False),
        ("avT", "average total", True, False),
        ("totA", "total average", False, True),
    ):
        inner = rf"\sum_{{h \ne i}} {tie} {symbol}"
        inner = rf"\frac{{{inner}}}{{\sum_{{h \ne i}} {tie}}}" if inner_mean else inner
        _add(
            pattern.format(prefix),
            f"{size.capitalize()} {noun} at {'in-' * step}distance two{', not centered' * (source == UNCENTERED)}",
            rf"z_i \sum_j x_{{ij}} {inner}" + " / x_{i+}" * outer_mean,
            f"The higher the {size} {what} of the others {who}, the more actors tend upwards.",
            *(step, source, outer_mean, inner_mean),
            arguments=(OTHER_ACTOR_VARIABLE, network) if source == COVARIATE else (network,),
            diagram=diagram,
            **_fields(_uncentered_at_distance_two, source),
        )


_declare_four("{}AltDist2", OUT, CENTERED)
_declare_four("{}InAltDist2", IN, CENTERED)
_declare_four("{}InAltDist2_nc", IN, UNCENTERED)
_declare_four("{}XAltDist2", OUT, COVARIATE)
_declare_four("{}XInAltDist2", IN, COVARIATE)

_add_geometric = family(**from_slope(_geometrically_weighted), tags=_TAGS, **GEOMETRIC)
for _letters, _step in (("FF", OUT), ("FB", IN)):
    _tie, _who, _diagram, _network = _STEPS[_step]
    for _suffix, _source in (("", CENTERED), ("_nc", UNCENTERED)):
        _add_geometric(
            f"totGwdsp{_letters}Alt{_suffix}",
            f"Geometrically weighted behavior at {'in-' * _step}distance two{', not centered' * _source}",
            rf"z_i \sum_{{h \ne i}} z_h\, g(\sum_j x_{{ij}} {_tie})",
            f"Actors follow the {{variable}} of the others {'who' if _step else 'whom'} {_who.format(x='{0}')}; "
            "each further path to one of them adds less.",
            *(_step, _source),
            arguments=(_network,),
            diagram=_diagram,
            **_fields(_uncentered_geometric, _source),
        )


@inline
def _similarity_at_distance_two(t: Inputs, ego: int, shift: float) -> float:
    total = 0.0
    for alter in t.x.alters[ego]:
        theirs, count = _beyond(t, IN, CENTERED, ego, alter)
        if count:
            total += similarity(t.z, t.z.value[ego] + shift, theirs / count)
    return ratio(total, t.x.outdegree[ego]) if t.form[0] else total


_add_similarity = family(
    **from_value(_similarity_at_distance_two),
    tags=_TAGS,
    arguments=(ANY_NETWORK,),
    diagram="i>j h>j *ih",
    interaction="OK",
    type_is_nominal=True,
)
for _prefix, _size, _is_mean in (("av", "Average", True), ("tot", "Total", False)):
    _add_similarity(
        f"{_prefix}InSimDist2",
        f"{_size} similarity at in-distance two",
        r"\sum_j x_{ij} (\mathrm{sim}(z_i, \check z_j^{(-i)}) - \overline{\mathrm{sim}})" + " / x_{i+}" * _is_mean,
        "Actors move their {variable} towards the average of the others who make the same choice in {0}.",
        _is_mean,
    )
