"""The types of the arrays that Python code passes around. Those of compiled code are in `jit.records`."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
