"""Effects of whom ego reaches in two steps, and of standing between others."""

from saomnb.effects.arguments import ACTOR_VARIABLE, DIRECTED, ONE_MODE, TWO_MODE
from saomnb.effects.constants import GEOMETRIC_P, geometric_decay
from saomnb.effects.declaring import Family, declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.network.closure.triplets import count_two_paths
from saomnb.effects.walks import IN, OUT, add_two_steps, candidates, fill, geometric, reverse
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start
from saomnb.state.ties import UNOBSERVED


def _count_distance_two(inputs: Inputs, ego: int) -> float:
    count_two_paths(inputs, ego)
    inputs.scratch[0, ego] = 0.0
    count = 0
    for other in range(inputs.x.n_alters):
        is_reached = inputs.scratch[0, other] > 0
        is_untied = inputs.x.tie[ego, other] == 0
        is_observed = inputs.cells[ego, other] & UNOBSERVED == 0
        count += is_reached & is_untied & is_observed
    return float(count)


@declare(
    "nbrDist2",
    kinds=ONE_MODE,
    title="Actors at distance two",
    formula=r"\#\{j : x_{ij} = 0,\ \max_h x_{ih} x_{hj} > 0\}",
    sentence="Actors like to reach many others indirectly; a negative value points to closure.",
    tags=("closure", "distance"),
    diagram="[i>h] h>j i!j",
    statistic=_count_distance_two,
    scale={"undirected": 1 / 2},
    common=True,
)
def distance_two(inputs: Inputs, ego: int, row: Floats) -> None:
    count_two_paths(inputs, ego)
    paths = row_start(inputs.scratch, 0, len(row))
    # A new tie brings in all of the alter's alters, but those who are ego, ego's own, or reached already.
    for alter in range(len(row)):
        row[alter] = inputs.x.outdegree[alter] - (paths[alter] > 0)
    for other in range(len(row)):
        if other == ego or paths[other] > 0 or inputs.x.tie[ego, other]:
            for alter in inputs.x.nominators[other]:
                only_way = (
                    paths[other] == 1 and inputs.x.tie[ego, alter] and not inputs.x.tie[ego, other] and other != ego
                )
                row[alter] -= not only_way


# The places in the form. A path is one of ego's ties and then the second step.
WORTH, SECOND_STEP = range(2)
# WORTH: an actor counts if reached by two paths, or with the covariate if by any, or less for each further path.
TWICE, BY_COVARIATE, GEOMETRICALLY = range(3)


@inline
def _count_paths(inputs: Inputs, ego: int) -> None:
    """Into scratch row 0."""
    paths = row_start(inputs.scratch, 0, inputs.x.n_actors)
    fill(paths, 0.0)
    add_two_steps(inputs.x.alters, candidates(inputs, inputs.form[SECOND_STEP]), ego, paths)


@inline
def _worth(inputs: Inputs, actor: int, n_paths: float) -> float:
    """Of reaching this actor by so many paths."""
    if inputs.form[WORTH] == GEOMETRICALLY:
        return geometric(inputs, n_paths)
    if inputs.form[WORTH] == TWICE:
        return 1.0 if n_paths >= 2 else 0.0
    return inputs.v.value[actor] if n_paths else 0.0


def _reach(inputs: Inputs, ego: int) -> float:
    _count_paths(inputs, ego)
    only_indirect = inputs.form[WORTH] != GEOMETRICALLY
    total = 0.0
    for other in range(inputs.x.n_actors):
        is_left_out = only_indirect and (inputs.x.tie[ego, other] != 0 or inputs.cells[ego, other] & UNOBSERVED != 0)
        if other != ego and not is_left_out:
            total += _worth(inputs, other, inputs.scratch[0, other])
    return total


def _reach_changes(inputs: Inputs, ego: int, row: Floats) -> None:
    _count_paths(inputs, ego)
    only_indirect = inputs.form[WORTH] != GEOMETRICALLY
    for other in range(inputs.x.n_actors):
        if other == ego:
            continue
        n_paths = inputs.scratch[0, other]
        now = _worth(inputs, other, n_paths)
        if only_indirect:
            row[other] -= now  # a direct tie takes this actor out of the count
        if not (only_indirect and inputs.x.tie[ego, other]):
            # A tie to any actor who leads here is, or would be, one of the paths.
            gain = _worth(inputs, other, n_paths + 1) - now
            loss = now - _worth(inputs, other, max(n_paths - 1, 0.0))
            for alter in candidates(inputs, reverse(inputs.form[SECOND_STEP]))[other]:
                row[alter] += loss if inputs.x.tie[ego, alter] else gain


_REACH = Family(changes=_reach_changes, statistic=_reach, kinds=ONE_MODE, tags=("distance",))
_REACH.add(
    "nbrDist2twice",
    title="Actors at distance two, twice",
    formula=r"\#\{j : x_{ij} = 0,\ \sum_h x_{ih} x_{hj} \ge 2\}",
    sentence="Actors like to reach many others by at least two intermediaries and not directly.",
    form={WORTH: TWICE, SECOND_STEP: OUT},
    diagram="[i>h] h>j i>k k>j i!j",
    scale={"undirected": 1 / 2},
)
_REACH.add(
    "IndTies",
    title="Covariate at distance two",
    formula=r"\sum_j (1 - x_{ij})\, v_j \max_h x_{ih} x_{hj}",
    sentence="Actors like to reach those with a high {0} indirectly.",
    form={WORTH: BY_COVARIATE, SECOND_STEP: OUT},
    arguments=(ACTOR_VARIABLE,),
    tags=("distance", "covariate"),
    diagram="[i>h] h>j i!j *j",
    interaction="dyadic",
    type_is_nominal=True,
    missing_score_is_zero=True,
)
for _letters, _step, _kinds, _tie, _what in (
    ("FF", OUT, DIRECTED, "x_{jh}", "reach many others in two steps"),
    ("FB", IN, DIRECTED | TWO_MODE, "x_{hj}", "share a choice with many others"),
):
    _REACH.add(
        f"gwdsp{_letters}",
        title=f"Geometrically weighted dyadwise shared partners ({_letters})",
        formula=rf"\sum_{{h \ne i}} g(\sum_j x_{{ij}} {_tie})",
        sentence=f"Actors like to {_what}; each further path to one of them adds less.",
        form={WORTH: GEOMETRICALLY, SECOND_STEP: _step},
        kinds=_kinds,
        diagram=f"[i>j] {_tie[3]}>{_tie[4]}",
        one_sided="whole",
        p=GEOMETRIC_P,
        constant=geometric_decay,
    )


@declare(
    "between",
    kinds=ONE_MODE,
    title="Betweenness",
    formula=r"\sum_{j \ne h} x_{hi} x_{ij} (1 - x_{hj})",
    sentence="Actors like to stand between others who are not tied.",
    tags=("distance",),
    diagram="[i>j] h>i h!j",
)
def betweenness(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = inputs.x.indegree[ego] - inputs.x.incoming[ego, alter]
    for other in inputs.x.nominators[ego]:
        for alter in inputs.x.alters[other]:
            row[alter] -= 1.0
        if inputs.in_statistic:
            for alter in inputs.x.alters[ego]:
                is_unknown = inputs.cells[other, alter] & UNOBSERVED and not inputs.x.tie[other, alter]
                row[alter] -= 1.0 if is_unknown and alter != other else 0.0
