"""Influence on a behavior from the alters of ego's alters."""

from typing import NamedTuple

from saomnb.effects.arguments import ANY_NETWORK, ONE_MODE_NETWORK, OTHER_ACTOR_VARIABLE, Argument, with_places
from saomnb.effects.behavior.families import slope_family, value_family
from saomnb.effects.constants import GEOMETRIC_P, geometric_decay
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import IN, OUT, candidates, fill, geometric, ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import row_start
from saomnb.state.values import similarity

# The places in the form. The step leads from an alter to its neighbors. The inner mean is over those, and the outer
# one over the alters. Only RSiena's variants subtract the wrong variable.
STEP, SOURCE, OUTER_MEAN, INNER_MEAN, SUBTRACTS_BEHAVIOR = range(5)
# SOURCE: what is read of those at distance two. That is their behavior, centered or not, or their covariate.
CENTERED, UNCENTERED, COVARIATE = range(3)


@inline
def _read(inputs: Inputs, source: int, actor: int) -> float:
    if source == COVARIATE:
        return inputs.v.value[actor]
    return (inputs.z.level if source == UNCENTERED else inputs.z.value)[actor]


@inline
def _beyond(inputs: Inputs, step: int, source: int, ego: int, alter: int) -> tuple[float, float]:
    """The total of the alter's other neighbors, and their number."""
    total = count = 0.0
    for other in candidates(inputs, step)[alter]:
        if other != ego:
            total += _read(inputs, source, other)
            count += 1.0
    return total, count


@inline
def _at_distance_two(inputs: Inputs, ego: int) -> float:
    step = inputs.form[STEP]
    source = inputs.form[SOURCE]
    inner_mean = inputs.form[INNER_MEAN]
    # RSiena takes ego's covariate out of each alter's total by subtracting ego's behavior.
    slip = (
        inputs.v.value[ego] - inputs.z.value[ego]
        if inputs.form[SUBTRACTS_BEHAVIOR] and not inputs.in_statistic
        else 0.0
    )
    total = 0.0
    for alter in inputs.x.alters[ego]:
        theirs, count = _beyond(inputs, step, source, ego, alter)
        if slip and count < candidates(inputs, step).lengths[alter]:
            theirs += slip
        if inner_mean:
            theirs = theirs / count if count else inputs.constant
        total += theirs
    return ratio(total, inputs.x.outdegree[ego]) if inputs.form[OUTER_MEAN] else total


@inline
def _geometrically_weighted(inputs: Inputs, ego: int) -> float:
    step = inputs.form[STEP]
    source = inputs.form[SOURCE]
    n_paths = row_start(inputs.scratch, 0, inputs.x.n_actors)
    fill(n_paths, 0.0)
    for alter in inputs.x.alters[ego]:
        for other in candidates(inputs, step)[alter]:
            n_paths[other] += other != ego
    total = 0.0
    for other in range(len(n_paths)):
        total += geometric(inputs, n_paths[other]) * _read(inputs, source, other)
    return total


# Where the alters' behavior is not centered, nor is ego's in the statistic.


def _uncentered_at_distance_two(inputs: Inputs, ego: int) -> float:
    return inputs.z.level[ego] * _at_distance_two(inputs, ego)


def _uncentered_geometric(inputs: Inputs, ego: int) -> float:
    return inputs.z.level[ego] * _geometrically_weighted(inputs, ego)


class _Step(NamedTuple):
    tie: str  # in a formula
    distance: str  # in a title
    others: str  # in a sentence; {x} stands for the network
    diagram: str
    network: Argument


_STEPS = {
    OUT: _Step("x_{jh}", "distance two", "the others whom their {x} alters name", "i>j j>h *ih", ONE_MODE_NETWORK),
    IN: _Step("x_{hj}", "in-distance two", "the others who make the same choices in {x}", "i>j h>j *ih", ANY_NETWORK),
}
_TAGS = ("influence", "distance")
_SUMS = slope_family(_at_distance_two, tags=_TAGS, missing_score_is_zero=True)


def _declare_four(stem: str, step: int, source: int) -> None:
    """The four ways to average or sum, first over each alter's neighbors and then over the alters."""
    words = _STEPS[step]
    symbol, noun, what = ("v_h", "covariate", "{v}") if source == COVARIATE else ("z_h", "behavior", "{variable}")
    arguments = (OTHER_ACTOR_VARIABLE, words.network) if source == COVARIATE else (words.network,)
    family = _SUMS.but(statistic=_uncentered_at_distance_two) if source == UNCENTERED else _SUMS
    remark = ", not centered" if source == UNCENTERED else ""
    for prefix, size, outer_mean, inner_mean in (
        ("av", "average", True, True),
        ("tot", "total", False, False),
        ("avT", "average total", True, False),
        ("totA", "total average", False, True),
    ):
        formula = rf"\sum_{{h \ne i}} {words.tie} {symbol}"
        if inner_mean:
            formula = rf"\frac{{{formula}}}{{\sum_{{h \ne i}} {words.tie}}}"
        if outer_mean:
            formula += " / x_{i+}"
        sentence = f"The higher the {size} {what} of {words.others}, the more actors tend upwards."
        family.add(
            prefix + stem,
            title=f"{size.capitalize()} {noun} at {words.distance}{remark}",
            formula=rf"z_i \sum_j x_{{ij}} {formula}",
            sentence=with_places(sentence, arguments),
            form={
                STEP: step,
                SOURCE: source,
                OUTER_MEAN: outer_mean,
                INNER_MEAN: inner_mean,
                SUBTRACTS_BEHAVIOR: False,
            },
            arguments=arguments,
            diagram=words.diagram,
        )


_declare_four("AltDist2", OUT, CENTERED)
_declare_four("InAltDist2", IN, CENTERED)
_declare_four("InAltDist2_nc", IN, UNCENTERED)
_declare_four("XAltDist2", OUT, COVARIATE)
_declare_four("XInAltDist2", IN, COVARIATE)

_GEOMETRIC_SUMS = slope_family(_geometrically_weighted, tags=_TAGS, p=GEOMETRIC_P, constant=geometric_decay)
for _name, _step in (("totGwdspFFAlt", OUT), ("totGwdspFBAlt", IN)):
    _words = _STEPS[_step]
    _title = f"Geometrically weighted behavior at {_words.distance}"
    _others = _words.others.format(x="{0}")
    _by_step = _GEOMETRIC_SUMS.but(
        formula=rf"z_i \sum_{{h \ne i}} z_h\, g(\sum_j x_{{ij}} {_words.tie})",
        sentence=f"Actors follow the {{variable}} of {_others}; each further path to one of them adds less.",
        arguments=(_words.network,),
        diagram=_words.diagram,
    )
    _by_step.add(_name, title=_title, form={STEP: _step, SOURCE: CENTERED})
    _by_step.add(
        f"{_name}_nc",
        title=f"{_title}, not centered",
        form={STEP: _step, SOURCE: UNCENTERED},
        statistic=_uncentered_geometric,
    )

IS_MEAN = 0  # the place in the form of the family below


@inline
def _similarity_at_distance_two(inputs: Inputs, ego: int, shift: float) -> float:
    total = 0.0
    for alter in inputs.x.alters[ego]:
        theirs, count = _beyond(inputs, IN, CENTERED, ego, alter)
        if count:
            total += similarity(inputs.z, inputs.z.value[ego] + shift, theirs / count)
    return ratio(total, inputs.x.outdegree[ego]) if inputs.form[IS_MEAN] else total


_SIMILARITIES = value_family(
    _similarity_at_distance_two,
    formula=r"\sum_j x_{ij} (\mathrm{sim}(z_i, \check z_j^{(-i)}) - \overline{\mathrm{sim}})",
    sentence="Actors move their {variable} towards the average of the others who make the same choice in {0}.",
    tags=_TAGS,
    arguments=(ANY_NETWORK,),
    diagram="i>j h>j *ih",
    interaction="OK",
    type_is_nominal=True,
)
_SIMILARITIES.add("totInSimDist2", title="Total similarity at in-distance two", form={IS_MEAN: False})
_SIMILARITIES.add(
    "avInSimDist2",
    title="Average similarity at in-distance two",
    formula=r"\sum_j x_{ij} (\mathrm{sim}(z_i, \check z_j^{(-i)}) - \overline{\mathrm{sim}}) / x_{i+}",
    form={IS_MEAN: True},
)
