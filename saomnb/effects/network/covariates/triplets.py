"""Transitive triplets, weighted or selected by a covariate."""

import functools

from saomnb.effects.arguments import ACTOR_VARIABLE, DIRECTED
from saomnb.effects.network.families.two_paths import (
    DIFF_IJ,
    HOMOGENEOUS,
    JUMP,
    OPENING,
    SAME_IJ,
    SIMILAR,
    VALUE,
    declare_two_paths,
)
from saomnb.effects.walks import X_OUT

_declare_triplets = functools.partial(
    declare_two_paths, first=X_OUT, second=X_OUT, also_opening=True, arguments=(ACTOR_VARIABLE,)
)

_declare_triplets("transTripX", weighting=VALUE, credited=OPENING)
_declare_triplets("simXTransTrip", weighting=SIMILAR, kinds=DIRECTED, interaction="dyadic")
_declare_triplets("jumpXTransTrip", weighting=JUMP)
_declare_triplets("sameXTransTrip", weighting=SAME_IJ)
_declare_triplets("diffXTransTrip", weighting=DIFF_IJ)
_declare_triplets("homXTransTrip", weighting=HOMOGENEOUS)
_declare_triplets("sameXTransRecTrip", weighting=SAME_IJ, needs_return=True, kinds=DIRECTED)
_declare_triplets("diffXTransRecTrip", weighting=DIFF_IJ, needs_return=True, kinds=DIRECTED)
_declare_triplets("homXTransRecTrip", weighting=HOMOGENEOUS, needs_return=True, kinds=DIRECTED)
