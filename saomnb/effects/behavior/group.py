"""Influence from the whole group, and not along ties."""

from saomnb.effects.arguments import ONE_MODE_NETWORK
from saomnb.effects.behavior.families import from_the_end, value_family
from saomnb.effects.behavior.shape import FAR, NEAR, SHAPE, SHAPES
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import any_number, whole_number
from saomnb.effects.walks import ratio
from saomnb.jit.functions import inline

SHAPES.add(
    "simAllNear",
    title="Similarity to all who are near",
    formula=r"\sum_{j \ne i} \max(p - |z_j - z_i|, 0)",
    sentence="Actors move their {variable} towards that of all others who are within p steps.",
    form={SHAPE: NEAR},
    tags=("influence", "group"),
    p=whole_number(1, default=2),
)
SHAPES.add(
    "simAllFar",
    title="Similarity to all who are far",
    formula=r"\sum_{j \ne i} \min(p - |z_j - z_i|, 0)",
    sentence="Actors move their {variable} towards that of all others who are more than p steps away.",
    form={SHAPE: FAR},
    tags=("influence", "group"),
    p=whole_number(1, default=4),
)

BY_INDEGREE, IS_MEAN = range(2)  # the places in the form


@inline
def group_center(inputs: Inputs) -> float:
    """A p above 0.5 is a level of the behavior, on which the group's value is centered."""
    return inputs.p - inputs.z.mean if inputs.p > 0.5 else 0.0


@inline
def _with_group(inputs: Inputs, ego: int, step: float) -> float:
    """Ego's behavior times the group's total or average, both after the step."""
    by_indegree = inputs.form[BY_INDEGREE]
    total = weights = 0.0
    for actor in range(len(inputs.z.value)):
        weight = float(inputs.x.indegree[actor]) if by_indegree else 1.0
        total += weight * (inputs.z.value[actor] + step * (actor == ego))
        weights += weight
    of_group = ratio(total, weights) if inputs.form[IS_MEAN] else total
    return (inputs.z.value[ego] + step) * (of_group - group_center(inputs))


_GROUP = value_family(
    _with_group,
    tags=("influence", "group"),
    p=any_number(default=1),
    endowment=from_the_end(lambda inputs, ego: _with_group(inputs, ego, 0.0), 1.0),
)
for _size, _word, _is_mean in (("Av", "average", True), ("Tot", "total", False)):
    _GROUP.add(
        f"{_size.lower()}Group",
        title=f"Group {_word}",
        formula=rf"z_i (\sum_h z_h{' / n' if _is_mean else ''} - c_p)",
        sentence=f"The higher the {_word} {{variable}} of the whole group, the more actors tend upwards.",
        form={BY_INDEGREE: False, IS_MEAN: _is_mean},
        interaction="OK",
        type_is_nominal=True,
    )
    _GROUP.add(
        f"indeg{_size}Group",
        title=f"Group {_word}, by indegree",
        formula=rf"z_i (\sum_h x_{{+h}} z_h{' / x_{++}' if _is_mean else ''} - c_p)",
        sentence=(
            f"The higher the group's {_word} {{variable}}, weighted by indegree in {{0}}, the more actors tend upwards."
        ),
        form={BY_INDEGREE: True, IS_MEAN: _is_mean},
        arguments=(ONE_MODE_NETWORK,),
    )
