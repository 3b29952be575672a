"""A chain of paths as plain data. It stands apart, so that reading a fit need not import the sampler."""

from typing import NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats


class PathState(TypedDict):
    """All from which a `PathSampler` goes on. The keys are part of the file format."""

    steps: Floats
    first_values: NDArray[np.int64]  # of the gaps
    stream: NDArray[np.int64]
    shifts: NotRequired[int]
