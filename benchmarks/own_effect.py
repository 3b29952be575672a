"""Time a ministep with a user's own transitivity effect, as a ratio to the built-in one.

python benchmarks/own_effect.py
"""

import time

import numpy as np

import saomnb as sn


def triplet_changes(ego, row, alters, nominators):
    for other in alters[ego]:
        for alter in alters[other]:
            row[alter] += 1
        for alter in nominators[other]:
            row[alter] += 1


@sn.effect(changes=triplet_changes)
def with_changes(x, ego, alters):
    total = 0
    for other in alters[ego]:
        for alter in alters[other]:
            total += x[ego, alter]
    return total


@sn.effect
def statistic_only(x, ego):
    return x[ego] @ x @ x[ego]


def seconds_per_ministep(term: str, n_runs: int) -> float:
    model = sn.Model(sn.datasets.load("village"), f"friend ~ density + recip + {term}")
    theta = {"rate(1)": 5, "rate(2)": 5, "density": -1.5, "recip": 1.5, term: 0.2}
    model.simulate(theta, n=1)
    began = time.process_time()
    sims = model.simulate(theta, n=n_runs, seed=1, threads=1)
    return (time.process_time() - began) / sims.ministeps.sum()


if __name__ == "__main__":
    runs = {"transTrip": 2000, "with_changes": 2000, "statistic_only": 50}
    times = np.array([[seconds_per_ministep(term, n) for term, n in runs.items()] for _ in range(5)])
    for term, ratio in zip(runs, np.median(times / times[:, :1], axis=0), strict=True):
        print(f"{term:16}{ratio:6.2f} times the built-in effect's time")
