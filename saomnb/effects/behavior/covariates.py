"""The effect of an actor's own covariate on a behavior. The alters' covariates are in `alter_averages`."""

from saomnb.effects.arguments import OTHER_ACTOR_VARIABLE
from saomnb.effects.behavior.families import declare_slope
from saomnb.effects.inputs import Inputs


@declare_slope(
    "effFrom",
    title="Effect of a covariate",
    formula=r"z_i v_i",
    sentence="Actors with a higher {0} tend towards a higher {variable}.",
    tags=("covariate",),
    arguments=(OTHER_ACTOR_VARIABLE,),
    drops_missing=("ego",),
    one_sided="filled",
    missing_score_is_zero=True,
    common=True,
)
def effect_from(inputs: Inputs, ego: int) -> float:
    return inputs.v.value[ego]
