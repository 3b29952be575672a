"""Extra statistics for generalized moments that compare the two ends of a period (Amati et al., 2015)."""

from saomnb.effects.arguments import DIRECTED
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.jit.records import Floats

_EXTRA = "An extra statistic for generalized moments: "
_STATISTICS = Family(kinds=DIRECTED, role="gmm", tags=("gmm",), elementary=True)

N_TIES_BEFORE = 0  # the place in the form


def _mutual_pairs(inputs: Inputs, ego: int, row: Floats) -> None:
    """1 for each mutual pair that had just so many of its two ties at the start."""
    for alter in inputs.x.nominators[ego]:
        n_before = inputs.x_before.tie[ego, alter] + inputs.x_before.incoming[ego, alter]
        row[alter] = n_before == inputs.form[N_TIES_BEFORE]


_MUTUAL_PAIRS = _STATISTICS.but(changes=_mutual_pairs, diagram="[i>j] j>i")
for _name, _title, _n_before, _words in (
    ("newrecip", "New mutual pairs", 0, "no tie"),
    ("realrecip", "Returned ties", 1, "one tie"),
    ("persistrecip", "Lasting mutual pairs", 2, "both ties"),
):
    _MUTUAL_PAIRS.add(
        _name,
        title=_title,
        formula=rf"\sum_j x_{{ij}} x_{{ji}} I\{{x^0_{{ij}} + x^0_{{ji}} = {_n_before}\}}",
        sentence=f"{_EXTRA}mutual pairs that had {_words} at the start of the period.",
        form={N_TIES_BEFORE: _n_before},
    )

CLOSING_TIE, OPENING_TIE = range(2)  # the places in the form: ego's tie to the alter, and to the third actor
NEW, OLD = 0, 1  # a tie at the end of the period, by what it was at the start


def _triplets(inputs: Inputs, ego: int, row: Floats) -> None:
    """The transitive triplets with a lasting tie from the third actor, and ego's two ties new or old as asked."""
    closing = inputs.form[CLOSING_TIE]
    opening = inputs.form[OPENING_TIE]
    before = inputs.x_before.tie
    for other in inputs.x.alters[ego]:
        if before[ego, other] == opening:
            for alter in inputs.x.alters[other]:
                row[alter] += before[other, alter] == OLD and before[ego, alter] == closing


_TRIPLETS = _STATISTICS.but(changes=_triplets)
_TRIPLETS.add(
    "realtrans",
    title="Closed two-paths",
    formula=r"\sum_{j,h} x_{ij} x_{ih} x_{hj} (1 - x^0_{ij}) x^0_{ih} x^0_{hj}",
    sentence=f"{_EXTRA}lasting two-paths that a new tie closed.",
    form={CLOSING_TIE: NEW, OPENING_TIE: OLD},
    diagram="[i>j] i>h h>j",
)
_TRIPLETS.add(
    "agreetrans",
    title="Closed agreements",
    formula=r"\sum_{j,h} x_{ij} x_{ih} x_{hj}\, x^0_{ij} (1 - x^0_{ih}) x^0_{hj}",
    sentence=f"{_EXTRA}new ties between actors with a lasting choice in common.",
    form={CLOSING_TIE: OLD, OPENING_TIE: NEW},
    diagram="[i>h] i>j h>j",
)
