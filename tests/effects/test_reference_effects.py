"""Every line of RSiena's exact figures: it matches, or differs in the documented way, or is refused."""

from functools import cache

import numpy as np
import pytest

import saomnb as sn
from reference_data import TOGGLE_EGOS, format_term, load_effects, load_panel
from saomnb.effects.declaration import REGISTRY
from saomnb.effects.departures.mixed_modes import REFUSED
from saomnb.effects.departures.remarks import OTHER_STATISTIC
from saomnb.effects.departures.variants import OTHER_MODEL
from saomnb.engine.inspection import change_statistics
from saomnb.engine.period import restart
from saomnb.engine.workspace import Workspace

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
DEPENDENT = ("friend", "advice", "allies", "clubs", "drink", "smoke")
LINES = load_effects()
CHANGES, ONE_SIDED = {"toggle", "step"}, {"target_endow", "target_creation"}
EVERYTHING = CHANGES | ONE_SIDED | {"target", "target_gaps"}
# Elsewhere a contradiction of the manual is in the change statistics alone.
OTHER_TARGETS = {"allDifCovNetNet", "allDifCovNetNetIn", "contrastCovNetNetIn", "toU", "avSimEgoX", "totSimEgoX"}


def is_refused(line):
    return line["name"] in REFUSED and "clubs" in (line["variable"], *line["args"])


def may_differ(line):
    """The figures that the effect, under RSiena's name, need not match."""
    name = line["name"]
    if name in ("avAltAltX", "avAltSameX", "totAltSameX"):
        return ONE_SIDED
    if name in OTHER_STATISTIC:
        return {"target_creation"} if line["args"] == ["age", "friend"] else set()
    return set() if name not in OTHER_MODEL else EVERYTHING if name in OTHER_TARGETS else CHANGES


def has_variant(line):
    return f"{line['name']}_rsiena" in REGISTRY


def forms(line):
    term = format_term(line)
    wrapped = {"target": term, "target_endow": f"endow({term})", "target_creation": f"creation({term})"}
    return {key: text for key, text in wrapped.items() if key in line}


def variant(line):
    return line | {"name": f"{line['name']}_rsiena"}


@cache
def our_figures():
    """From one model for each panel, in which all six variables are dependent, as they were in RSiena."""
    offered = [line for line in LINES if not is_refused(line)]
    offered += [variant(line) for line in offered if has_variant(line)]

    def model(panel, terms_of):
        terms = {
            name: [it for line in offered if line["variable"] == name for it in terms_of(line)] for name in DEPENDENT
        }
        formulas = [f"{name} ~ {' + '.join(found) or 1}" for name, found in terms.items()]
        return sn.Model(load_panel(panel), *formulas)

    def by_term(table):
        return dict(zip(table.index, table.to_numpy(), strict=True))

    full, gaps = (
        model("village", lambda line: forms(line).values()),
        model("village_gaps", lambda line: [format_term(line)]),
    )
    workspace, changes = Workspace(full._fixtures), {}
    restart(workspace.periods[0])
    for name in DEPENDENT:
        labels = [it.label for it in full._design.terms if it.variable == name and it.role == "objective"]
        egos = range(30) if name in ("drink", "smoke") else TOGGLE_EGOS
        tables = np.array([change_statistics(workspace.process(name, 0), ego) for ego in egos])
        changes |= {(name, label): tables[:, :, k] for k, label in enumerate(labels)}
    types = {(it.variable, it.label): it.parts[0].effect.interaction for it in gaps._design.terms}
    return by_term(full.targets()), by_term(gaps.targets()), changes, types


def mismatches(line):
    targets, with_gaps, changes, types = our_figures()
    term = line["variable"], format_term(line)
    assert types[term] == line["interaction"]
    ours = {key: targets[line["variable"], text] for key, text in forms(line).items()}
    ours |= {"target_gaps": with_gaps[term]} | dict.fromkeys(CHANGES & line.keys(), changes.get(term))
    return {
        key: (np.round(values, 6).tolist(), line[key])
        for key, values in ours.items()
        if not np.allclose(values, np.array(line[key], float), rtol=0, atol=1e-6, equal_nan=True)
    }


@pytest.mark.parametrize("line", LINES, ids=lambda line: f"{line['variable']}~{format_term(line)}")
def test_effect(line):
    if is_refused(line):
        with pytest.raises(sn.ModelError, match=line["name"]):
            sn.Model(load_panel("village"), f"{line['variable']} ~ {format_term(line)}")
        return
    allowed = may_differ(line)
    assert not {key: pair for key, pair in mismatches(line).items() if key not in allowed}
    if has_variant(line):
        assert not mismatches(variant(line))


def count_matches(matches):
    """The names of which every line matches, and the lines that do."""
    lacking = [line for line in LINES if is_refused(line) or not matches(line)]
    return len({line["name"] for line in LINES} - {line["name"] for line in lacking}), len(LINES) - len(lacking)


def test_how_much_is_reproduced():
    """The figures in docs/effects.md."""
    assert count_matches(lambda line: not mismatches(line)) == (362, 904)
    assert count_matches(lambda line: not mismatches(variant(line) if has_variant(line) else line)) == (393, 987)
