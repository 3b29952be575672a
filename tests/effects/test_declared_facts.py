"""What the declarations claim, and other packages rely on, against what each effect's functions do."""

import itertools
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from effects.bounds_check import N_ACTORS, SHAPES, Trial, random_panel, view_of
from effects.random_panels import CASES, FOLDER
from reference_data import load_effects
from saomnb.effects.declaration import REGISTRY
from saomnb.effects.departures.variants import SUFFIX
from saomnb.effects.inputs import DOWN, UP
from saomnb.effects.valued import VALUED
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts
from saomnb.state.ties import set_ties

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
VARIABLES = ("friend", "allies", "clubs", "drink")
N_REDRAWS = 4
# These go by RSiena's names, but the stored figures do not have them.
WITHOUT_FIGURES = {"homXOutAct2", "totAltAltX", "outOutDist2AvIntn"}


def with_values(panel):
    """The same networks, with ties of 1 to 3."""
    networks = {}
    for name in VARIABLES[:3]:
        waves = panel.networks[name].waves
        _, senders, receivers = np.indices(waves.shape)
        networks[name] = sn.Network(waves * (1 + (senders + receivers) % 3), kind=panel.networks[name].kind, levels=4)
    covariates = {kind: dict(getattr(panel, kind)) for kind in ("covariates", "column_covariates", "dyadic")}
    return sn.Panel(networks, **covariates)


def trials_on(panel):
    groups = Groups(panel)
    for variable in (name for name in VARIABLES if name in groups.variables):
        parts = {}
        for part in applicable_parts(groups.variables[variable], groups):
            if part.effect.role != "gmm" and "custom" not in part.effect.tags and "drink" not in part.arguments:
                parts.setdefault(part.effect, part)
        view = view_of(panel, variable, parts.values())
        for part in parts.values():
            trial = Trial(view, variable, part)
            if groups.variables[variable].is_network and panel.networks[variable].levels > 2:
                trial.width *= 2  # raising each tie, and then lowering each
                trial.inputs = trial.inputs.replace(scratch=view.scratch)  # padded, since vectors are stored in it
            yield trial


@cache
def trials_by_effect():
    """Every built-in effect, for each kind of variable, on a sparse and on a denser panel."""
    panels = [random_panel(*shape) for shape in SHAPES[:2]]
    found = {}
    for panel in (*panels, *map(with_values, panels)):
        for trial in trials_on(panel):
            found.setdefault(trial.part.effect, []).append(trial)
    return found


def figures(trial, ego, inputs=None):
    """Ego's change statistics, or ego's value in a rate effect."""
    effect, inputs = trial.part.effect, inputs or trial.inputs
    if "rate" in effect.role:
        return trial.row(effect.changes, inputs, 0, N_ACTORS)[[ego]]
    row = trial.row(effect.changes, inputs, ego, trial.width)
    return np.delete(row, np.s_[ego::N_ACTORS]) if trial.kind in ("directed", "undirected") else row


def names_where(is_so):
    return [effect.name for effect, trials in trials_by_effect().items() if is_so(effect, trials)]


def unread_ties(network, ego, reads):
    """A mask of the ties that ego's figures are claimed not to depend on."""
    near = np.arange(N_ACTORS) == ego
    if not network.one_mode:  # the likelihood relies on no wider claim than "own ties" there
        return np.broadcast_to(~near[:, None] & (reads == "own ties"), network.tie.shape)
    if reads != "own ties":
        near |= network.tie[ego] > 0
    if reads == "neighbors' ties":
        near |= network.tie[:, ego] > 0
    return np.outer(~near, ~near) & ~np.eye(N_ACTORS, dtype=bool)


def changes_with(trial, ego, network, redrawn, random):
    """Whether ego's figures change when these ties are drawn anew."""
    before, original = figures(trial, ego), network.tie.copy()
    ties = random.random(original.shape) < 0.5
    if network.symmetric:
        ties = np.triu(ties) | np.triu(ties).T
    set_ties(network, np.where(redrawn, ties, original))
    try:
        return not np.allclose(figures(trial, ego), before, rtol=0, atol=1e-12)
    finally:
        set_ties(network, original)


def reads_more_than(reads, trials):
    random = np.random.default_rng(1)
    for trial, ego in itertools.product(trials, range(N_ACTORS)):
        for network in (trial.inputs.x, trial.inputs.w, trial.inputs.w2):
            if network.n_actors:
                unread = unread_ties(network, ego, reads)
                if any(changes_with(trial, ego, network, unread, random) for _ in range(N_REDRAWS)):
                    return True
    return False


def test_every_effect_is_tried():
    declared = itertools.chain(*REGISTRY.values(), *VALUED.values())
    untried = [effect for effect in declared if effect not in trials_by_effect()]
    assert [effect.name for effect in untried if effect.role != "gmm" and "custom" not in effect.tags] == []


def test_no_effect_reads_more_ties_than_it_declares():
    wrong = names_where(lambda effect, trials: effect.reads != "any tie" and reads_more_than(effect.reads, trials))
    assert not wrong, "Widen `reads` in these declarations, or leave it out"


@pytest.mark.parametrize(
    ("name", "too_narrow"),
    [("transTrip", "own ties"), ("cycle3", "alters' ties"), ("inPop", "neighbors' ties"), ("infectIn", "own ties")],
)
def test_too_narrow_a_claim_would_be_found(name, too_narrow):
    assert reads_more_than(too_narrow, trials_by_effect()[REGISTRY[name][0]])


def test_a_rate_effect_that_only_reads_its_arguments_needs_nothing_else():
    def needs_more(trial):
        inputs = trial.inputs
        bare = type(inputs)(v=inputs.v, p=inputs.p, constant=inputs.constant, form=inputs.form, scratch=inputs.scratch)
        return any(figures(trial, ego, bare) != figures(trial, ego) for ego in range(N_ACTORS))

    assert not names_where(lambda effect, trials: effect.only_reads_arguments and any(map(needs_more, trials)))


@pytest.mark.slow
def test_the_intercepts_are_the_effects_that_always_add_one():
    def adds_one(trial):
        rows = np.array([figures(trial, ego) for ego in range(N_ACTORS)])
        n_rises = rows.shape[1] // 2
        if trial.kind == "behavior":
            return (rows[:, UP] == 1).all() and (rows[:, DOWN] == -1).all()
        is_valued = trial.width > trial.inputs.x.n_alters
        return ((rows[:, :n_rises] if is_valued else rows) == 1).all()

    def is_intercept(effect, trials):
        # An effect of a covariate can add 1 everywhere by the accident of its values.
        return effect.role == "objective" and not effect.arguments and all(map(adds_one, trials))

    wrong = names_where(lambda effect, trials: effect.is_intercept != is_intercept(effect, trials))
    assert not wrong, "Correct `is_intercept` in these declarations"


@pytest.mark.slow
def test_an_effect_of_a_covariates_similarity_says_so():
    def depends_on_mean_similarity(trial):
        covariate = trial.inputs.v
        shifted = trial.inputs.replace(v=covariate.replace(mean_similarity=covariate.mean_similarity + 0.25))
        return any((figures(trial, ego, shifted) != figures(trial, ego)).any() for ego in range(N_ACTORS))

    dependent = names_where(lambda _, trials: any(map(depends_on_mean_similarity, trials)))
    declared = names_where(lambda effect, _: effect.has_covariate_and_similarity)
    assert {"simX", "simEgoDist2"} <= set(dependent)
    assert not set(dependent) - set(declared), "Add has_covariate_and_similarity=True to these declarations"


def test_an_interaction_type_holds_unless_it_is_nominal():
    def breaks_its_type(trial):
        rows = np.array([figures(trial, ego) for ego in range(N_ACTORS)])
        if trial.part.effect.interaction == "ego":  # one value for all of ego's ties
            return not np.allclose(rows, rows[:, :1])
        return trial.part.effect.interaction == "OK" and not np.allclose(rows[:, DOWN], -rows[:, UP])

    def is_wrong(effect, trials):
        return not effect.type_is_nominal and not effect.original and any(map(breaks_its_type, trials))

    assert not names_where(is_wrong), "Correct `interaction` in these declarations, or add type_is_nominal=True"


def test_the_effects_said_to_be_in_rsiena_are_those_in_its_figures():
    theirs = {line["name"] for line in load_effects()} | WITHOUT_FIGURES
    for case in CASES:
        terms = pd.read_csv(FOLDER / f"{case}.csv")["term"]
        theirs |= {word.removesuffix(SUFFIX) for term in terms for word in re.findall(r"[\w.]+", term)}
    wrong = []
    for effect in itertools.chain(*REGISTRY.values()):
        is_theirs = effect.name.removesuffix(SUFFIX) in theirs
        if effect.in_rsiena != is_theirs and effect.role != "gmm" and "custom" not in effect.tags:
            wrong.append(effect.name)
    assert not wrong, "Add in_rsiena=False to these declarations, or RSiena's figures by benchmarks/effect_figures.py"
