import pytest

from saomnb.core.errors import DataError, ModelError, near_matches


def test_errors_are_value_errors():
    assert issubclass(DataError, ValueError)
    assert issubclass(ModelError, ValueError)


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("recipp", " Did you mean recip?"),
        ("RECIP", " Did you mean recip?"),
        ("inpop", " Did you mean inPop or inPopSqrt?"),
        ("zzz", ""),
    ],
)
def test_near_matches(word, expected):
    assert near_matches(word, ["recip", "inPop", "inPopSqrt", "density"]) == expected
