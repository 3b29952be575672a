"""Extra statistics for generalized moments that compare the two ends of a period (Amati et al., 2015)."""

from saomnb.effects.arguments import DIRECTED
from saomnb.effects.declaration import family
from saomnb.effects.inputs import Inputs
from saomnb.jit.records import Floats

NEW, OLD = 0, 1  # a tie at the end of the period, by what it was at the start


def _mutual_pairs(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.x.nominators[ego]:
        row[alter] = t.x_before.tie[ego, alter] + t.x_before.incoming[ego, alter] == t.form[0]


def _triplets(t: Inputs, ego: int, row: Floats) -> None:
    closing, opening, before = t.form[0], t.form[1], t.x_before.tie
    for other in t.x.alters[ego]:
        if before[ego, other] == opening:
            for alter in t.x.alters[other]:
                row[alter] += before[other, alter] == OLD and before[ego, alter] == closing


_EXTRA = "An extra statistic for generalized moments: "
_add = family(_mutual_pairs, DIRECTED, role="gmm", tags=("gmm",), diagram="[i>j] j>i", elementary=True)
for _name, _title, _n_before, _words in (
    ("newrecip", "New mutual pairs", 0, "no tie"),
    ("realrecip", "Returned ties", 1, "one tie"),
    ("persistrecip", "Lasting mutual pairs", 2, "both ties"),
):
    _add(
        _name,
        _title,
        rf"\sum_j x_{{ij}} x_{{ji}} I\{{x^0_{{ij}} + x^0_{{ji}} = {_n_before}\}}",
        f"{_EXTRA}mutual pairs that had {_words} at the start of the period.",
        _n_before,
    )

_add = family(_triplets, DIRECTED, role="gmm", tags=("gmm",), elementary=True)
_add(
    "realtrans",
    "Closed two-paths",
    r"\sum_{j,h} x_{ij} x_{ih} x_{hj} (1 - x^0_{ij}) x^0_{ih} x^0_{hj}",
    f"{_EXTRA}lasting two-paths that a new tie closed.",
    *(NEW, OLD),
    diagram="[i>j] i>h h>j",
)
_add(
    "agreetrans",
    "Closed agreements",
    r"\sum_{j,h} x_{ij} x_{ih} x_{hj}\, x^0_{ij} (1 - x^0_{ih}) x^0_{hj}",
    f"{_EXTRA}new ties between actors with a lasting choice in common.",
    *(OLD, NEW),
    diagram="[i>h] i>j h>j",
)
