"""Effects of naming those whom nobody, or hardly anybody, names. Ego's own isolation is in `truncated`."""

from saomnb.effects.arguments import DIRECTED, NETWORKS, TWO_MODE
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.jit.records import Floats

# The places in the form: the indegree that an alter must reach, and whether the alter must name nobody.
INDEGREE, ONLY_SILENT = range(2)


def _reaching_indegree(inputs: Inputs, ego: int, row: Floats) -> None:
    """1 where ego's tie makes the alter's indegree just this much."""
    indegree = inputs.form[INDEGREE]
    only_silent = inputs.form[ONLY_SILENT]
    for alter in range(len(row)):
        fits = inputs.x.indegree[alter] + 1 - inputs.x.tie[ego, alter] == indegree
        row[alter] = fits and not (only_silent and inputs.x.outdegree[alter])


def _part_of_count(inputs: Inputs, ego: int) -> float:
    """Each node that is counted is shared out among its nominators."""
    total = 0.0
    for alter in inputs.x.alters[ego]:
        if inputs.x.indegree[alter] >= inputs.form[INDEGREE] and not (
            inputs.form[ONLY_SILENT] and inputs.x.outdegree[alter]
        ):
            total += 1.0 / inputs.x.indegree[alter]
    return total


_ISOLATES = Family(changes=_reaching_indegree, tags=("degree", "popularity"), interaction="ego", type_is_nominal=True)
_ISOLATES.add(
    "isolatePop",
    title="Isolate popularity",
    formula=r"\sum_j x_{ij} I\{x_{+j} = 1,\ x_{j+} = 0\}",
    sentence="Actors prefer ties to those who have no other tie.",
    form={INDEGREE: 1, ONLY_SILENT: True},
    kinds=DIRECTED,
    diagram="[i>j] h!j j!h",
)

# These count nodes of the whole network, and not ego's ties.
_NODE_COUNTS = _ISOLATES.but(statistic=_part_of_count, one_sided="whole")
_NODE_COUNTS.add(
    "antiIso",
    title="Against isolates",
    formula=r"\sum_j I\{x_{+j} \ge 1,\ x_{j+} = 0\}",
    sentence="Actors name those who would otherwise have no tie at all.",
    form={INDEGREE: 1, ONLY_SILENT: True},
    kinds=DIRECTED,
    diagram="[i>j] h!j j!h",
)
for _name, _degree, _kinds in (
    ("antiInIso", 1, NETWORKS),
    ("antiInIso2", 2, NETWORKS),
    ("in2Plus", 2, DIRECTED | TWO_MODE),
    ("in3Plus", 3, DIRECTED | TWO_MODE),
):
    _NODE_COUNTS.add(
        _name,
        title=f"Indegree of at least {_degree}",
        formula=rf"\sum_j I\{{x_{{+j}} \ge {_degree}\}}",
        sentence=f"Actors name those whose indegree would otherwise be {_degree - 1}.",
        form={INDEGREE: _degree, ONLY_SILENT: False},
        kinds=_kinds,
        diagram=("[i>j] h!j", "[i>j] h>j", "[i>j] h>j k>j")[_degree - 1],
    )
