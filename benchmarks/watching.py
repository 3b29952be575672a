"""How much a ConvergencePlot slows the fit that it shows, in the kernel: python benchmarks/watching.py"""

import statistics
import time

import saomnb as sn

N_PAIRS = 7
OPTIONS = {"seed": 1, "threads": 1, "n_simulations": 5000}


def cpu_seconds(run):
    began = time.process_time()
    run()
    return time.process_time() - began


def main():
    formulas = (
        "friend ~ density + recip + transTrip + cycle3 + inPop + outAct + sameX(sex) + simX(drink)",
        "drink ~ linear + quad",
    )
    model = sn.Model(sn.datasets.load("village"), *formulas)
    ways = (
        lambda: model.fit(**OPTIONS, progress=False),
        lambda: sn.widgets.ConvergencePlot(model, run=True, **OPTIONS).wait(),
    )
    pairs = [[cpu_seconds(way) for way in ways] for _ in range(N_PAIRS + 1)][1:]  # the first may compile
    ratios = [watched / alone for alone, watched in pairs]
    print(f"Unwatched: {statistics.median(alone for alone, _ in pairs):.2f} s of CPU")
    print(f"Watched over unwatched: {statistics.median(ratios):.3f} (from {min(ratios):.3f} to {max(ratios):.3f})")


if __name__ == "__main__":
    main()
