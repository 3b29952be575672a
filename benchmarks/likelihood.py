"""Maximum likelihood at full length against RSiena's reference fits, and its speed beside an installed RSiena.

Usage: python benchmarks/likelihood.py [CASE ...] [--precision publication] [--bayes] [--rsiena] [--give-up-at 12]

The script fails unless every fit converges within 0.3 standard errors of the reference, with standard errors within
30%. With --bayes, it checks instead that the effects' posterior means lie within 0.35.

Both programs run on one thread with their defaults, until converged. With --give-up-at, RSiena is stopped when it
has used that many times our CPU time, which gives a lower bound on the ratio.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from versus_rsiena import enlarged

import rsiena
from reference_data import build_model, case_names, load_case, reference_table


def rsiena_seconds(model, theta, limit):
    """Its CPU time, and whether it finished within the limit."""
    with tempfile.TemporaryDirectory() as folder:
        rsiena.write_model(Path(folder), enlarged(model.panel, 1), theta.to_dict())
        command = ["Rscript", str(rsiena.SCRIPT), folder, "ml", "1", "0"]
        cap = None if limit is None else lambda: resource.setrlimit(resource.RLIMIT_CPU, (int(limit), int(limit)))
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        result = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    if result.returncode > 0:
        raise SystemExit(f"RSiena failed:\n{result.stderr}")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, result.returncode == 0


def compare(name, given):
    case = load_case(name)
    model, reference, times = build_model(case), reference_table(case), []

    def note_start(event):
        if event.stage == "compiling":
            times.clear()
        elif not times:
            times.append(time.process_time())

    fit = model.fit("ml", precision=given.precision, seed=1, threads=1, progress=note_start)
    seconds, table = time.process_time() - times[0], fit.table[["estimate", "se", "convergence_t"]].copy()
    table["gap in se"] = (table["estimate"] - reference["estimate"]) / reference["se"]
    table["ratio of se"] = table["se"] / reference["se"]
    print(f"\n{name}: {seconds:.1f} s of CPU after compiling. {fit.message}\n{table.round(3).to_string()}", flush=True)
    if given.rsiena:
        theirs, has_finished = rsiena_seconds(model, fit.theta, given.give_up_at and given.give_up_at * seconds)
        outcome = "finished in" if has_finished else "had not finished after"
        print(f"RSiena {rsiena.installed_version()} {outcome} {theirs:.0f} s: {theirs / seconds:.1f} times as long.")
    return fit.converged and table["gap in se"].abs().max() < 0.3 and (table["ratio of se"] - 1).abs().max() < 0.3


def compare_posterior(name, _):
    case = load_case(name)
    fit = build_model(case).fit("bayes", chains=2, burn_in=100, iterations=800, seed=1, threads=1, progress=False)
    table, reference = fit.table[["estimate", "se", "r_hat", "ess"]].copy(), reference_table(case)
    table["gap in se"] = (table["estimate"] - reference["estimate"]) / reference["se"]
    print(f"\n{name}\n{table.round(3).to_string()}", flush=True)
    return table.loc[fit.table["p"].notna(), "gap in se"].abs().max() < 0.35


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=case_names("ml"))
    parser.add_argument("--precision", default="default")
    parser.add_argument("--bayes", action="store_true")
    parser.add_argument("--rsiena", action="store_true")
    parser.add_argument("--give-up-at", type=float)
    arguments = parser.parse_args()
    check = compare_posterior if arguments.bayes else compare
    if failed := [name for name in arguments.cases if not check(name, arguments)]:
        raise SystemExit(f"Failed: {', '.join(failed)}")
