"""Time saomnb beside an installed cusna (its CPU backend) on s50, on one thread each and taking turns.

    python benchmarks/versus_cusna.py

Both simulate unconditionally with scores, at the same parameters. Both fit conditionally, with default settings.
"""

import os
import sys
import time
from pathlib import Path

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"))
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
from cusna.saom.data import SaomData
from cusna.saom.mom import MomEstimator
from cusna.saom.stats import EffectSpec

from reference_data import build_model, load_case, reference_table

N_RUNS = 1000


def timed(work, *arguments, **options):
    began = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - began, result


def peer(panel, terms, conditional):
    alcohol = np.asarray(panel.behaviors["alcohol"])[:, :-1]
    effects = [EffectSpec(term.partition("(")[0], cov=alcohol if "(" in term else None) for term in terms]
    data = SaomData(list(panel.networks["friendship"].waves))
    return MomEstimator(data, effects=effects, conditional=conditional, backend="cpu")


def main():
    case = load_case("real_s50")
    model, theta = build_model(case), reference_table(case)["estimate"]
    terms = [term for _, term in theta.index if not term.startswith("rate")]
    simulator = peer(model.panel, terms, conditional=False)
    simulator.simulate(theta.to_numpy(), 2)
    model.fit(seed=0, progress=False)
    for seed in range(3):
        ours, sims = timed(model.simulate, theta, n=N_RUNS, seed=seed, threads=1)
        theirs, _ = timed(simulator.simulate, theta.to_numpy(), N_RUNS)
        scale = 1e6 / sims.ministeps.sum()
        print(f"Ministep: saomnb {ours * scale:.2f} us, cusna {theirs * scale:.2f} us, ratio {theirs / ours:.1f}")
    ours, fit = timed(model.fit, seed=1, threads=1, progress=False)
    theirs, result = timed(peer(model.panel, terms, conditional=True).estimate, verbose=False)
    effects = fit.table.loc["friendship"].loc[terms]
    gap = ((effects["estimate"] - result.theta) / effects["se"]).abs().max()
    print(f"Fit: saomnb {ours:.2f} s, cusna {theirs:.0f} s in {result.n_sims:,} runs, ratio {theirs / ours:.0f}")
    print(f"cusna's overall convergence ratio is {result.tconv_max:.2f}; the estimates differ by {gap:.2f} s.e.")


if __name__ == "__main__":
    main()
