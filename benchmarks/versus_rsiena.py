"""Time saomnb beside an installed RSiena, on one thread each and taking turns.

    python benchmarks/versus_rsiena.py [CASE ...] [--measure ministep fit] [--copies 1 4 20] [--repeats 3]

A ministep is timed in unconditional simulations at the estimates, with scores, less the set-up.
A fit has default settings, and RSiena's is rerun from its last answer until it has converged too.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

# Set before numpy loads, and inherited by R.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

import rsiena
import saomnb as sn
from reference_data import MODEL_OPTIONS, case_names, load_case, load_panel, reference_table

# Enough ministeps for a few seconds on either side, at 50 actors.
OUR_MINISTEPS = 2_500_000
RSIENA_MINISTEPS = 250_000


def is_supported(case):
    """Whether rsiena.R can express the case: directed networks, plain terms, no options."""
    formulas = " ".join(case["formulas"])
    return (
        case["panel"] != "village_turnover"
        and not any(key in case for key in (*MODEL_OPTIONS, "score_test"))
        and not any(word in formulas for word in (":", "endow(", "creation(", "clubs"))
    )


def enlarged(panel, copies):
    """The arrays of a panel by kind and name, repeated side by side with no ties between the copies."""

    def by_pair(values):
        return block_diag(*[values] * copies) if values.ndim == 2 else np.array([by_pair(x) for x in values])

    directed = {name: network for name, network in panel.networks.items() if network.kind == "directed"}
    return {
        "networks": {name: by_pair(network.waves) for name, network in directed.items()},
        "behaviors": {name: np.concatenate([values] * copies) for name, values in panel.behaviors.items()},
        "covariates": {name: np.concatenate([values] * copies) for name, values in panel.covariates.items()},
        "dyadic": {name: by_pair(values) for name, values in panel.dyadic.items()},
    }


def timed(work):
    """The wall and CPU seconds that `work()` takes, and its result."""
    start = np.array([time.perf_counter(), time.process_time()])
    result = work()
    return np.array([time.perf_counter(), time.process_time()]) - start, result


def time_ministep(model, theta, seed, n_runs):
    short, few = timed(lambda: model.simulate(theta, n=20, seed=seed, threads=1))
    long, many = timed(lambda: model.simulate(theta, n=n_runs + 20, seed=seed, threads=1))
    wall, cpu = (long - short) / (np.sum(many.ministeps) - np.sum(few.ministeps))
    return {"wall": wall, "cpu": cpu, "count": np.mean(many.ministeps)}


def time_fit(panel, formulas, seed):
    (wall, cpu), fit = timed(lambda: sn.Model(panel, *formulas).fit(seed=seed, threads=1, progress=False))
    if not fit.converged:
        raise SystemExit(f"saomnb did not converge with seed {seed}:\n{fit}")
    return {"wall": wall, "cpu": cpu}


def check_same_model(model, ours, theirs):
    target_sum = model.targets().sum(axis=1).abs().sum()
    if not np.isclose(target_sum, theirs["target_sum"]):
        raise SystemExit(f"The targets differ: their sum is {target_sum}, and RSiena's {theirs['target_sum']}.")
    if not np.isclose(ours["count"], theirs["count"], rtol=0.1):
        raise SystemExit(f"A run has {ours['count']:.0f} ministeps, and RSiena's {theirs['count']:.0f}.")


def compare(name, copies, tasks, n_repeats, folder):
    """Yield a row per measurement. `folder` is for RSiena's files, and None leaves RSiena out."""
    case = load_case(name)
    groups = [case["panel"]] if isinstance(case["panel"], str) else case["panel"]
    data = [enlarged(load_panel(group), copies) for group in groups]
    panels = [sn.Panel(**arrays) for arrays in data]
    panel = panels if len(panels) > 1 else panels[0]
    model = sn.Model(panel, *case["formulas"])
    theta = reference_table(case)["estimate"]
    # With more actors to choose from, this keeps the degrees about where they are.
    theta[theta.index.get_level_values("term") == "density"] -= np.log(copies) / 2
    model.simulate(theta, n=1)
    if "fit" in tasks:
        sn.Model(load_panel("village"), "friend ~ density").fit(seed=0, progress=False)  # loads the estimator
    # A ministep takes longer in a larger network, so fewer will do.
    cost_of_run = copies * np.mean(model.simulate(theta, n=20, seed=0).ministeps)
    if folder:
        rsiena.write_model(folder, data, theta)
    for task in tasks:
        for seed in range(1, n_repeats + 1):
            if task == "fit":
                results = {"saomnb": time_fit(panel, case["formulas"], seed)}
            else:
                results = {"saomnb": time_ministep(model, theta, seed, 20 + int(OUR_MINISTEPS / cost_of_run))}
            if folder:
                results["RSiena"] = rsiena.measure(folder, task, seed, 10 + int(RSIENA_MINISTEPS / cost_of_run))
                if task == "ministep":
                    check_same_model(model, results["saomnb"], results["RSiena"])
            measure, scale = ("fit, s", 1) if task == "fit" else ("ministep, us", 1e6)
            for clock in ("wall", "cpu"):
                times = {program: result[clock] * scale for program, result in results.items()}
                actors = sum(it.n_actors for it in panels)
                yield {"case": name, "actors": actors, "measure": measure, "clock": clock, **times}
            figures = ", ".join(f"{program} {time:.3g}" for program, time in times.items())
            rounds = f" in {results['RSiena']['count']:.0f} round(s)" if folder and task == "fit" else ""
            print(f"{name}, {actors} actors, {measure}, CPU: {figures}{rounds}", file=sys.stderr)


def main():
    supported = [name for name in case_names("mom") if is_supported(load_case(name))]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["real_s50", "real_s50_coevolution"], metavar="CASE")
    parser.add_argument("--measure", nargs="+", choices=["ministep", "fit"], default=["ministep", "fit"])
    parser.add_argument("--copies", nargs="+", type=int, default=[1], help="multiples of the number of actors")
    parser.add_argument("--repeats", type=int, default=3, help="turns each; the table has the medians")
    parser.add_argument("--alone", action="store_true", help="leave RSiena out")
    options = parser.parse_args()
    if not set(options.cases) <= set(supported):
        parser.error(f"choose cases from {', '.join(supported)}")
    if min(options.repeats, *options.copies) < 1:
        parser.error("--repeats and --copies must be at least 1")

    version = None if options.alone else rsiena.installed_version()
    if version:
        print(f"Comparing with RSiena {version}.")
    elif not options.alone:
        print("RSiena is not installed, or Rscript is not on the PATH. Timing saomnb alone.")
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(
            row
            for name in options.cases
            for copies in options.copies
            for row in compare(name, copies, options.measure, options.repeats, version and Path(folder))
        )
    if version:
        table["times faster"] = table["RSiena"] / table["saomnb"]
    medians = table.groupby(["case", "actors", "measure", "clock"], sort=False).median()
    print(medians.to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
