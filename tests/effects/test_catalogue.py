"""What users read of the declarations: the docs, listings, diagrams, notes and errors."""

import itertools
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import saomnb as sn
from effects import random_panels
from reference_data import load_panel
from saomnb.effects.declaration import REGISTRY
from saomnb.effects.departures.mixed_modes import MIXED_MODES, REFUSED
from saomnb.effects.departures.remarks import LEFT_OUT, OTHER_STATISTIC, READ_AS, WITH_SOME_DATA
from saomnb.effects.departures.variants import OTHER_MODEL
from saomnb.effects.diagrams import sketch, to_svg
from saomnb.effects.manual import page
from saomnb.jit.cache import fingerprint

EFFECTS = [effect for effect in itertools.chain(*REGISTRY.values()) if "custom" not in effect.tags]


def test_the_docs_are_current():
    written = (Path(__file__).parents[2] / "docs" / "effects.md").read_text(encoding="utf-8")
    assert written == page(), "Run: python -m saomnb.effects.manual > docs/effects.md"


def test_every_effect_is_described():
    for effect in EFFECTS:
        sentence = effect.sentence.format(*(it.placeholder for it in effect.arguments), variable="y")
        assert effect.title and effect.tags and sentence.endswith(".") and "{" not in sentence, effect.name
        assert effect.formula.count("{") == effect.formula.count("}"), effect.name


def test_every_function_can_be_cached():
    """One without a fingerprint would be compiled again in every process."""
    fields = ("changes", "shares", "statistic", "statistic_weights", "endowment", "creation")
    functions = {getattr(effect, field) for effect in EFFECTS for field in fields} - {None}
    assert [function for function in functions if fingerprint(getattr(function, "py_func", function)) is None] == []


def test_lists_of_names_have_no_strays():
    assert {
        *MIXED_MODES,
        *REFUSED,
        *OTHER_MODEL,
        *OTHER_STATISTIC,
        *READ_AS,
        *WITH_SOME_DATA,
    } <= REGISTRY.keys()
    assert not LEFT_OUT.keys() & REGISTRY.keys()


def test_the_variants_of_common_effects_are_not_common():
    common = [effect for effect in EFFECTS if "common" in effect.tags]
    assert {"totSim", "avAlt"} <= {effect.name for effect in common}
    assert not [effect.name for effect in common if effect.original or effect.role == "gmm"]


def test_diagrams_are_drawn_in_the_color_of_the_text():
    for effect in EFFECTS:
        for kind in effect.kinds if effect.diagram else ():
            drawing = ElementTree.fromstring(to_svg(effect.diagram, kind))
            assert {it.get(key) for it in drawing.iter() for key in ("fill", "stroke")} <= {
                "currentColor",
                "none",
                None,
            }
            assert sum(arc.chosen for arc in effect.diagram.arcs) == (kind != "behavior"), effect.name


def test_a_two_mode_diagram_has_squares():
    assert to_svg(sketch("[i>j] h>j"), "two-mode").count("<rect") == 1


@pytest.mark.parametrize("name", LEFT_OUT)
def test_an_effect_that_is_left_out_says_why(name):
    with pytest.raises(sn.ModelError) as raised:
        sn.Model(load_panel("village"), f"friend ~ density + {name}")
    assert LEFT_OUT[name] in str(raised.value)


def test_a_difference_from_rsiena_is_warned_of_once():
    with pytest.warns(sn.ModelWarning, match="totSim_rsiena reproduces") as caught:
        sn.Model(load_panel("village"), "drink ~ linear + totSim(friend) + totSim(advice)")
    assert sum("totSim" in str(it.message) for it in caught) == 1


@pytest.mark.parametrize("term", ["inPopX(age, p=2)", "sharedToU(advice, distance, p=4)"])
def test_no_square_root_of_negative_weights(term):
    with pytest.raises(sn.ModelError, match="uncentered"):
        sn.Model(load_panel("village"), f"friend ~ {term}").targets()
    model = sn.Model(load_panel("village"), f"friend ~ {term}", uncentered=["age", "distance"])
    assert (model.targets().loc["friend", term] > 0).all()


@pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
def test_interactions_of_a_weighted_similarity():
    """RSiena types it as if it were the behavior times something else."""
    panel, similarity = load_panel("village"), "totSimW(friend, distance)"
    first, second = (
        sn.Model(panel, f"drink ~ {':'.join(parts)}").targets().to_numpy()
        for parts in itertools.permutations(["effFrom(age)", similarity])
    )
    np.testing.assert_allclose(first, second)
    with pytest.raises(sn.ModelError, match="at most one part"):
        sn.Model(panel, f"drink ~ {similarity}:avSim(friend)")


def test_a_form_that_reads_columns_as_actors_warns_and_is_not_listed():
    panel = load_panel("village")
    with pytest.warns(sn.ModelWarning, match="each column as the actor"):
        sn.Model(panel, "clubs ~ density + JoutMix(friend)")
    assert "JoutMix" not in set(sn.list_effects(panel).query("variable == 'clubs'")["name"])


@pytest.mark.parametrize("formula", ["clubs ~ JoutMix(friend)", "friend ~ outOutActIntn(clubs)"])
def test_it_is_refused_with_more_columns_than_actors(formula):
    with pytest.raises(sn.ModelError, match="two-mode"):
        sn.Model(random_panels.load_panel("many_columns"), formula)


def test_released_variants_keep_working():
    terms = ["XXW(distance)", "XXW_rsiena(distance)", "sharedTo(clubs)", "sharedTo_rsiena(clubs)"]
    changes = sn.Model(load_panel("village"), f"friend ~ {' + '.join(terms)}").change_statistics("friend", 0)[terms]
    np.testing.assert_array_equal(changes.iloc[:, ::2], changes.iloc[:, 1::2])
