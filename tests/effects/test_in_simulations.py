"""Every effect inside a simulation: nothing that it reads may be stale, or depend on what ran before."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from effects.random_panels import DEPENDENT, build_model, load_panel
from saomnb.effects.declaration import REGISTRY
from saomnb.effects.inputs import UP
from saomnb.engine import inspection
from saomnb.engine.forward.runner import Runner
from saomnb.engine.period import restart
from saomnb.engine.records import NO_CHANGE
from saomnb.engine.statistics import measure_period
from saomnb.engine.workspace import Workspace
from saomnb.jit.random import key_from
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
CASE = "missing_everywhere"
PRODUCTS = [
    ("friend", "egoX(smoke):transTrip"),
    ("friend", "endow(recip:simX(drink))"),
    ("drink", "avAlt(friend):effFrom(smoke)"),
    ("drink", "creation(varAlt(friend):effFrom(age))"),
]


@cache
def model_of_everything():
    """Each effect for each kind of variable, with arguments that change where it can have those."""
    groups, terms = Groups(load_panel(CASE)), {}
    for variable in ("friend", "allies", "clubs", "drink"):
        parts = applicable_parts(groups.variables[variable], groups)
        for part in sorted(parts, key=lambda it: len(set(it.arguments) & set(DEPENDENT))):
            if part.effect.role != "linear rate" and "custom" not in part.effect.tags:
                terms[variable, part.effect.name] = f"gmm({part})" if part.effect.role == "gmm" else str(part)
    wrapped = [
        (variable, f"{('endow', 'creation')[at % 2]}({term})")
        for at, ((variable, name), term) in enumerate(terms.items())
        if REGISTRY[name][0].role == "objective" and variable in ("friend", "drink")
    ]
    return build_model(CASE, [*((variable, term) for (variable, _), term in terms.items()), *wrapped, *PRODUCTS])


def rate_values(process, n_actors):
    values = np.zeros((len(process.rate_terms), n_actors))
    for term, row in zip(process.rate_terms, values, strict=True):
        inspection._fill_term_row(term, 0, row, np.zeros(n_actors))
    return values


def follow(workspace, theta, log):
    """The scores and the statistics of this path, with the state built anew for each ministep."""
    period, scores, last = workspace.periods[0], np.zeros(len(theta)), 0.0
    restart(period)
    for time, at, ego, option in [*log, (1.0, -1, -1, -1)]:
        at, ego, option = int(at), int(ego), int(option)
        for k, process in enumerate(period.processes):
            values, slots = rate_values(process, len(period.present)), [it.slot for it in process.rate_terms]
            scores[slots] -= (time - last) * values @ (theta[k] * np.exp(theta[slots] @ values))
            scores[slots] += values[:, ego] * (k == at)
        if at < 0:
            break
        process, last = period.processes[at], time
        slots, changes = [it.slot for it in process.terms], inspection.change_statistics(process, ego)
        weights = np.nan_to_num(np.exp(changes @ theta[slots]))
        stays = not process.x.one_mode or not process.is_network  # else ego's own entry is staying
        scores[slots] -= weights @ np.nan_to_num(changes) / (weights.sum() + stays)
        if option != NO_CHANGE:
            scores[slots] += changes[option]
            state = (process.x.tie if process.is_network else process.z.level).copy()
            if process.is_network:
                for pair in [(ego, option), (option, ego)][: 1 + process.x.symmetric]:
                    state[pair] ^= 1
            else:
                state[ego] += 1 if option == UP else -1
            inspection.set_state(workspace, 0, {DEPENDENT[at]: state})
    statistics = np.zeros(len(theta))
    measure_period(period, statistics)
    return scores, statistics


def test_a_simulation_agrees_with_its_ministeps_taken_one_by_one():
    model = model_of_everything()
    fresh, n_rates = Workspace(model._fixtures), len(DEPENDENT)
    sizes = inspection.typical_changes(fresh)
    theta = np.random.default_rng(1).normal(0, 0.03, len(sizes)) / np.maximum(sizes, 1)
    theta[:n_rates] = 2.0
    both_periods, log = np.array([theta, theta]), np.full((2000, 4), np.nan)
    with Runner(model._fixtures, key_from(1), None) as runner:
        batch = runner.run(both_periods, 2)
        next(runner.replay(both_periods, [1], log))
    log = log[~np.isnan(log[:, 0])]
    assert all(((log[:, 1] == at) & (log[:, 3] != NO_CHANGE)).sum() >= 5 for at in range(n_rates))
    labels = np.array([f"{it.variable} ~ {it.label}" for it in model._design.terms])
    for expected, found in zip(follow(fresh, theta, log), (batch.scores, batch.statistics), strict=True):
        assert not list(labels[~np.isclose(found[1, 0], expected, rtol=1e-7, atol=1e-7)[n_rates:]])


SCRIPT = """
import json, sys, warnings
sys.path.insert(0, sys.argv[1])
import saomnb as sn
from saomnb.jit import functions
def in_use():
    return functions._addressable.cache_info().currsize
warnings.simplefilter("ignore")
counts, compiled = [in_use()], []
with functions.on_compilation(lambda: compiled.append(1)):
    from effects.test_in_simulations import build_model, model_of_everything, CASE
    for terms in (["density"], ["density", "cycle3"]):
        build_model(CASE, [("friend", it) for it in terms]).targets()
        counts.append(in_use())
    model_of_everything().targets()
print(json.dumps([*counts, len(compiled)]))
"""


@pytest.mark.slow
def test_only_effects_in_use_are_loaded_and_a_second_process_compiles_none():
    model_of_everything().targets()
    build_model(CASE, [("friend", "density")]).targets()
    output = subprocess.check_output([sys.executable, "-c", SCRIPT, str(Path(__file__).parents[1])], text=True)
    at_import, with_one, with_two, n_compiled = json.loads(output)
    assert (at_import, with_two - with_one, n_compiled) == (0, 1, 0)
    assert with_one < 15  # the engine's own
