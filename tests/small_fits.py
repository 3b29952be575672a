"""Data and settings for quick fits by ml and bayes."""

import functools

import numpy as np

import saomnb as sn

QUIET = {"seed": 1, "progress": False}
SHORT = {"chains": 2, "burn_in": 40, "iterations": 100} | QUIET
N = 10


@functools.cache
def small_panel(seed=0):
    random = np.random.default_rng(seed)
    first = (random.random((N, N)) < 0.3) & ~np.eye(N, dtype=bool)
    waves = [first, first ^ ((random.random((N, N)) < 0.15) & ~np.eye(N, dtype=bool))]
    drink = random.integers(1, 4, (N, 1)) + np.column_stack([np.zeros(N), np.resize([1, 0, 0, -1, 0], N)])
    covariates = {"age": np.arange(N), "months": 12.0 * np.arange(N)}
    return sn.Panel({"friend": waves}, {"drink": drink}, covariates, actors=list("abcdefghij"))


def stop_at(step, events):
    def listener(event):
        events.append(event)
        if event.stage == "running" and event.step >= step:
            raise KeyboardInterrupt

    return listener
