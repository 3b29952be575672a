"""Effects of ego's primary setting: the others within two steps. RSiena's manual names them without formulas."""

import math

from saomnb.effects.arguments import DIRECTED
from saomnb.effects.declaration import at_least, family, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.ties import Ties

MEMBER, SIZE, LOG, ROOT, INVERSE, SPARE, ROOT_SPARE, INSIDE, OUTSIDE = range(9)


@inline
def _mark_neighbors(x: Ties, actor: int, row: Floats) -> None:
    for other in x.alters[actor]:
        row[other] = 1.0
    for other in x.nominators[actor]:
        row[other] = 1.0


def _primary_setting(t: Inputs, ego: int, row: Floats) -> None:
    """Those within two steps, in any direction. The statistics take the setting at the period's start."""
    x, which = t.x_start if t.in_statistic else t.x, t.form[0]
    _mark_neighbors(x, ego, row)
    for lists in (x.alters, x.nominators):
        for other in lists[ego]:
            _mark_neighbors(x, other, row)
    if which == MEMBER:
        return
    size = -row[ego] - (x.outdegree[ego] if SPARE <= which <= INSIDE else 0)
    for is_member in row:
        size += is_member
    if which >= INSIDE:
        # The statistic only counts the ties.
        cost = 1.0 if t.in_statistic else math.log(max((size if which == INSIDE else len(row) - 1 - size) / t.p, 1.0))
        for alter in range(len(row)):
            row[alter] = -cost * (row[alter] == (which == INSIDE))
    elif which in (LOG, INVERSE):
        fill(row, math.log(size + 1) if which == LOG else 1 / (size + 1))
    else:
        fill(row, math.sqrt(size) if which in (ROOT, ROOT_SPARE) else size)


_add = family(_primary_setting, DIRECTED, tags=("distance",), elementary=True)
_SETTING = "within two steps of them, in any direction"
_add(
    "primary",
    "Primary setting",
    r"\sum_j x_{ij} I\{j \in P_i\}",
    f"Actors prefer ties to those {_SETTING}.",
    MEMBER,
    diagram="[i>j] i>h h>j",
    **parameter(10),
)
for _suffix, _form, _formula, _who, _which in (
    ("", "", "|P_i|", "many", SIZE),
    ("Log", " (logarithm)", r"\log(|P_i| + 1)", "many", LOG),
    ("Sqrt", " (square root)", r"\sqrt{|P_i|}", "many", ROOT),
    ("Inv", " (inverse)", "/ (|P_i| + 1)", "few", INVERSE),
    ("Diff", " less outdegree", "(|P_i| - x_{i+})", "many unnamed", SPARE),
    ("DiffSqrt", " less outdegree (square root)", r"\sqrt{|P_i| - x_{i+}}", "many unnamed", ROOT_SPARE),
):
    _add(
        f"primDegAct{_suffix}",
        f"Size of the primary setting{_form}",
        rf"\sum_j x_{{ij}} {_formula}",
        f"Actors with {_who} others {_SETTING}, have more ties.",
        _which,
        interaction="ego",
        diagram="[i>j] i>h h>k",
    )
for _name, _title, _members, _size, _who, _which, _p in (
    ("primCompress", "the primary setting", r"\in", "|P_i| - x_{i+}", "within", INSIDE, 10),
    ("nonPCompress", "the rest", r"\notin", "n - 1 - |P_i|", "beyond", OUTSIDE, 1),
):
    _add(
        _name,
        f"Compression of {_title}",
        rf"-\sum_j x_{{ij}} I\{{j {_members} P_i\}} \log \max(({_size}) / p, 1)",
        f"Each of the others {_who} two steps is chosen less the more of them there are; usually fixed at 1.",
        _which,
        diagram="[i>j] i>h h>j" if _which == INSIDE else "[i>j] i>h h!j",
        p=_p,
        p_rule=at_least(1),
    )
