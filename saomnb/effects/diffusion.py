"""Effects of exposure to adopters on the rate of a behavior."""

from typing import Any

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ANY_NETWORK,
    BEHAVIOR,
    DIRECTED_NETWORK,
    ONE_MODE_NETWORK,
    UNDIRECTED,
    network,
)
from saomnb.effects.declaration import family, for_all_actors
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

ONE, INDEGREE, OUTDEGREE, COVARIATE = range(4)
TOTAL, MEAN_TOTAL, TOTAL_MEAN, ANY = range(4)


@inline
def _weight(t: Inputs, which: int, actor: int) -> float:
    if which == COVARIATE:
        return t.v.value[actor]
    return 1.0 if which == ONE else float((t.x.indegree if which == INDEGREE else t.x.outdegree)[actor])


@inline
def _thresholded(t: Inputs, total: float, n_adopters: float) -> float:
    """0 if fewer than |p| have adopted, and with a negative p at most |p|."""
    if n_adopters < abs(t.p):
        return 0.0
    return min(total, -t.p) if t.p < 0 else total


def _exposure(t: Inputs, actor: int) -> float:
    of_alter, of_ego, is_mean = t.form[0], t.form[1], t.form[2]
    total, n_adopters = 0.0, 0
    for alter in t.x.alters[actor]:
        total += t.z.level[alter] * _weight(t, of_alter, alter)
        n_adopters += t.z.level[alter] > 0
    total = _thresholded(t, total, n_adopters) * _weight(t, of_ego, actor)
    return ratio(total, t.x.outdegree[actor]) if is_mean else total


def _indirect_exposure(t: Inputs, _: int, row: Floats) -> None:
    """Each choice has the total of its nominators, and the number of adopters among them, in a scratch row."""
    summary, levels, totals, counts = t.form[0], t.z.level, t.scratch[0], t.scratch[1]
    for choice in range(t.x.n_alters):
        totals[choice] = counts[choice] = 0.0
        for other in t.x.nominators[choice]:
            totals[choice] += levels[other]
            counts[choice] += levels[other] > 0
    for actor in range(len(row)):
        total = n_adopters = 0.0
        for choice in t.x.alters[actor]:
            theirs = totals[choice] - levels[actor]
            n_adopters += counts[choice] - (levels[actor] > 0)
            if summary == TOTAL_MEAN:
                theirs = ratio(theirs, t.x.indegree[choice] - 1)
            total += (1.0 if theirs > 0 else 0.0) if summary == ANY else theirs
        total = _thresholded(t, total, n_adopters)
        row[actor] = ratio(total, t.x.outdegree[actor]) if summary == MEAN_TOTAL else total


_SHARED: dict[str, Any] = {"role": "rate", "tags": ("rate", "diffusion"), "p": 0}
_WHOLE = ("a whole number", lambda p: p == int(p))
_NOT_NEGATIVE = ("a whole number, 0 or more", lambda p: p == int(p) and p >= 0)
_add = family(
    for_all_actors(_exposure), BEHAVIOR, arguments=(ONE_MODE_NETWORK,), diagram="i>j i>h *jh", p_rule=_WHOLE, **_SHARED
)
_add(
    "totExposure",
    "Total exposure",
    r"\exp(\alpha \sum_j x_{ij} z_j)",
    "The more of their {0} alters have adopted {variable}, the sooner actors do.",
    *(ONE, ONE, False),
)
_add(
    "avExposure",
    "Average exposure",
    r"\exp(\alpha \sum_j x_{ij} z_j / x_{i+})",
    "The larger the share of their {0} alters who have adopted {variable}, the sooner actors do.",
    *(ONE, ONE, True),
)
for _name, _noun, _symbol, _what, _which, _arguments in (
    ("infectIn", "indegree", "x_{+j}", "indegree", INDEGREE, (DIRECTED_NETWORK,)),
    ("infectOut", "outdegree", "x_{j+}", "outdegree", OUTDEGREE, (DIRECTED_NETWORK,)),
    ("infectDeg", "degree", "x_{j+}", "degree", OUTDEGREE, (network(UNDIRECTED, "an undirected network"),)),
    ("infectCovar", "covariate", "v_j", "{1}", COVARIATE, (ONE_MODE_NETWORK, ACTOR_VARIABLE)),
):
    _add(
        _name,
        f"Infection by {_noun}",
        rf"\exp(\alpha \sum_j x_{{ij}} z_j {_symbol})",
        f"Actors adopt {{variable}} sooner if the adopters among their {{0}} alters have a high {_what}.",
        *(_which, ONE, False),
        arguments=_arguments,
        p_rule=_NOT_NEGATIVE,
    )
for _name, _noun, _symbol, _what, _which, _arguments in (
    ("susceptAvIn", "indegree", "x_{+i}", "indegree", INDEGREE, (DIRECTED_NETWORK,)),
    ("susceptAvCovar", "covariate", "v_i", "{1}", COVARIATE, (ONE_MODE_NETWORK, ACTOR_VARIABLE)),
):
    _add(
        _name,
        f"Susceptibility by {_noun}",
        rf"\exp(\alpha {_symbol} \sum_j x_{{ij}} z_j / x_{{i+}})",
        f"Actors with a higher {_what} respond more to the share of their {{0}} alters who have adopted {{variable}}.",
        *(ONE, _which, True),
        arguments=_arguments,
    )

_add_indirect = family(_indirect_exposure, BEHAVIOR, arguments=(ANY_NETWORK,), diagram="i>j h>j *h", **_SHARED)
_OTHERS = r"\sum_{h \ne i} x_{hj} z_h"
for _name, _size, _formula, _summary in (
    ("totInExposureDist2", "Total", _OTHERS, TOTAL),
    ("avTinExposureDist2", "Average total", _OTHERS + " / x_{i+}", MEAN_TOTAL),
    ("totAInExposureDist2", "Total average", _OTHERS + " / (x_{+j} - 1)", TOTAL_MEAN),
    ("anyInExposureDist2", "Any", rf"I\{{{_OTHERS} > 0\}}", ANY),
):
    _add_indirect(
        _name,
        f"{_size} exposure at in-distance two",
        rf"\exp(\alpha \sum_j x_{{ij}} {_formula})",
        "Actors adopt {variable} sooner if others who make the same choices in {0} have done so.",
        _summary,
        p_rule=_NOT_NEGATIVE if _summary == ANY else _WHOLE,
    )
