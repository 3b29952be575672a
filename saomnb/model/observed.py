"""The engine's view of the observed data, as labelled tables."""

from collections.abc import Hashable

import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.data import Panel
from saomnb.engine import inspection
from saomnb.engine.period import restart
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace
from saomnb.specification.design import Design
from saomnb.specification.parameters import index_of


def target_table(fixtures: Fixtures) -> pd.DataFrame:
    layout = fixtures.design.layout
    targets = layout.by_period(inspection.targets(Workspace(fixtures)))
    periods = pd.RangeIndex(1, len(targets) + 1, name="period")
    return pd.DataFrame(targets.T, index_of(layout.entries), periods)


def change_table(fixtures: Fixtures, variable: str, ego: int | str, wave: int, group: Hashable | None) -> pd.DataFrame:
    design = fixtures.design
    periods = design.groups.periods_of(group)
    wave = whole_number(wave, "wave (counted from 0; the last starts no period)", 0, len(periods) - 1)
    period = periods[wave]
    panel = design.groups.panel_of(period)
    position = panel.actors.get_loc(ego) if isinstance(ego, str) and ego in panel.actors else ego
    position = whole_number(position, "ego (a position, or an ID that is text)", 0, panel.n_actors - 1)
    options = _options(design, panel, variable)

    workspace = Workspace(fixtures)
    restart(workspace.periods[period])
    process = workspace.process(variable, period)
    label_in_slot = {entry.slot: entry.label for entry in design.layout.entries}
    terms = pd.Index([label_in_slot[term.slot] for term in process.terms], name="term")
    return pd.DataFrame(inspection.change_statistics(process, position), options, terms)


def _options(design: Design, panel: Panel, variable: str) -> pd.Index:
    """The labels of what an actor can do in a ministep, in the engine's order."""
    if design.dependent(variable).kind == "behavior":
        return pd.Index([-1, 1], name="step")
    columns = panel.networks[variable].columns
    alters = (panel.actors if columns is None else columns).rename("alter")
    if design.rules[variable].is_valued:
        return pd.MultiIndex.from_product([[1, -1], alters], names=["step", "alter"])
    return alters
