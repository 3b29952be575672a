"""How time and memory grow with the number of actors. Each size runs in a process of its own.

    python benchmarks/scaling.py [--actors 50 200 1000 5000] [--no-fit] [--threads 2]

The first wave has a mean degree near 8, in loose clusters. The second is simulated from the model, of 8 effects.
Times are CPU seconds over all threads, so that other work on the machine hardly moves them.
"""

import argparse
import contextlib
import json
import resource
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import saomnb as sn

EFFECTS = {"recip": 2.0, "gwespFF": 1.3, "cycle3": -0.1, "inPop": -0.03, "egoX(v)": 0.05, "altX(v)": 0.1, "simX(v)": 1}
FORMULA = f"x ~ density + {' + '.join(EFFECTS)}"


def true_values(n: int) -> dict[str, float]:
    """The density keeps the mean degree about where it starts."""
    return {"rate(1)": 6, "density": -1.4 - np.log(n) / 4.3, **EFFECTS}


def make_panel(n: int) -> sn.Panel:
    random = np.random.default_rng(1)
    egos = np.repeat(np.arange(n), 7)
    alters = (
        np.where(random.random(len(egos)) < 0.85, egos + random.integers(-10, 11, len(egos)), random.permutation(egos))
        % n
    )
    wave = np.zeros((n, n), bool)
    wave[egos, alters] = True
    wave[alters[::3], egos[::3]] = True
    np.fill_diagonal(wave, False)
    model = sn.Model(sn.Panel({"x": [wave, wave]}, covariates={"v": random.integers(1, 6, n)}), FORMULA)
    return model.simulate(true_values(n), n=1, seed=1).panel()


def measure(n: int, fits: bool, threads: int | None) -> dict[str, float]:
    row: dict[str, float] = {}

    @contextlib.contextmanager
    def timing(name: str) -> Iterator[None]:
        began = time.process_time()
        yield
        row[name] = time.process_time() - began

    sn.Model(make_panel(30), FORMULA).fit(seed=1, progress=False).gof(n=100, progress=False)  # loads the code
    panel = make_panel(n)
    row["mean degree"] = panel.networks["x"].values(1).sum() / n
    with timing("describe, s"):
        panel.describe()
    with timing("model and targets, s"):
        model = sn.Model(panel, FORMULA)
        model.targets()
    theta = true_values(n)
    with timing("ministep, us"):
        sims = model.simulate(theta, n=max(4, 500_000 // n**2 * 10), seed=2, threads=1)
    row["ministep, us"] *= 1e6 / sims.ministeps.sum()
    if fits:
        with timing("fit, s"):
            fit = model.fit(seed=1, threads=threads)
        errors = (fit.theta["x"] - pd.Series(theta)) / fit.table["se"]["x"]
        row |= {"converged": fit.converged, "largest error, s.e.": errors.abs().max()}
        with timing("gof of 100 runs, s"):
            fit.gof(n=100, seed=1, threads=threads)
    row["peak, MB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    return {name: float(value) for name, value in row.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--actors", type=int, nargs="+", default=[50, 200, 1000, 5000])
    parser.add_argument("--no-fit", action="store_true")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--one", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(measure(options.one, not options.no_fit, options.threads)))
    else:
        command = [sys.executable, __file__, *sys.argv[1:], "--one"]
        rows = {n: json.loads(subprocess.check_output([*command, str(n)])) for n in options.actors}
        print(pd.DataFrame(rows).round(2).to_string())
