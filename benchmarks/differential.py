"""Compare targets and simulated means with the installed RSiena, through `to_rsiena`, on the test village.

Usage: python benchmarks/differential.py [--runs 300] [CASE ...]
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
import saomnb as sn
from reference_data import load_panel
from rsiena_runs import CASES, build, compare_simulations
from saomnb.engine.inspection import typical_changes
from saomnb.engine.workspace import Workspace

# Often published effects of each family. By name: the panel, and each variable's terms.
FAMILIES = {
    "structure": (
        "village_gaps",
        {
            "friend": "density recip transTrip transRecTrip transTies cycle3 gwespFF gwespBB gwdspFF balance nbrDist2 "
            "between denseTriads Jout inPopSqrt outPop outActSqrt inAct reciAct outTrunc outInAss antiInIso "
            "inStructEq primCompress outRate inRateInv"
        },
    ),
    "covariates": (
        "village_gaps",
        {
            "friend": "density recip egoX(age) altX(money) simX(age) sameX(sex) diffSqX(age) higher(age) X(met) "
            "XRecip(distance) WWX(met) XWX(distance) XXW(distance) homXOutAct(sex) sameXInPop(sex) altDist2(age) "
            "simEgoInDist2(age) jumpXTransTrip(sex) sameEgoDist2(sex) RateX(age)"
        },
    ),
    "several_networks": (
        "village_gaps",
        {
            "friend": "density recip crprod(advice) crprodRecip(advice) from(clubs) to(advice) closure(advice) "
            "inPopIntn(advice) outActIntn(clubs) sharedTo(clubs) gwespFFMix(advice) cl.XWX(advice) JoutMix(advice)",
            "advice": "density recip crprod(friend) sharedIn(friend)",
            "clubs": "density cycle4(p=2) inPop outAct to(friend) sameXCycle4(sex) altX(fee) outInAss",
        },
    ),
    "undirected": (
        "village_gaps",
        {"allies": "density transTriads gwesp degPlus nbrDist2 cycle4 isolateNet simX(age)"},
    ),
    "influence": (
        "village_gaps",
        {
            "friend": "density recip simX(drink) altX(drink) altInDist2(drink)",
            "drink": "linear quad avAlt(friend) avSim(friend) totAlt(friend) avInAlt(friend) avRecAlt(friend) "
            "maxAlt(friend) avAttHigher(friend) indeg(friend) isolate(friend) avXAlt(age,friend) avAltDist2(friend) "
            "avAltW(friend,distance,p=1) behDenseTriads(friend) effFrom(age) outRate(friend) totExposure(friend) "
            "totInExposureDist2(friend)",
        },
    ),
    "one_sided_and_products": (
        "village",
        {
            "friend": "density recip endow(recip) creation(transTrip) endow(gwespFF) creation(inPop) endow(sameX(sex)) "
            "creation(X(distance)) gwespFF:recip egoX(drink):inPop simX(drink):recip",
            "drink": "linear quad endow(avSim(friend)) creation(avAlt(friend)) endow(effFrom(age)) "
            "endow(varAlt(friend)) creation(totSimAltX(age,friend)) avAlt(friend):effFrom(sex) quad:effFrom(age)",
        },
    ),
}


def build_family(name):
    """At values that alternate in sign, and are each worth about the same."""
    panel, terms = FAMILIES[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sn.ModelWarning)
        model = sn.Model(load_panel(panel), *(f"{of} ~ {' + '.join(it.split())}" for of, it in terms.items()))
    sizes = typical_changes(Workspace(model._fixtures))[len(terms) :]
    theta = dict.fromkeys(model.parameters, 3.0)
    for at, (term, size) in enumerate(zip(model._design.terms, sizes, strict=True)):
        theta[term.variable, term.label] = {"density": -1.2, "recip": 1.2}.get(term.label, (-1) ** at * 0.6 / size)
    return model, theta, False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("cases", nargs="*", help=", ".join([*CASES, *FAMILIES]))
    arguments = parser.parse_args()
    for name in arguments.cases or [*CASES, *FAMILIES]:
        with tempfile.TemporaryDirectory() as folder:
            table = compare_simulations(
                *(build if name in CASES else build_family)(name), Path(folder) / "model", arguments.runs
            )
        differs = ((table["target"] - table["our_target"]).abs() > 1e-6) | (table["z"].abs() > 3.5)
        largest = table["z"].abs().max()
        print(f"{name}: {'DIFFERS' if differs.any() else 'agrees'}, largest |z| of {len(table)}: {largest:.1f}")
        if differs.any():
            print(table[differs].round(2).to_string())


if __name__ == "__main__":
    main()
