"""One panel or several, and the variables that they have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

from saomnb.core.errors import ModelError, near_matches
from saomnb.data import Panel
from saomnb.effects.arguments import Variable

Panels = Panel | Sequence[Panel] | Mapping[Any, Panel]


def _variables_of(panel: Panel) -> dict[str, tuple[str, int | None]]:
    """Each variable's kind, and the size of its second mode if it has one."""
    found: dict[str, tuple[str, int | None]] = {}
    for name, network in panel.networks.items():
        found[name] = network.kind, network.shape[1] if network.kind == "two-mode" else None
    found |= dict.fromkeys(panel.behaviors, ("behavior", None))
    found |= dict.fromkeys(panel.covariates, ("covariate", None))
    found |= {name: ("column covariate", len(values)) for name, values in panel.column_covariates.items()}
    for name, matrix in panel.dyadic.items():
        found[name] = "dyadic covariate", None if matrix.shape[-1] == panel.n_actors else matrix.shape[-1]
    return found


class Groups:
    """Panels that share parameters. Periods are counted on through them."""

    def __init__(self, panels: Panels) -> None:
        self._keys = list(panels) if isinstance(panels, Mapping) else None
        self._is_single = isinstance(panels, Panel)
        named: dict[str, Any]
        if isinstance(panels, Mapping):
            named = {str(name): panel for name, panel in panels.items()}
        elif isinstance(panels, list | tuple):
            named = {str(number): panel for number, panel in enumerate(panels, 1)}
        else:
            named = {"1": panels}
        if not named or not all(isinstance(panel, Panel) for panel in named.values()):
            raise ModelError(
                "The first argument must be a Panel, or a list or dict of them (one for each group), not "
                f"{type(panels).__name__}. Make one with sn.Panel(...) or sn.datasets.load(...)."
            )
        if self._keys is not None and len(named) < len(self._keys):
            raise ModelError("Two groups have names that read the same, such as 1 and '1'. Rename one.")
        self.names: list[str] = list(named)
        self.panels: list[Panel] = list(named.values())
        self.periods = [(group, wave) for group, it in enumerate(self.panels) for wave in range(it.n_waves - 1)]
        self._found = [_variables_of(panel) for panel in self.panels]
        self.variables = {name: self._variable(name) for name in self._found[0] if self._disagreement(name) is None}

    def _disagreement(self, name: str) -> str | None:
        for group, found in zip(self.names, self._found, strict=True):
            if name not in found:
                return f"group {group} does not have it"
            if name in self._found[0] and found[name][0] != self._found[0][name][0]:
                return f"it is {found[name][0]} in group {group} and {self._found[0][name][0]} in the first"
        if len({name in panel.categories for panel in self.panels}) > 1:
            return "it is text in some groups and numbers in others"
        return None

    def _variable(self, name: str) -> Variable:
        sizes = [found[name][1] for found in self._found]
        columns = None
        if any(size is not None for size in sizes):
            columns = tuple(size or panel.n_actors for size, panel in zip(sizes, self.panels, strict=True))
        return Variable(name, self._found[0][name][0], columns, len(self.categories(name)))

    def categories(self, name: str) -> list[Any]:
        """The labels of a text covariate, over all groups."""
        labels = [tuple(panel.categories.get(name, ())) for panel in self.panels]
        return list(labels[0]) if len(set(labels)) == 1 else sorted(set().union(*labels), key=str)

    def variable(self, name: str, where: str) -> Variable:
        if name in self.variables:
            return self.variables[name]
        if any(name in found for found in self._found):
            raise ModelError(
                f"{name!r}, {where}, cannot be used: {self._disagreement(name)}. "
                "Give every group the variable in the same form, or leave that group out."
            )
        hint = near_matches(name, list(self.variables)) or f" It has {', '.join(self.variables)}."
        raise ModelError(f"The panel has no variable {name!r}, {where}.{hint}")

    def index(self, group: object) -> int:
        """A group's position, from its name; panels in a list are named 1, 2, ..."""
        if str(group) not in self.names:
            raise ModelError(f"There is no group {group!r}. The groups are {', '.join(self.names)}.")
        return self.names.index(str(group))

    def periods_of(self, group: object) -> range:
        if group is None and len(self.names) > 1:
            raise ModelError(f"This model has several groups. Say which with group=: {', '.join(self.names)}.")
        index = 0 if group is None else self.index(group)
        first = self.periods.index((index, 0))
        return range(first, first + self.panels[index].n_waves - 1)

    def panel_of(self, period: int) -> Panel:
        group, _ = self.periods[period]
        return self.panels[group]

    def as_given(self) -> Panels:
        return self.shaped_as_given(self.panels)

    def shaped_as_given(self, panels: list[Panel]) -> Panels:
        """One panel for each group, as a dict, a list or a single panel like those of the user."""
        if self._keys is not None:
            return dict(zip(self._keys, panels, strict=True))
        return panels[0] if self._is_single else list(panels)

    def describe_period(self, period: int) -> str:
        group, wave = self.periods[period]
        of_group = f" of group {self.names[group]}" if len(self.panels) > 1 else ""
        return f"period {period + 1} (waves {wave + 1} to {wave + 2}{of_group})"
