"""Effects of a covariate's level in the whole group, which tell groups or periods apart."""

from saomnb.effects.arguments import ACTOR_VARIABLE, NETWORKS
from saomnb.effects.constants import is_dependent
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import fill, ratio
from saomnb.jit.records import Floats

IS_MEAN = 0  # the place in the form


def _group_level(inputs: Inputs, ego: int, row: Floats) -> None:
    """A covariate counts at the mean of those for whom it is known. The constant is 1 for a dependent behavior."""
    n_actors = len(inputs.v.value)
    total = 0.0
    n_known = 0
    for actor in range(n_actors):
        if inputs.constant or not inputs.v.missing[actor]:
            total += inputs.v.value[actor]
            n_known += 1
    mean = ratio(total, n_known)
    fill(row, mean if inputs.form[IS_MEAN] else mean * n_actors)


_GROUP_LEVEL = Family(
    changes=_group_level,
    kinds=NETWORKS,
    arguments=(ACTOR_VARIABLE,),
    interaction="ego",
    tags=("covariate", "group"),
    constant=is_dependent,
    missing_score_is_zero=True,
)
for _prefix, _word, _divisor, _is_mean in (("av", "average", " / n", True), ("tot", "total", "", False)):
    _GROUP_LEVEL.add(
        f"{_prefix}GroupEgoX",
        title=f"Group {_word} of a covariate",
        formula=rf"x_{{i+}} \sum_h v_h{_divisor}",
        sentence=f"Actors have more ties where and when the {_word} {{0}} of the group is high.",
        form={IS_MEAN: _is_mean},
    )
