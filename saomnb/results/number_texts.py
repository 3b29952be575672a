"""Numbers in words and tables, rounded so that none reads as 0 or 1 unless it is."""

import math

_LARGEST_PLAIN = 1e12  # beyond this, and below its inverse, a row of digits is harder to read than an exponent
_LARGEST_LOG = 700.0  # exp overflows soon after
_NEAR_ONE = 0.1  # as a logarithm


def decimals_for(size: float, fewest: int = 0) -> int:
    """Enough to show two digits of a number of this size."""
    if size == 0 or not math.isfinite(size):
        return fewest
    return max(fewest, 1 - math.floor(math.log10(abs(size))))


def needs_exponent(value: float) -> bool:
    return value != 0 and not 1 / _LARGEST_PLAIN <= abs(value) < _LARGEST_PLAIN


def number_text(value: float, decimals: int = 0) -> str:
    """With these decimals, or with more if two digits need them."""
    if needs_exponent(value):
        return f"{value:.3g}"
    return f"{value:z,.{decimals_for(value, decimals)}f}"


def ratio_text(log_ratio: float) -> str:
    """The exponential of a number. Close to 1, it has two digits of its distance from 1."""
    if abs(log_ratio) > _LARGEST_LOG or needs_exponent(log_ratio):
        return f"exp({log_ratio:.3g})"
    ratio = math.exp(log_ratio)
    if abs(log_ratio) < _NEAR_ONE:
        return f"{ratio:.{decimals_for(log_ratio, 3)}f}"
    return f"{ratio:.3g}"
