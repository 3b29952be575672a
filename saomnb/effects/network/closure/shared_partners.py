"""Shared partners with diminishing returns: geometrically weighted (GWESP), or as a share (Jaccard)."""

from saomnb.effects.arguments import DIRECTED, UNDIRECTED
from saomnb.effects.constants import GEOMETRIC_P, geometric_decay
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import only
from saomnb.effects.network.families.two_paths import GEOMETRICALLY, JACCARD, declare_two_paths
from saomnb.effects.walks import X_IN, X_MUTUAL, X_OUT
from saomnb.jit.records import Floats


def _shared_partners(inputs: Inputs, ego: int, row: Floats) -> None:
    # The k-th partner adds decay ** (k - 1), which sums to the closed formula without a power for each alter.
    for other in inputs.x.alters[ego]:
        for alter in inputs.x.alters[other]:
            row[alter] = 1.0 + inputs.constant * row[alter]


_GWESP = Family(
    changes=_shared_partners,
    title="Geometrically weighted shared partners",
    formula=r"\sum_j x_{ij}\, e^\alpha \{1 - (1 - e^{-\alpha})^{\sum_h x_{ih} x_{hj}}\},\ \alpha = p/100",
    sentence="Actors prefer ties to the friends of their friends; each further shared friend adds less.",
    tags=("closure",),
    diagram="[i>j] i>h h>j i>k k>j",
    interaction="dyadic",
    elementary=True,
    p=GEOMETRIC_P,
    constant=geometric_decay,
    reads="alters' ties",
    common=True,
)
_GWESP.add("gwespFF", kinds=DIRECTED)
_GWESP.add("gwesp", kinds=UNDIRECTED)

# The letters name the two steps from ego to alter: forward, backward or reciprocated.
declare_two_paths("gwespBB", X_IN, X_IN, transform=GEOMETRICALLY, kinds=DIRECTED, common=True)
declare_two_paths("gwespFB", X_OUT, X_IN, transform=GEOMETRICALLY, kinds=DIRECTED)
declare_two_paths("gwespBF", X_IN, X_OUT, transform=GEOMETRICALLY, kinds=DIRECTED)
declare_two_paths("gwespRR", X_MUTUAL, X_MUTUAL, transform=GEOMETRICALLY, kinds=DIRECTED)

declare_two_paths("Jout", X_OUT, X_IN, transform=JACCARD, kinds=DIRECTED)
declare_two_paths("Jout", X_OUT, X_IN, transform=JACCARD, kinds=UNDIRECTED, p=only(69))
declare_two_paths("Jin", X_IN, X_OUT, transform=JACCARD, kinds=DIRECTED)
