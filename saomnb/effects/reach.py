"""Effects of whom ego reaches in two steps, and other counts of triads within one network."""

from saomnb.effects.arguments import ACTOR_VARIABLE, DIRECTED, DIRECTED_NETWORK, ONE_MODE, TWO_MODE
from saomnb.effects.closure import mean_dissimilarity
from saomnb.effects.constants import GEOMETRIC
from saomnb.effects.declaration import declare, family, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.standing import count_dense_triads
from saomnb.effects.walks import (
    EITHER,
    IN,
    OUT,
    W_EITHER,
    W_MUTUAL,
    W_OUT,
    X_EITHER,
    X_MUTUAL,
    X_OUT,
    add_two_steps,
    candidates,
    fill,
    geometric,
    leads_to,
    network_of,
    reverse,
)
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start
from saomnb.state.ties import UNOBSERVED

TWICE, BY_COVARIATE, GEOMETRICALLY = range(3)


@inline
def _count_paths(t: Inputs, ego: int) -> None:
    """Into scratch row 0: by a tie, and then by the form's step."""
    paths = row_start(t.scratch, 0, t.x.n_actors)
    fill(paths, 0.0)
    add_two_steps(t.x.alters, candidates(t, t.form[1]), ego, paths)


@inline
def _worth(t: Inputs, actor: int, n_paths: float) -> float:
    """Of reaching this actor by so many paths."""
    if t.form[0] == GEOMETRICALLY:
        return geometric(t, n_paths)
    if t.form[0] == TWICE:
        return 1.0 if n_paths >= 2 else 0.0
    return t.v.value[actor] if n_paths else 0.0


def _reach(t: Inputs, ego: int) -> float:
    _count_paths(t, ego)
    total = 0.0
    for other in range(t.x.n_actors):
        counts = t.form[0] == GEOMETRICALLY or not (t.x.tie[ego, other] or t.cells[ego, other] & UNOBSERVED)
        if counts and other != ego:
            total += _worth(t, other, t.scratch[0, other])
    return total


def _reach_changes(t: Inputs, ego: int, row: Floats) -> None:
    _count_paths(t, ego)
    only_indirect = t.form[0] != GEOMETRICALLY
    for other in range(t.x.n_actors):
        if other == ego:
            continue
        n_paths = t.scratch[0, other]
        now = _worth(t, other, n_paths)
        if only_indirect:
            row[other] -= now
        if not (only_indirect and t.x.tie[ego, other]):
            gain, loss = _worth(t, other, n_paths + 1) - now, now - _worth(t, other, max(n_paths - 1, 0.0))
            for alter in candidates(t, reverse(t.form[1]))[other]:
                row[alter] += loss if t.x.tie[ego, alter] else gain


_add = family(_reach_changes, ONE_MODE, statistic=_reach, tags=("distance",))
_add(
    "nbrDist2twice",
    "Actors at distance two, twice",
    r"\#\{j : x_{ij} = 0,\ \sum_h x_{ih} x_{hj} \ge 2\}",
    "Actors like to reach many others by at least two intermediaries and not directly.",
    *(TWICE, OUT),
    diagram="[i>h] h>j i>k k>j i!j",
    scale={"undirected": 1 / 2},
)
_add(
    "IndTies",
    "Covariate at distance two",
    r"\sum_j (1 - x_{ij})\, v_j \max_h x_{ih} x_{hj}",
    "Actors like to reach those with a high {0} indirectly.",
    *(BY_COVARIATE, OUT),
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
    _add(
        f"gwdsp{_letters}",
        f"Geometrically weighted dyadwise shared partners ({_letters})",
        rf"\sum_{{h \ne i}} g(\sum_j x_{{ij}} {_tie})",
        f"Actors like to {_what}; each further path to one of them adds less.",
        *(GEOMETRICALLY, _step),
        kinds=_kinds,
        diagram=f"[i>j] {_tie[3]}>{_tie[4]}",
        one_sided="whole",
        **GEOMETRIC,
    )


@declare(
    "between",
    ONE_MODE,
    title="Betweenness",
    formula=r"\sum_{j \ne h} x_{hi} x_{ij} (1 - x_{hj})",
    sentence="Actors like to stand between others who are not tied.",
    tags=("distance",),
    diagram="[i>j] h>i h!j",
)
def betweenness(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = t.x.indegree[ego] - t.x.incoming[ego, alter]
    for other in t.x.nominators[ego]:
        for alter in t.x.alters[other]:
            row[alter] -= 1.0
        if t.in_statistic:
            for alter in t.x.alters[ego]:
                is_unknown = t.cells[other, alter] & UNOBSERVED and not t.x.tie[other, alter]
                row[alter] -= 1.0 if is_unknown and alter != other else 0.0


def _dense_shares(t: Inputs, ego: int, row: Floats) -> None:
    count_dense_triads(t, ego, row, False)


@declare(
    "denseTriads",
    DIRECTED,
    title="Dense triads",
    formula=r"\sum_{j,h} x_{ij} I\{x_{ij} + x_{ji} + x_{ih} + x_{hi} + x_{jh} + x_{hj} \ge p\}",
    sentence="Actors prefer ties in triads that have at least p of their six ties.",
    tags=("closure",),
    diagram="[i>j] j>i i>h h>i h>j",
    shares=_dense_shares,
    **parameter(5, 6),
)
def dense_triads(t: Inputs, ego: int, row: Floats) -> None:
    x = t.x
    # The third actor has a tie with ego and with the alter, in one direction or in both.
    for first in range(2):  # OUT and IN
        for third in candidates(t, first)[ego]:
            if first == IN and x.tie[ego, third]:
                continue
            own = x.tie[ego, third] + x.incoming[ego, third]
            for second in range(2):
                for alter in candidates(t, second)[third]:
                    others = own + x.tie[third, alter] + x.incoming[third, alter] + x.incoming[ego, alter]
                    if others + 1 >= t.p and not (second == IN and x.tie[third, alter]):
                        # A triad that only now becomes dense also counts for ego's tie to the third.
                        row[alter] += 1 + (x.tie[ego, third] if others < t.p else 0)


@declare(
    "inStructEq",
    DIRECTED,
    title="Structural equivalence in incoming ties",
    formula=r"\sum_j x_{ij} \sum_{h \ne i,j} (b_0 - |x_{hi} - x_{hj}|)",
    sentence="Actors prefer ties to those who are named by the same others.",
    tags=("closure",),
    diagram="[i>j] h>i h>j",
    constant=lambda setting: mean_dissimilarity(setting, axis=1),
)
def incoming_equivalence(t: Inputs, ego: int, row: Floats) -> None:
    if t.in_statistic:
        for alter in t.x.alters[ego]:
            for other in range(len(row)):
                if other != ego and other != alter and not (t.cells[other, ego] | t.cells[other, alter]) & UNOBSERVED:
                    row[alter] += t.constant - (t.x.incoming[ego, other] != t.x.incoming[alter, other])
        return
    add_two_steps(t.x.nominators, t.x.alters, ego, row)
    for alter in range(len(row)):
        degrees = t.x.indegree[ego] - t.x.incoming[ego, alter] + t.x.indegree[alter] - t.x.tie[ego, alter]
        row[alter] = t.constant * (len(row) - 2) + 2 * row[alter] - degrees


def _loose_two_paths(t: Inputs, ego: int, row: Floats) -> None:
    first, second = t.form[0], t.form[1]
    network = network_of(t, second)
    for middle in candidates(t, first)[ego]:
        if leads_to(t, first, ego, middle):
            for alter in network.alters[middle]:
                row[alter] += leads_to(t, second, middle, alter)
            if second & 3 == EITHER:
                for alter in network.nominators[middle]:
                    row[alter] += 1 - network.tie[middle, alter]


def _arcs(step: int, source: str, target: str) -> str:
    sign = ">" if step < W_OUT else "~"
    return f"{source}{sign}{target}" + f" {target}{sign}{source}" * (step in (X_MUTUAL, W_MUTUAL))


_STEPS = {
    X_OUT: ("x_{{{0}{1}}}", "a tie"),
    X_MUTUAL: ("x_{{{0}{1}}} x_{{{1}{0}}}", "a mutual tie"),
    X_EITHER: (r"\max(x_{{{0}{1}}}, x_{{{1}{0}}})", "a tie in either direction"),
    W_OUT: ("w_{{{0}{1}}}", "a tie in {0}"),
    W_MUTUAL: ("w_{{{0}{1}}} w_{{{1}{0}}}", "a mutual tie in {0}"),
    W_EITHER: (r"\max(w_{{{0}{1}}}, w_{{{1}{0}}})", "a {0} tie in either direction"),
}
# The manual does not define these. In RSiena's figures, an E as the first letter is a mutual tie.
for _name, _first, _second in (
    ("transTrip.FR", X_OUT, X_MUTUAL),
    ("transTrip.FE", X_OUT, X_EITHER),
    ("transTrip.EE", X_MUTUAL, X_EITHER),
    ("WWX.FR", W_OUT, W_MUTUAL),
    ("WWX.EE", W_MUTUAL, W_EITHER),
    ("WXX.FE", W_OUT, X_EITHER),
    ("WXX.ER", W_MUTUAL, X_MUTUAL),
    ("XWX.FE", X_OUT, W_EITHER),
    ("XWX.ER", X_MUTUAL, W_MUTUAL),
):
    _is_mixed = "W" in _name
    family(_loose_two_paths, ONE_MODE if _is_mixed else DIRECTED, elementary=_first < W_OUT)(
        _name,
        f"{'Mixed closure' if _is_mixed else 'Closure'} with mutual or undirected steps ({_name[-2:]})",
        rf"\sum_{{j,h}} x_{{ij}}\, {_STEPS[_first][0].format('i', 'h')} {_STEPS[_second][0].format('h', 'j')}",
        f"Actors prefer ties to those whom they reach by {_STEPS[_first][1]} and then {_STEPS[_second][1]}.",
        *(_first, _second),
        arguments=(DIRECTED_NETWORK,) if _is_mixed else (),
        tags=("several networks",) if _is_mixed else ("closure",),
        diagram=f"[i>j] {_arcs(_first, 'i', 'h')} {_arcs(_second, 'h', 'j')}",
    )
