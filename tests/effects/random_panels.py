"""Made-up panels with what the village lacks, and a way to sum up a term's figures on them."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import saomnb as sn
from saomnb.data.from_json import panel_from_dict
from saomnb.engine.inspection import change_statistics
from saomnb.engine.period import restart
from saomnb.engine.workspace import Workspace

FOLDER = Path(__file__).with_name("other_figures")
DEPENDENT = ("friend", "advice", "allies", "clubs", "drink", "smoke")
COVARIATES = ("age", "money", "fee", "distance", "met", "interest")


class Case(NamedTuple):
    seed: int
    n_actors: int = 14
    n_columns: int = 6
    missing_covariates: float = 0.15
    missing_dependent: float = 0.0
    is_centered: bool = True


CASES = {
    "missing_covariates": Case(0),
    "uncentered": Case(4, is_centered=False),
    "missing_everywhere": Case(2, missing_covariates=0.12, missing_dependent=0.08),
    "many_columns": Case(3, n_actors=11, n_columns=15, missing_covariates=0.0, is_centered=False),
}


def make_data(case):
    """The arguments of a panel with three waves. Actor 1 names nobody."""
    seed, n, n_columns, in_covariates, in_dependent, _ = CASES[case]
    random = np.random.default_rng(seed)

    def hidden(values, share):
        return np.where(random.permutation(values.size).reshape(values.shape) < share * values.size, np.nan, values)

    def network(kind):
        shape, waves = (n, n_columns if kind == "two-mode" else n), []
        ties = random.random(shape) < 0.25
        for _ in range(3):
            ties = np.where(random.random(shape) < 0.35, random.random(shape) < 0.25, ties)
            if kind == "directed":
                ties = np.where(random.random(shape) < 0.3, ties.T, ties)
            ties[1] = False
            wave = hidden(ties, in_dependent / 2)
            if kind == "undirected":
                wave = np.triu(wave) + np.triu(wave).T
            waves.append((wave if kind == "two-mode" else np.where(np.eye(n), 0, wave)).tolist())
        return {"kind": kind, "waves": waves}

    def scores(lowest, highest, *shape, share=in_covariates):
        return hidden(random.integers(lowest, highest + 1, shape), share).tolist()

    kinds = ("directed", "directed", "undirected", "two-mode")
    return {
        "networks": {name: network(kind) for name, kind in zip(DEPENDENT, kinds, strict=False)},
        "behaviors": {"drink": scores(1, 5, n, 3, share=in_dependent), "smoke": scores(0, 3, n, 3, share=in_dependent)},
        "covariates": {"age": scores(1, 4, n), "money": scores(0, 3, n, 2)},
        "column_covariates": {"fee": scores(1, 3, n_columns)},
        "dyadic": {
            "distance": scores(1, 9, n, n),
            "met": scores(0, 2, 2, n, n),
            "interest": scores(0, 3, n, n_columns),
        },
    }


@cache
def load_panel(case):
    """As it was when RSiena's figures were made, whatever becomes of NumPy's generator."""
    return panel_from_dict(json.loads((FOLDER / f"{case}.json").read_text()))


def build_model(case, terms):
    """From pairs of a variable and a term."""
    formulas = [f"{name} ~ {' + '.join(term for of, term in terms if of == name) or 1}" for name in DEPENDENT]
    return sn.Model(load_panel(case), *formulas, uncentered=[] if CASES[case].is_centered else list(COVARIATES))


def all_changes(model, workspace):
    """By (variable, term), in the live state of the first period: the change statistics by ego and option."""
    found = {}
    for name in DEPENDENT:
        labels = [it.label for it in model._design.terms if it.variable == name and it.role == "objective"]
        egos = range(workspace.periods[0].present.size)
        tables = np.array([change_statistics(workspace.process(name, 0), ego) for ego in egos])
        found |= {(name, label): tables[:, :, at] for at, label in enumerate(labels)}
    return found


def first_changes(model):
    workspace = Workspace(model._fixtures)
    restart(workspace.periods[0])
    return all_changes(model, workspace)


def digest(changes):
    """One number that a difference in any entry changes. A step that leaves the range counts as 0."""
    return float(np.nan_to_num(changes).ravel() @ (2 + np.sin(np.arange(changes.size))))
