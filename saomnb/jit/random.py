"""Random streams (SplitMix64). A stream is one word of state, derived from a key and two counters.

Each run has streams of its own, so its draws depend neither on the thread that does it nor on the runs before it.
"""

import math

import numpy as np

from saomnb.jit.functions import inline
from saomnb.jit.records import Words

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)  # 2**64 divided by the golden ratio


def key_from(seed: int, *purpose: int) -> np.uint64:
    """The key for one use of a seed. Different purposes give unrelated keys."""
    sequence = np.random.SeedSequence(seed, spawn_key=purpose)
    return np.uint64(sequence.generate_state(1, np.uint64)[0])


@inline
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def start_stream(stream: Words, key: np.uint64, run: int, part: int) -> None:
    """Set the stream to the start of one part of a run, such as a period."""
    of_run = _mix(key + np.uint64(run) * _INCREMENT)
    stream[0] = _mix(of_run + np.uint64(part) * _INCREMENT)


@inline
def uniform(stream: Words) -> float:
    """A number strictly between 0 and 1."""
    stream[0] += _INCREMENT
    top_52_bits = np.int64(_mix(stream[0]) >> np.uint64(12))
    return float((top_52_bits + 0.5) * 2.0**-52)


@inline
def exponential(stream: Words) -> float:
    """A waiting time with mean 1."""
    return -math.log(uniform(stream))
