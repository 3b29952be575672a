"""The effect of an actor's covariate, or behavior, on a rate."""

from saomnb.effects.arguments import ACTOR_VARIABLE, BEHAVIOR, NETWORKS
from saomnb.effects.inputs import Inputs
from saomnb.effects.rate.families import declare_rate


@declare_rate(
    "RateX",
    kinds=NETWORKS | BEHAVIOR,
    title="Covariate effect on the rate",
    formula=r"\exp(\alpha v_i)",
    sentence="Actors with a higher {0} get more turns to change {variable}.",
    arguments=(ACTOR_VARIABLE,),
    only_reads_arguments=True,
    common=True,
)
def covariate_rate(inputs: Inputs, actor: int) -> float:
    return inputs.v.level[actor]
