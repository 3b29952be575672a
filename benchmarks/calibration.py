"""Do intervals cover, tests keep their level, and suggest() find a missing effect? On data simulated from the village.

Usage: python benchmarks/calibration.py [--data-sets 1000] [--searches 30] [--threads N] [--unconditional]
"""

import argparse
import time

import saomnb as sn

FORMULA = "friend ~ density + recip + transTrip + sameX(sex)"
TRUTH = {"rate(1)": 5.0, "rate(2)": 5.0, "density": -1.7, "recip": 1.4, "transTrip": 0.2, "sameX(sex)": 0.4}
TRUE_NULL = "friend ~ cycle3 + simX(age)"
LEFT_OUT = {"X(distance)": -1.2, "simX(age)": 1.2, "outAct": -0.06}


def calibrate(n: int, threads: int | None, conditional: bool) -> bool:
    model = sn.Model(sn.datasets.load("village"), FORMULA)
    study = model.simulation_study(
        TRUTH, n, score_test=TRUE_NULL, time_test=True, seed=1, threads=threads, conditional=conditional
    )
    print(study, flush=True)
    coverage = study.table["coverage"].iloc[2:]
    return bool(coverage.between(0.92, 0.98).all() and study.tests["rejected"].between(0.02, 0.08).all())


def search(n: int, threads: int | None) -> None:
    village = sn.datasets.load("village")
    for term, value in LEFT_OUT.items():
        data = sn.Model(village, f"{FORMULA} + {term}").simulate(TRUTH | {term: value}, n, seed=2)
        ranks = []
        for run in range(n):
            fit = sn.Model(data.panel(run, chained=True), FORMULA).fit(seed=run, threads=threads, progress=False)
            table = fit.suggest(n=1000, threads=threads, progress=False).table
            ranks.append(list(table.index).index(("friend", term)) + 1)
        print(f"{term} = {value}: in the top three of {len(table)} in {sum(it <= 3 for it in ranks)} of {n}; {ranks}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=1000)
    parser.add_argument("--searches", type=int, default=30, help="data sets for each effect left out")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--unconditional", action="store_true")
    arguments = parser.parse_args()
    if arguments.data_sets:
        is_within = calibrate(arguments.data_sets, arguments.threads, not arguments.unconditional)
        print("Effects cover 92-98% and tests reject 2-8%:", "yes" if is_within else "NO")
    if arguments.searches:
        search(arguments.searches, arguments.threads)
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
