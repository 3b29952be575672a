"""Effects that bend or cut off ego's outdegree: truncation, thresholds, having no tie, inverses and target degrees."""

import math

from saomnb.effects.arguments import ACTOR_VARIABLE, DIRECTED, NETWORKS, ONE_MODE
from saomnb.effects.declaring import Family, vary
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import at_least, only, whole_number
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

SHAPE = 0  # the place in the form
UP_TO, ABOVE, IS_ABOVE, IS_ZERO, IS_ISOLATE, INVERSE, SQUARE_INVERSE, DISTANCE, EXCESS, SHORTFALL = range(10)


@inline
def _of_outdegree(inputs: Inputs, ego: int, degree: int) -> float:
    """Ego's statistic at this outdegree."""
    shape = inputs.form[SHAPE]
    if shape == UP_TO:
        return min(degree, inputs.p)
    if shape == ABOVE:
        return max(degree - inputs.p, 0.0)
    if shape == IS_ABOVE:
        return 1.0 if degree > inputs.p else 0.0
    if shape == IS_ZERO:
        return 1.0 if degree == 0 else 0.0
    if shape == IS_ISOLATE:
        return 1.0 if degree == 0 and inputs.x.indegree[ego] == 0 else 0.0
    if shape == INVERSE:
        return 1.0 / (degree + inputs.p)
    if shape == SQUARE_INVERSE:
        return 1.0 / ((degree + inputs.p) * (degree + inputs.p + 1))
    excess = float(degree - math.floor(inputs.v.value[ego]))
    if shape == DISTANCE:
        return abs(excess)
    return max(excess if shape == EXCESS else -excess, 0.0)


def _outdegree_changes(inputs: Inputs, ego: int, row: Floats) -> None:
    degree = inputs.x.outdegree[ego]
    now = _of_outdegree(inputs, ego, degree)
    fill(row, _of_outdegree(inputs, ego, degree + 1) - now)
    for alter in inputs.x.alters[ego]:
        row[alter] = now - _of_outdegree(inputs, ego, degree - 1)


def _of_changed_ties(inputs: Inputs, ego: int) -> float:
    """The statistic of the network of lost, or of gained, ties."""
    degree = 0
    for alter in inputs.x.alters[ego]:
        degree += inputs.x_before.tie[ego, alter] != inputs.x_after.tie[ego, alter]
    return _of_outdegree(inputs, ego, degree)


_SHAPES = Family(
    changes=_outdegree_changes,
    statistic=lambda inputs, ego: _of_outdegree(inputs, ego, inputs.x.outdegree[ego]),
    kinds=NETWORKS,
    tags=("degree", "activity"),
    diagram="[i>j] i>h",
    one_sided="whole",
)

# RSiena has some of these under several names, so that a model can have them with several values of p.
_TRUNCATED = _SHAPES.but(
    title="Outdegree up to p",
    formula=r"\min(x_{i+}, p)",
    sentence="Actors value their first p ties more than later ones; with p=1, they avoid having none.",
    form={SHAPE: UP_TO},
)
_TRUNCATED.add("outTrunc", p=whole_number(1, default=1), common=True)
_TRUNCATED.add("outTrunc2", p=whole_number(1, default=5))
for _name in ("outMore", "outMore2", "outMore3"):
    _SHAPES.add(
        _name,
        title="Outdegree beyond p",
        formula=r"\max(x_{i+} - p, 0)",
        sentence="Actors value the ties beyond their first p more than those.",
        form={SHAPE: ABOVE},
        p=whole_number(1, default=1),
    )
for _name in ("outThreshold", "outThreshold2"):
    _SHAPES.add(
        _name,
        title="Outdegree above p",
        formula=r"I\{x_{i+} > p\}",
        sentence="Actors prefer to have more than p ties.",
        form={SHAPE: IS_ABOVE},
        p=whole_number(0, default=1),
    )
_SHAPES.add(
    "outIso",
    title="Out-isolate",
    formula=r"I\{x_{i+} = 0\}",
    sentence="Actors tend to name nobody.",
    form={SHAPE: IS_ZERO},
    diagram="[i>j] i!h",
    p=only(1),
)
_SHAPES.add(
    "isolateNet",
    title="Isolate",
    formula=r"I\{x_{i+} = x_{+i} = 0\}",
    sentence="Actors whom nobody names tend to name nobody.",
    form={SHAPE: IS_ISOLATE},
    diagram="[i>j] i!h h!i",
    kinds=ONE_MODE,
    interaction="ego",
    type_is_nominal=True,
    one_sided="",
)

_INVERSES = _SHAPES.but(
    sentence="Actors prefer few ties, and mind the first ones most.",
    p=at_least(1, default=1),
    endowment=_of_changed_ties,
)
_INVERSES.add("outInv", title="Inverse outdegree", formula=r"1 / (x_{i+} + p)", form={SHAPE: INVERSE})
_INVERSES.add(
    "outSqInv",
    title="Inverse squared outdegree",
    formula=r"1 / ((x_{i+} + p)(x_{i+} + p + 1))",
    form={SHAPE: SQUARE_INVERSE},
)

for _letters, _word, _formula, _where, _shape in (
    ("Abs", "Absolute", r"|x_{i+} - \lfloor v_i \rfloor|", "from", DISTANCE),
    ("Pos", "Positive", r"\max(x_{i+} - \lfloor v_i \rfloor, 0)", "above", EXCESS),
    ("Neg", "Negative", r"\max(\lfloor v_i \rfloor - x_{i+}, 0)", "below", SHORTFALL),
):
    _SHAPES.add(
        f"deg{_letters}DiffX",
        title=f"{_word} difference of outdegree and covariate",
        formula=_formula,
        sentence=f"Actors prefer an outdegree far {_where} their {{0}}.",
        form={SHAPE: _shape},
        arguments=(ACTOR_VARIABLE,),
        tags=("degree", "activity", "covariate"),
        drops_missing=("ego",),
        one_sided="",
    )
    vary(f"deg{_letters}DiffX", DIRECTED, interaction="ego", type_is_nominal=True)
