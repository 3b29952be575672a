"""Ask the installed RSiena for the figures of every effect on made-up panels, and write tests/effects/other_figures.

Usage: python benchmarks/effect_figures.py [CASE ...]. It takes some minutes, and needs a system that can fork.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import saomnb as sn
from saomnb.effects.departures.variants import OTHER_MODEL
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "effects"))
from random_panels import CASES, COVARIATES, FOLDER, build_model, digest, load_panel, make_data


def r_array(values):
    values = np.array(values, float)
    numbers = ", ".join("NA" if np.isnan(it) else f"{it:g}" for it in values.ravel("F"))
    return f"c({numbers})" if values.ndim == 1 else f"array(c({numbers}), dim = c{values.shape})"


def r_data(data, n_actors, n_columns, is_centered):
    one_mode, two_mode = 'nodeSet = "A"', 'type = "bipartite", nodeSet = c("A", "C")'
    centered, calls = f"centered = {str(is_centered).upper()}", {}
    for name, network in data["networks"].items():
        waves, mode = np.moveaxis(network["waves"], 0, 2), two_mode if name == "clubs" else one_mode
        calls[name] = f"sienaDependent({r_array(waves)}, {mode}, allowOnly = FALSE)"
    for name, scores in data["behaviors"].items():
        calls[name] = f'sienaDependent({r_array(scores)}, type = "behavior", {one_mode}, allowOnly = FALSE)'
    for name, values in (data["covariates"] | data["column_covariates"]).items():
        function, nodes = "coCovar" if np.ndim(values) == 1 else "varCovar", "C" if name == "fee" else "A"
        calls[name] = f'{function}({r_array(values)}, nodeSet = "{nodes}", {centered})'
    for name, values in data["dyadic"].items():
        function, values = ("coDyadCovar", values) if name != "met" else ("varDyadCovar", np.moveaxis(values, 0, 2))
        mode = 'type = "bipartite", nodeSets = c("A", "C")' if name == "interest" else 'nodeSets = c("A", "A")'
        calls[name] = f"{function}({r_array(values)}, {mode}, {centered})"
    nodes = f'list(sienaNodeSet({n_actors}, "A"), sienaNodeSet({n_columns}, "C"))'
    lines = [f"{name} <- {call}" for name, call in calls.items()]
    return "\n".join([*lines, f"data <- sienaDataCreate({', '.join(calls)}, nodeSets = {nodes})\n"])


def is_wanted(case, variable, part):
    """One of the forms that are alike, and none that is known to be another model than RSiena's."""
    name, arguments = part.effect.name, part.arguments
    used = set(arguments)
    if name in OTHER_MODEL or "drink" in used or (name == "toU_rsiena" and variable == "clubs"):
        return False
    if ("advice" in arguments[:1] and variable != "friend") or ("allies" in used and len(arguments) > 1):
        return False
    if variable in ("allies", "clubs") and used & {"money", "met", "allies"}:
        return False
    if case == "many_columns":
        return variable == "clubs" or "clubs" in used
    return (
        "smoke" in used or not used & set(COVARIATES) if CASES[case].missing_dependent else bool(used & set(COVARIATES))
    )


def values_of_p(part, variable):
    rule = part.effect.p_rule[1] if part.effect.p_rule else lambda p: p in (0, 2)
    others = [p for p in range(-2, 7) if part.p is not None and p != part.p and rule(p)]
    if part.p == 69:
        others = [20] * rule(20)
    elif variable == "allies" or {"money", "met", "smoke"} & set(part.arguments):
        others = []
    return [part.p, *(others if len(others) < 6 else [others[0], 3])]


def is_accepted(case, variable, part):
    """Some effects take no root of a centered covariate."""
    if not CASES[case].is_centered and "smoke" not in part.arguments:
        return True
    try:
        if (part.p or 0) >= 2 and set(part.arguments) & {*COVARIATES, "smoke"}:
            build_model(case, [(variable, str(part))]).targets()
    except sn.ModelError:
        return False
    return True


def forms(case):
    groups = Groups(load_panel(case))
    for variable in ("friend", "allies", "clubs", "drink"):
        for usual in applicable_parts(groups.variables[variable], groups):
            for p in values_of_p(usual, variable) if is_wanted(case, variable, usual) else ():
                part, role = replace(usual, p=p), usual.effect.role
                name = part.effect.name.removesuffix("_rsiena")
                if (name != part.effect.name and name not in OTHER_MODEL) or not is_accepted(case, variable, part):
                    continue
                types = ["eval", "endow", "creation"][: 3 if p == usual.p else 1] if role == "objective" else [role]
                first, second, *_ = (*part.arguments, "", "")
                for kind in types:
                    term = str(part) if kind in ("eval", "rate") else f"{kind}({part})"
                    yield {"variable": variable, "term": term, "name": name, "first": first, "second": second} | {
                        "p": p,
                        "type": kind,
                    }


def ask(case):
    _, n_actors, n_columns, *_, is_centered = CASES[case]
    data = make_data(case)
    (FOLDER / f"{case}.json").write_text(
        json.dumps(data, separators=(",", ":")).replace(".0", "").replace("NaN", "null")
    )
    table = pd.DataFrame(forms(case)).rename_axis("number").assign(egos=np.nan, changes=np.nan)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data.R").write_text(r_data(data, n_actors, n_columns, is_centered))
        table.to_csv(Path(folder, "forms.csv"))
        command = ["Rscript", str(Path(__file__).resolve().with_suffix(".R")), folder]
        output = subprocess.run(
            command, capture_output=True, text=True, errors="replace", cwd=folder, check=True
        ).stdout
    for line in output.splitlines():
        if line.startswith(("targets ", "changes ")):
            label, number, *words = line.replace("NA", "nan").split()
            figures, at = np.array(words, float), int(number)
            if label == "targets":
                table.loc[at, ["period_1", "period_2"]] = figures
                continue
            variable = table.loc[at, "variable"]
            rows = figures.reshape(-1, 1 + {"drink": 3, "clubs": n_columns}.get(variable, n_actors))
            rows = rows[rows[:, 0].argsort()]
            table.loc[at, "egos"] = sum(2 ** int(ego) for ego in rows[:, 0])
            table.loc[at, "changes"] = digest(rows[:, [1, 3]] if variable == "drink" else rows[:, 1:])
    kept = table.dropna(subset=["period_1", "period_2"])[
        ["variable", "term", "period_1", "period_2", "egos", "changes"]
    ]
    kept.round(10).to_csv(FOLDER / f"{case}.csv", index=False, float_format="%.10g")
    print(f"{case}: {len(kept)} of {len(table)} forms, {kept['changes'].count()} with change statistics", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or CASES:
        ask(name)
