"""Compare targets and simulated means with the installed RSiena, through `to_rsiena`, on the test village.

Usage: python benchmarks/differential.py [--runs 300] [CASE ...]
"""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from assessment.rsiena_runs import CASES, build, compare_simulations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    arguments = parser.parse_args()
    for name in arguments.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            table = compare_simulations(*build(name), Path(folder) / "model", arguments.runs)
        differs = ((table["target"] - table["our_target"]).abs() > 1e-6) | (table["z"].abs() > 3.5)
        print(f"{name}: {'DIFFERS' if differs.any() else 'agrees'}, largest |z| {table['z'].abs().max():.1f}")
        if differs.any():
            print(table[differs].round(2).to_string())


if __name__ == "__main__":
    main()
