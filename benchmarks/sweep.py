"""Fits every effect of the catalogue in a sensible model, with two seeds, and lists what goes wrong.

    python benchmarks/sweep.py [EFFECT ...] [--every K] [--out FILE.csv]

It lists crashes, false verdicts, seeds that disagree, and the models that were refused or did not converge. The exit
status is 1 if there is any of the first three, or if fewer than nine models in ten converge without a warning.
"""

import argparse
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import pandas as pd

from sweeping import FAULTS, examine, trials

FEWEST_CONVERGED = 0.9


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("effects", nargs="*", metavar="EFFECT", help="only these")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="only every Kth model")
    parser.add_argument("--out", type=Path, help="a file for the table of all models")
    arguments = parser.parse_args()
    chosen = [it for it in trials() if not arguments.effects or it.effect in arguments.effects][:: arguments.every]
    if not chosen:
        parser.error("the catalogue has no such effect")
    rows = []
    for trial in chosen:
        outcome = examine(trial)
        rows.append({"model": str(trial), **vars(outcome)})
        if outcome.verdict != "converged":
            print(f"{outcome.verdict}: {trial}\n    {outcome.detail}", flush=True)
    table = pd.DataFrame(rows)
    if arguments.out:
        table.to_csv(arguments.out, index=False)
    share = (table["verdict"] == "converged").mean()
    print(table["verdict"].value_counts().to_string())
    print(f"{share:.1%} of {len(table)} models converge without a warning, with both seeds.")
    print(f"Between seeds, an estimate differs by at most {table['estimate_gap'].max():.2f} standard errors,")
    print(f"and a standard error by at most a factor of {table['se_ratio'].max():.2f}.")
    return int(table["verdict"].isin(FAULTS).any() or share < FEWEST_CONVERGED)


if __name__ == "__main__":
    sys.exit(main())
