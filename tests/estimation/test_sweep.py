"""A slice of benchmarks/sweep.py, which fits every effect with two seeds."""

import numpy as np
import pytest

from sweeping import FAULTS, examine, trials

BY_MOMENTS = [trial for trial in trials() if trial.method != "ml"]


@pytest.mark.parametrize("at", np.random.default_rng(0).choice(len(BY_MOMENTS), 10, replace=False))
def test_two_seeds_agree_or_say_why_not(at):
    outcome = examine(BY_MOMENTS[at])
    assert outcome.verdict not in FAULTS, f"{BY_MOMENTS[at]}: {outcome.detail}"
