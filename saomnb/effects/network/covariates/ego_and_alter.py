"""Effects of the covariate of ego alone, or of the alter alone."""

from saomnb.effects.arguments import ACTOR_VARIABLE, ALTER_VARIABLE, NETWORKS, UNDIRECTED
from saomnb.effects.declaring import Family, declare, declare_contemporaneous, vary
from saomnb.effects.inputs import Inputs, flat
from saomnb.effects.internal_parameter import any_number
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import same


@declare(
    "egoX",
    kinds=NETWORKS,
    title="Covariate of ego",
    formula=r"v_i x_{i+}",
    sentence="Actors with a higher {0} have more ties.",
    tags=("covariate",),
    diagram="[i>j] *i",
    arguments=(ACTOR_VARIABLE,),
    interaction="ego",
    drops_missing=("ego",),
    reads="own ties",
    common=True,
)
@flat
def covariate_ego(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, inputs.v.value[ego])


@declare(
    "altX",
    kinds=NETWORKS,
    title="Covariate of alter",
    formula=r"\sum_j x_{ij} v_j",
    sentence="Those with a higher {0} are chosen more.",
    tags=("covariate",),
    diagram="[i>j] *j",
    arguments=(ALTER_VARIABLE,),
    interaction="dyadic",
    drops_missing=("alter",),
    reads="own ties",
    common=True,
)
def covariate_alter(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = inputs.v.value[alter]


declare_contemporaneous("egoX")

SHAPE = 0  # the place in the form
SQUARE, AT_MOST, AT_LEAST = range(3)


@inline
def _shaped(inputs: Inputs, value: float) -> float:
    if inputs.form[SHAPE] == SQUARE:
        return value * value
    is_on_that_side = (value < inputs.p) == (inputs.form[SHAPE] == AT_MOST)
    return 1.0 if same(inputs.v, value, inputs.p) or is_on_that_side else 0.0


def _of_ego(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, _shaped(inputs, inputs.v.value[ego]))


def _of_alter(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = _shaped(inputs, inputs.v.value[alter])


_OF_EGO = Family(
    changes=_of_ego,
    kinds=NETWORKS,
    tags=("covariate",),
    diagram="[i>j] *i",
    arguments=(ACTOR_VARIABLE,),
    interaction="ego",
    drops_missing=("ego",),
)
_OF_ALTER = Family(
    changes=_of_alter,
    kinds=NETWORKS,
    tags=("covariate",),
    diagram="[i>j] *j",
    arguments=(ALTER_VARIABLE,),
    interaction="dyadic",
    drops_missing=("alter",),
)
for _middle, _title, _formula, _quality, _shape in (
    ("Sq", "Squared covariate", "V^2", "an extreme {0}", SQUARE),
    ("LThreshold", "Covariate at most p,", r"I\{V \le p\}", "a centered {0} of at most p", AT_MOST),
    ("RThreshold", "Covariate at least p,", r"I\{V \ge p\}", "a centered {0} of at least p", AT_LEAST),
):
    _p = None if _shape == SQUARE else any_number(default=0)
    _OF_EGO.add(
        f"ego{_middle}X",
        title=f"{_title} of ego",
        formula=r"\sum_j x_{ij} " + _formula.replace("V", "v_i"),
        sentence=f"Actors with {_quality} have more ties.",
        form={SHAPE: _shape},
        p=_p,
        common=_shape == SQUARE,
    )
    vary(f"ego{_middle}X", UNDIRECTED, interaction="dyadic")  # RSiena's type there
    _OF_ALTER.add(
        f"alt{_middle}X",
        title=f"{_title} of alter",
        formula=r"\sum_j x_{ij} " + _formula.replace("V", "v_j"),
        sentence=f"Those with {_quality} are chosen more.",
        form={SHAPE: _shape},
        p=_p,
        common=_shape == SQUARE,
    )
