"""Hand a panel and a model to an installed RSiena, through rsiena.R."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

SCRIPT = Path(__file__).with_suffix(".R")


def installed_version():
    """RSiena's version, or None where R or RSiena is missing."""
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", "-e", "cat(format(packageVersion('RSiena')))"]
    result = subprocess.run(command, capture_output=True, text=True)
    return result.stdout.strip() if result.returncode == 0 else None


def write_model(folder, data, theta):
    """Write the terms of theta and the variables they use. `data` has arrays by kind and name, or is a list of such."""
    terms = pd.DataFrame([describe_term(*key) | {"value": value} for key, value in theta.items()])
    terms.to_csv(folder / "terms.csv", index=False)
    dependent = set(terms["variable"])
    used = dependent | set(terms["first"]) | set(terms["second"])
    variables = []
    for group, of_group in enumerate(data if isinstance(data, list) else [data]):
        for kind, arrays in of_group.items():
            for name in sorted(used & arrays.keys()):
                role, values = for_rsiena(kind, np.asarray(arrays[name], float), name in dependent)
                variables.append(
                    {"group": group, "name": name, "role": role, "shape": " ".join(map(str, values.shape))}
                )
                (folder / f"{len(variables)}.bin").write_bytes(values.tobytes(order="F"))
    pd.DataFrame(variables).to_csv(folder / "variables.csv", index=False)


def describe_term(variable, term):
    name, inside = re.fullmatch(r"(\w+)(?:\((.*)\))?", term).groups("")
    row = {"variable": variable, "name": name, "first": "", "second": "", "p": "", "period": ""}
    if name == "rate":
        return row | {"name": "Rate", "period": inside}
    for argument in filter(None, map(str.strip, inside.split(","))):
        key = "p" if argument.startswith("p=") else "second" if row["first"] else "first"
        row[key] = argument.removeprefix("p=")
    return row


def for_rsiena(kind, values, is_dependent):
    """The role of a variable in RSiena, and its values with time as the last axis."""
    if values.ndim == 3:
        values = np.moveaxis(values, 0, -1)
    if kind == "networks":
        return ("network", values) if is_dependent else ("varDyadCovar", values[..., :-1])
    if kind == "behaviors":
        return ("behavior", values) if is_dependent else ("varCovar", values[..., :-1])
    if kind == "covariates":
        return "coCovar" if values.ndim == 1 else "varCovar", values
    return "coDyadCovar" if values.ndim == 2 else "varDyadCovar", values


def measure(folder, task, seed, n_runs):
    """Wall and CPU seconds per ministep or per fit, with the count of ministeps per run or of rounds."""
    command = ["Rscript", str(SCRIPT), str(folder), task, str(seed), str(n_runs)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(f"RSiena failed:\n{result.stderr}")
    return pd.read_csv(folder / "result.csv").iloc[0].to_dict()
