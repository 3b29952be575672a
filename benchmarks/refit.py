"""What a user waits for: the gain from a second thread, and a refit after adding an effect.

    python benchmarks/refit.py [CASE ...] [--repeats 7]

These are wall times, so the machine must have two idle cores.
"""

import argparse
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np

import saomnb as sn
from reference_data import build_model, load_case, load_panel


def seconds(work, **options):
    began = time.perf_counter()
    if not work(progress=False, **options).converged:
        raise SystemExit(f"A fit did not converge with {options}.")
    return time.perf_counter() - began


def second_thread(name, seeds):
    model = build_model(load_case(name))
    model.fit(seed=0, progress=False)
    one, two = np.array([[seconds(model.fit, seed=seed, threads=it) for it in (1, 2)] for seed in seeds]).T
    print(f"{name}: one thread {np.median(one):.2f} s, two {np.median(two):.2f} s, ratio {np.median(one / two):.2f}")


def refit(seeds):
    panel, (formula,) = load_panel("s50"), load_case("real_s50")["formulas"]
    earlier = sn.Model(panel, formula.replace(" + cycle3", "")).fit(seed=0, progress=False)

    def with_cycles(**options):
        return sn.Model(panel, formula).fit(start=earlier, **options)

    for threads in (1, 2):
        times = [seconds(with_cycles, seed=seed, threads=threads) for seed in seeds]
        print(f"s50 with cycle3 added, {threads} thread(s): {np.median(times):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["real_s50", "real_s50_coevolution"], metavar="CASE")
    parser.add_argument("--repeats", type=int, default=7)
    given = parser.parse_args()
    for case_name in given.cases:
        second_thread(case_name, range(1, given.repeats + 1))
    refit(range(1, given.repeats + 1))
