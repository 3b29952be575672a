"""Every declared effect against RSiena's exact figures."""

import numpy as np
import pytest

import saomnb as sn
from reference_data import TOGGLE_EGOS, format_term, load_effects, load_panel
from saomnb.effects.declaration import REGISTRY

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
DEPENDENT = ("friend", "advice", "allies", "clubs", "drink", "smoke")
LINES = [line for line in load_effects() if line["name"] in REGISTRY]


def build(panel, line, terms):
    """The variables that the term names are dependent too, as they were in RSiena."""
    others = [name for name in DEPENDENT if name in line["args"] and name != line["variable"]]
    formula = f"{line['variable']} ~ {' + '.join(terms)}"
    return sn.Model(load_panel(panel), formula, *(f"{name} ~ 1" for name in others))


@pytest.mark.parametrize("line", LINES, ids=lambda line: f"{line['variable']}~{format_term(line)}")
def test_effect(line):
    # RSiena's change statistic for totSim departs from its statistic (docs/rsiena.md).
    line = line | {"name": "totSim_rsiena"} if line["name"] == "totSim" else line
    variable, term = line["variable"], format_term(line)
    forms = {"target": term, "target_endow": f"endow({term})", "target_creation": f"creation({term})"}
    forms = {key: text for key, text in forms.items() if key in line}
    model = build("village", line, forms.values())
    targets = model.targets()
    ours = {key: targets.loc[(variable, text)] for key, text in forms.items()}
    ours["target_gaps"] = build("village_gaps", line, [term]).targets().loc[(variable, term)]
    for key, egos in (("toggle", TOGGLE_EGOS), ("step", range(30))):
        if key in line:
            ours[key] = [model.change_statistics(variable, ego)[term] for ego in egos]
    wrong = {
        key: (np.round(values, 6).tolist(), line[key])
        for key, values in ours.items()
        if not np.allclose(values, np.array(line[key], float), rtol=0, atol=1e-6, equal_nan=True)
    }
    assert not wrong
