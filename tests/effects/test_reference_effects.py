"""Every line of RSiena's exact figures: it matches, or differs in the documented way, or is refused."""

import numpy as np
import pytest

import saomnb as sn
from reference_data import TOGGLE_EGOS, format_term, load_effects, load_panel
from saomnb.effects.declaration import REGISTRY
from saomnb.effects.departures import LEFT_OUT, MIXED_MODES, OTHER_MODEL, OTHER_STATISTIC

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
DEPENDENT = ("friend", "advice", "allies", "clubs", "drink", "smoke")
LINES = load_effects()
CHANGES, ONE_SIDED = {"toggle", "step"}, {"target_endow", "target_creation"}
EVERYTHING = CHANGES | ONE_SIDED | {"target", "target_gaps"}
# Elsewhere a contradiction of the manual is in the change statistics alone.
OTHER_TARGETS = {"allDifCovNetNet", "allDifCovNetNetIn", "contrastCovNetNetIn", "toU", "sharedTo"}
OTHER_TARGETS |= {"avSimEgoX", "totSimEgoX"}


def is_refused(line):
    is_two_mode = "clubs" in (line["variable"], *line["args"])
    if line["name"] in ("outOutActIntn", "outOutAvIntn", "sameWXClosure"):
        is_two_mode = "clubs" in line["args"]
    elif line["name"] == "JoutMix":
        is_two_mode = line["variable"] == "clubs"
    return line["name"] in LEFT_OUT or (line["name"] in MIXED_MODES and is_two_mode)


def may_differ(line):
    """The figures that the effect, under RSiena's name, need not match."""
    name = line["name"]
    if name in OTHER_STATISTIC:
        if "1.6.2" in OTHER_STATISTIC[name]:
            return {"target_creation"} if line["args"] == ["age", "friend"] else set()
        return ONE_SIDED
    if name not in OTHER_MODEL or (name == "sharedTo" and line["args"] != ["clubs"]):
        return set()
    return EVERYTHING if name in OTHER_TARGETS else CHANGES


def has_variant(line):
    return f"{line['name']}_rsiena" in REGISTRY


def build(panel, line, terms):
    """The variables that the term names are dependent too, as they were in RSiena."""
    others = [name for name in DEPENDENT if name in line["args"] and name != line["variable"]]
    formula = f"{line['variable']} ~ {' + '.join(terms)}"
    return sn.Model(load_panel(panel), formula, *(f"{name} ~ 1" for name in others))


def mismatches(line):
    variable, term = line["variable"], format_term(line)
    forms = {"target": term, "target_endow": f"endow({term})", "target_creation": f"creation({term})"}
    forms = {key: text for key, text in forms.items() if key in line}
    model = build("village", line, forms.values())
    assert model._design.terms[0].parts[0].effect.interaction == line["interaction"]
    targets = model.targets()
    ours = {key: targets.loc[(variable, text)] for key, text in forms.items()}
    ours["target_gaps"] = build("village_gaps", line, [term]).targets().loc[(variable, term)]
    for key, egos in (("toggle", TOGGLE_EGOS), ("step", range(30))):
        if key in line:
            ours[key] = [model.change_statistics(variable, ego)[term] for ego in egos]
    return {
        key: (np.round(values, 6).tolist(), line[key])
        for key, values in ours.items()
        if not np.allclose(values, np.array(line[key], float), rtol=0, atol=1e-6, equal_nan=True)
    }


@pytest.mark.parametrize("line", LINES, ids=lambda line: f"{line['variable']}~{format_term(line)}")
def test_effect(line):
    if is_refused(line):
        with pytest.raises(sn.ModelError, match=line["name"]):
            build("village", line, [format_term(line)])
        return
    allowed = may_differ(line)
    assert not {key: pair for key, pair in mismatches(line).items() if key not in allowed}
    if has_variant(line):
        assert not mismatches(line | {"name": f"{line['name']}_rsiena"})


def test_how_much_is_reproduced():
    """Under RSiena's name, or by the variant of that name; `test_effect` checks each of these lines in full."""
    lacking = [line for line in LINES if is_refused(line) or (may_differ(line) and not has_variant(line))]
    assert len(LINES) - len(lacking) >= 900
    assert len({line["name"] for line in LINES} - {line["name"] for line in lacking}) >= 370
