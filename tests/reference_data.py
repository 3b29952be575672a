"""Load RSiena's figures from tests/reference, and build the panels and models that they describe."""

import json
from functools import cache
from pathlib import Path

import pandas as pd

import saomnb as sn
from real_data import load_real
from saomnb.data.from_json import panel_from_dict

FOLDER = Path(__file__).parent / "reference"
MODEL_OPTIONS = ("ties", "max_degree", "boundary", "constraints")
TOGGLE_EGOS = (0, 7, 16)


def read_json(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def case_names(*methods):
    """The cases fitted by any of these methods: "mom", "gmom" or "ml"."""
    return [name for name, case in read_json("cases.json").items() if case.get("method", "mom") in methods]


def load_case(name):
    """A case's specification together with RSiena's fit of it."""
    return {"method": "mom", "conditional": False} | read_json(f"fits/{name}.json")


@cache
def load_panel(name):
    if name.startswith("village"):
        return panel_from_dict(read_json(f"panels/{name}.json"))
    if name.startswith("baerveldt"):
        schools = {str(school): panel for school, panel in load_real("baerveldt").items()}
        return schools[name.removeprefix("baerveldt")]
    return load_real(name)


def build_model(case):
    names = case["panel"]
    panel = load_panel(names) if isinstance(names, str) else [load_panel(name) for name in names]
    return sn.Model(panel, *case["formulas"], **{key: case[key] for key in MODEL_OPTIONS if key in case})


def reference_table(case):
    """RSiena's figures with rows (variable, term), the rates of a conditional fit included."""
    variable = case["terms"][0]["variable"]
    rates = [
        {"variable": variable, "term": f"rate({period})", **rate}
        for period, rate in enumerate(case.get("rates", []), start=1)
    ]
    return pd.DataFrame(rates + case["terms"]).set_index(["variable", "term"])


def load_effects():
    """The lines of effects.jsonl."""
    return [json.loads(line) for line in (FOLDER / "effects.jsonl").read_text(encoding="utf-8").splitlines()]


def format_term(effect):
    """A line of effects.jsonl as formula text. RSiena gives p = 0 to an effect that has no parameter."""
    arguments = [*effect["args"], *([f"p={effect['p']}"] if effect["p"] else [])]
    return f"{effect['name']}({', '.join(arguments)})" if arguments else effect["name"]
