"""Effects of ego's primary setting: the others within two steps. RSiena's manual names them without formulas."""

import math

from saomnb.effects.arguments import DIRECTED
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import at_least, only
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.ties import Ties

# The place in the form. A tie is worth 1 if the alter is a MEMBER; or a function of the setting's size, or of the
# number of its members whom ego does not name (SPARE); or it costs more the more others are INSIDE or OUTSIDE.
MEASURE = 0
MEMBER, SIZE, LOG, ROOT, INVERSE, SPARE, ROOT_SPARE, INSIDE, OUTSIDE = range(9)


@inline
def _mark_neighbors(x: Ties, actor: int, row: Floats) -> None:
    for other in x.alters[actor]:
        row[other] = 1.0
    for other in x.nominators[actor]:
        row[other] = 1.0


def _primary_setting(inputs: Inputs, ego: int, row: Floats) -> None:
    """Those within two steps, in any direction. The statistics take the setting at the period's start."""
    x = inputs.x_start if inputs.in_statistic else inputs.x
    measure = inputs.form[MEASURE]
    _mark_neighbors(x, ego, row)
    for lists in (x.alters, x.nominators):
        for other in lists[ego]:
            _mark_neighbors(x, other, row)
    if measure == MEMBER:
        return

    size = -row[ego]  # two steps may lead back to ego, who is no member
    if SPARE <= measure <= INSIDE:
        size -= x.outdegree[ego]
    for is_member in row:
        size += is_member

    if measure >= INSIDE:
        n_rivals = size if measure == INSIDE else len(row) - 1 - size
        cost = (
            1.0 if inputs.in_statistic else math.log(max(n_rivals / inputs.p, 1.0))
        )  # the statistic only counts the ties
        for alter in range(len(row)):
            row[alter] = -cost * (row[alter] == (measure == INSIDE))
    elif measure == LOG:
        fill(row, math.log(size + 1))
    elif measure == INVERSE:
        fill(row, 1 / (size + 1))
    else:
        fill(row, math.sqrt(size) if measure in (ROOT, ROOT_SPARE) else size)


_PRIMARY = Family(changes=_primary_setting, kinds=DIRECTED, tags=("distance",), elementary=True)
_SETTING = "within two steps of them, in any direction"
_PRIMARY.add(
    "primary",
    title="Primary setting",
    formula=r"\sum_j x_{ij} I\{j \in P_i\}",
    sentence=f"Actors prefer ties to those {_SETTING}.",
    form={MEASURE: MEMBER},
    diagram="[i>j] i>h h>j",
    p=only(10),
)
for _suffix, _of_size, _formula, _who, _measure in (
    ("", "", "|P_i|", "many", SIZE),
    ("Log", " (logarithm)", r"\log(|P_i| + 1)", "many", LOG),
    ("Sqrt", " (square root)", r"\sqrt{|P_i|}", "many", ROOT),
    ("Inv", " (inverse)", "/ (|P_i| + 1)", "few", INVERSE),
    ("Diff", " less outdegree", "(|P_i| - x_{i+})", "many unnamed", SPARE),
    ("DiffSqrt", " less outdegree (square root)", r"\sqrt{|P_i| - x_{i+}}", "many unnamed", ROOT_SPARE),
):
    _PRIMARY.add(
        f"primDegAct{_suffix}",
        title=f"Size of the primary setting{_of_size}",
        formula=rf"\sum_j x_{{ij}} {_formula}",
        sentence=f"Actors with {_who} others {_SETTING}, have more ties.",
        form={MEASURE: _measure},
        interaction="ego",
        diagram="[i>j] i>h h>k",
    )
for _name, _title, _members, _size, _who, _measure, _p in (
    ("primCompress", "the primary setting", r"\in", "|P_i| - x_{i+}", "within", INSIDE, 10),
    ("nonPCompress", "the rest", r"\notin", "n - 1 - |P_i|", "beyond", OUTSIDE, 1),
):
    _PRIMARY.add(
        _name,
        title=f"Compression of {_title}",
        formula=rf"-\sum_j x_{{ij}} I\{{j {_members} P_i\}} \log \max(({_size}) / p, 1)",
        sentence=f"Each of the others {_who} two steps is chosen less the more of them there are; usually fixed at 1.",
        form={MEASURE: _measure},
        diagram="[i>j] i>h h>j" if _measure == INSIDE else "[i>j] i>h h!j",
        p=at_least(1, default=_p),
    )
