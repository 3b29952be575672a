"""Normal theory: the 95% interval, and the p-values of z and of chi-squared.

scipy is imported on first use, so that `import saomnb` stays quick.
"""

from typing import overload

import numpy as np

from saomnb.core.arrays import Floats

SIGNIFICANCE_LEVEL = 0.05  # below which a p leads to a verdict in words
Z_95 = 1.959963984540054  # a 95% interval reaches this many standard errors to either side


@overload
def two_sided_p(z: float) -> float: ...
@overload
def two_sided_p(z: Floats) -> Floats: ...
def two_sided_p(z: float | Floats) -> float | Floats:
    """The probability that a standard normal variable lies farther from 0 than z."""
    from scipy import special

    return 2 * special.ndtr(-np.abs(z))


def chi2_p(chi2: float, df: int) -> float:
    """The probability that a chi-squared variable exceeds chi2. Rounding can leave chi2 below 0, which counts as 0."""
    from scipy import special

    return special.chdtrc(df, np.maximum(chi2, 0.0))
