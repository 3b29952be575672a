import pytest

import saomnb as sn
from saomnb.effects.declaration import REGISTRY
from saomnb.widgets import EffectsPicker
from saomnb.widgets.effects_picker.catalogue import mathml
from widgets.clicking import control, page, run_code, text, use


def is_ticked(picker, term):
    return control(picker, term).has_attr("checked")


def test_checkboxes_and_formula_stay_in_step(village):
    picker = EffectsPicker(village)
    use(picker, "simX(age)")
    use(picker, "recip")
    assert picker.value.formulas == ("friend ~ density + simX(age)",)
    assert control(picker, "Formula for friend").text == "friend ~ density + simX(age)"
    use(picker, "Formula for friend", "friend~density+gwespFF( p=50 )+endow(recip)")
    assert [is_ticked(picker, it) for it in ("gwespFF", "simX(age)", "recip")] == [True, False, False]
    use(picker, "gwespFF")
    assert picker.value.formulas == ("friend ~ density + endow(recip)",)


def test_a_faulty_formula_is_kept_with_its_error_and_cannot_be_fitted(village):
    picker = EffectsPicker(village)
    use(picker, "Formula for friend", "friend ~ density + recipp")
    assert "There is no effect 'recipp'" in text(picker)
    assert control(picker, "Formula for friend").text.endswith("recipp")
    assert picker.value is None and control(picker, "Fit").has_attr("disabled")
    use(picker, "Formula for friend", "friend ~ density")
    assert picker.value.formulas == ("friend ~ density",)


def test_parameters_roles_interactions_and_fixed_values(village):
    picker = EffectsPicker(village, "friend ~ density + recip + gwespFF + sameX(sex) + cycle3", fixed={"cycle3": 0.1})
    use(picker, "Fix gwespFF at", 0.5)
    use(picker, "Internal parameter of gwespFF", 40)
    use(picker, "Factor 1", "recip")
    use(picker, "Factor 2", "sameX(sex)")
    use(picker, "Add the interaction")
    use(picker, "Role of cycle3", "Creating only")
    assert "main effect" not in text(picker)
    use(picker, "Remove sameX(sex)")
    assert "without the main effect sameX(sex)" in text(picker)
    with pytest.warns(sn.ModelWarning):
        model = run_code(picker, panel=village)["model"]
    assert model.formulas == ("friend ~ density + recip + gwespFF(p=40) + creation(cycle3) + recip:sameX(sex)",)
    assert model._design.fixed == picker.value._design.fixed == {4: 0.5, 5: 0.1}


def test_a_refused_edit_says_why_and_changes_nothing(village):
    picker = EffectsPicker(village, "friend ~ density + transTrip + inPop + outAct")
    model = picker.value
    use(picker, "Factor 1", "inPop")
    use(picker, "Factor 2", "outAct")
    use(picker, "Add the interaction")
    assert "is not defined" in picker.error and picker.value is model


def test_a_second_variable_starts_from_its_basic_effects(village):
    picker = EffectsPicker(village)
    use(picker, "drink")
    use(picker, "avAlt(friend)")
    assert picker.value.formulas[1] == "drink ~ linear + quad + avAlt(friend)"
    use(picker, "Formula for drink", "")
    assert len(picker.value.formulas) == 1


@pytest.mark.parametrize("variable", ["friend", "allies", "clubs", "drink"])
def test_it_offers_every_effect_that_applies_and_no_other(village, variable):
    picker = EffectsPicker(village, "advice ~ density")
    use(picker, variable)
    n_usual = len(page(picker).select(".saomnb-card"))
    use(picker, "Topic", control(picker, "Topic").select("option")[-1].text)
    cards, listed = page(picker).select(".saomnb-card"), sn.list_effects(village).query("variable == @variable")
    assert {it["data-key"] for it in cards} == set(listed["name"]) and n_usual < len(cards)
    assert {box["aria-label"].rpartition(": ")[2] for it in cards for box in it.select("input")} <= set(listed["term"])


def test_search_puts_the_exact_name_first(village):
    picker = EffectsPicker(village)
    use(picker, "Search all effects", "SIMX")
    assert page(picker).select_one(".saomnb-card")["data-key"] == "simX"
    use(picker, "Search all effects", "zebra")
    assert "No effect for friend matches" in text(picker)


def test_every_formula_becomes_mathml_and_foreign_markup_does_not():
    formulas = {effect.formula for found in REGISTRY.values() for effect in found if effect.formula}
    assert [it for it in formulas if not mathml(it).startswith("<math") or "\\" in mathml(it)] == []
    assert "<img" not in mathml(r"\text{<img src=x onerror=alert(1)/>}")


def test_it_refits_from_the_last_fit_keeps_earlier_models_and_its_code_repeats_the_fit(village):
    picker = EffectsPicker(village, refit=True)
    first = picker.fit
    use(picker, "transTrip")
    assert picker.fits == [first, picker.fit] and picker.fit.converged
    assert f'"recip": {first.theta["friend", "recip"]:.3g}' in picker.code
    assert run_code(picker, panel=village)["fit"].table.equals(picker.fit.table)
    assert f"{first.theta['friend', 'recip']:.3f}" in text(picker)
    use(picker, "Use model 1")
    assert picker.fit is first and not is_ticked(picker, "transTrip") and len(picker.fits) == 2


def test_a_suggestion_is_added_with_a_click(village):
    panel = sn.Panel({"friend": village.networks["friend"]})
    picker = EffectsPicker(panel, run=True)
    picker.wait()
    best = picker.fit.suggest(progress=False).table.index[0][1]
    use(picker, "Suggest effects")
    use(picker, f"Add {best}")
    assert picker.value.formulas == (f"friend ~ density + recip + {best}",) and picker.fit is None
