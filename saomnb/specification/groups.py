"""One panel or several, and the variables that they have in common."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from saomnb.core.errors import ModelError, near_matches
from saomnb.data import Panel
from saomnb.effects.arguments import Variable

Panels = Panel | Sequence[Panel] | Mapping[Any, Panel]  # a mapping's keys may be of any type


class _Shape(NamedTuple):
    kind: str
    n_columns: int | None = None  # the size of a second mode


def _shapes_in(panel: Panel) -> dict[str, _Shape]:
    shapes = {}
    for name, network in panel.networks.items():
        shapes[name] = _Shape(network.kind, network.shape[1] if network.kind == "two-mode" else None)
    for name in panel.behaviors:
        shapes[name] = _Shape("behavior")
    for name in panel.covariates:
        shapes[name] = _Shape("covariate")
    for name, values in panel.column_covariates.items():
        shapes[name] = _Shape("column covariate", len(values))
    for name, matrix in panel.dyadic.items():
        n_columns = matrix.shape[-1]
        shapes[name] = _Shape("dyadic covariate", None if n_columns == panel.n_actors else n_columns)
    return shapes


def _by_name(panels: Panels) -> dict[str, Panel]:
    """A user's panels, checked. Those in a list are named 1, 2, ..."""
    keyed: list[tuple[object, object]]
    if isinstance(panels, Mapping):
        keyed = list(panels.items())
    else:
        keyed = list(enumerate(panels if isinstance(panels, list | tuple) else [panels], 1))
    named = {str(key): panel for key, panel in keyed if isinstance(panel, Panel)}
    if not keyed or not all(isinstance(panel, Panel) for _, panel in keyed):
        raise ModelError(
            "The first argument must be a Panel, or a list or dict of them (one for each group), not "
            f"{type(panels).__name__}. Make one with sn.Panel(...) or sn.datasets.load(...)."
        )
    if len(named) < len(keyed):
        raise ModelError("Two groups have names that read the same, such as 1 and '1'. Rename one.")
    return named


class Groups:
    """Panels that share parameters.

    Attributes
    ----------
    names, panels
        Of each group.
    periods
        Counted on through the groups: each period's group, and the wave of that group at which it starts.
    variables
        Those that all groups have in the same form.
    """

    def __init__(self, panels: Panels) -> None:
        named = _by_name(panels)
        self._keys = list(panels) if isinstance(panels, Mapping) else None
        self._is_single = isinstance(panels, Panel)
        self.names = list(named)
        self.panels = list(named.values())
        self.periods = [(group, wave) for group, panel in enumerate(self.panels) for wave in range(panel.n_waves - 1)]
        self._shapes = [_shapes_in(panel) for panel in self.panels]
        self.variables = {name: self._variable(name) for name in self._shapes[0] if self._disagreement(name) is None}

    def _disagreement(self, name: str) -> str | None:
        """Why the groups cannot share this variable, if so."""
        first = self._shapes[0].get(name)
        for group, shapes in zip(self.names, self._shapes, strict=True):
            if name not in shapes:
                return f"group {group} does not have it"
            if first is not None and shapes[name].kind != first.kind:
                return f"it is {shapes[name].kind} in group {group} and {first.kind} in the first"
        if len({name in panel.categories for panel in self.panels}) > 1:
            return "it is text in some groups and numbers in others"
        return None

    def _variable(self, name: str) -> Variable:
        sizes = [shapes[name].n_columns for shapes in self._shapes]
        columns = None
        if any(size is not None for size in sizes):
            columns = tuple(size or panel.n_actors for size, panel in zip(sizes, self.panels, strict=True))
        return Variable(name, self._shapes[0][name].kind, columns, len(self.categories(name)))

    def categories(self, name: str) -> list[str]:
        """The labels of a text covariate, over all groups."""
        labels = [tuple(panel.categories.get(name, ())) for panel in self.panels]
        return list(labels[0]) if len(set(labels)) == 1 else sorted(set().union(*labels), key=str)

    def variable(self, name: str, where: str) -> Variable:
        if name in self.variables:
            return self.variables[name]
        if any(name in shapes for shapes in self._shapes):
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
