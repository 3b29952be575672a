"""How much a default fit depends on its seed.

    python benchmarks/precision.py [CASE ...] [--seeds 20] [--unconditional]

Each figure is that of the worst parameter, as a share of its median standard error.
"""

import argparse
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import pandas as pd

from reference_data import build_model, case_names, load_case

CASES = ["real_s50", "real_s50_coevolution", "real_baerveldt_groups", "real_glasgow"]


def measure(name, n_seeds, conditional):
    case = load_case(name)
    model, began = build_model(case), time.process_time()
    options = {"conditional": conditional, "threads": 1, "progress": False}
    fits = [model.fit(case["method"], seed=seed, **options) for seed in range(1, n_seeds + 1)]
    estimates, errors = (pd.concat([fit.table[it] for fit in fits], axis=1) for it in ("estimate", "se"))
    return {
        "converged": sum(fit.converged for fit in fits),
        "sd of estimates": (estimates.std(axis=1) / errors.median(axis=1)).max(),
        "sd of standard errors": (errors.std(axis=1) / errors.median(axis=1)).max(),
        "CPU s a fit": (time.process_time() - began) / n_seeds,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="CASE", help=" ".join(case_names("mom", "gmom")))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--unconditional", action="store_true")
    given = parser.parse_args()
    for case_name in given.cases:
        row = measure(case_name, given.seeds, False if given.unconditional else None)
        print(f"{case_name}:", ", ".join(f"{key} {value:.3g}" for key, value in row.items()), flush=True)
