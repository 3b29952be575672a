"""A model's data as CSV files, and the R code that reads them into RSiena."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.data import Panel
from saomnb.specification.design import Design


def r_text(text: object) -> str:
    """An R string in plain ASCII, whatever the text holds."""
    return (
        '"' + "".join(it if " " <= it <= "~" and it not in '"\\' else f"\\U{{{ord(it):x}}}" for it in str(text)) + '"'
    )


def r_number(value: float) -> str:
    return f"{value:.15g}" if np.isfinite(value) else "NA"


def r_flag(value: object) -> str:
    return "TRUE" if value else "FALSE"


def _csv(table: Floats) -> str:
    values, codes = np.unique(table, return_inverse=True)
    cells = np.array([r_number(it) for it in values], object)[codes.reshape(table.shape)]
    return "".join(",".join(row) + "\n" for row in cells)


def _absent(panel: Panel) -> NDArray[np.bool_]:
    """Actors by waves."""
    spans = panel.composition or [((1, panel.n_waves),)] * panel.n_actors
    return np.array([[not any(a <= wave <= b for a, b in it) for wave in range(1, panel.n_waves + 1)] for it in spans])


def _span(start: float, end: float, n_waves: int) -> str:
    # RSiena keeps an actor who leaves exactly at a wave active through the next period.
    return f"{r_number(start)} {r_number(end + 1e-6 * (end == round(end) < n_waves))}"


def _matrices(panel: Panel, name: str) -> Floats:
    """A dyadic covariate, or a network that stands in for one, by period."""
    if name not in panel.networks:
        return np.array(panel.dyadic[name], ndmin=3)
    network = panel.networks[name]
    return np.array([np.where(network.missing(it), np.nan, network.values(it)) for it in range(panel.n_waves - 1)])


class DataWriter:
    """`files` and `code` hold the variables that the model uses. `name` gives RSiena's name for each."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.files: dict[str, str] = {}
        self._names: dict[Any, str] = {}
        # RSiena takes another network only as a dependent one. It is given a rate of almost 0.
        self.frozen = [name for name in design.observations if name not in design.dependents]
        self.networks = [name for name in design.observations if design.groups.variables[name].is_network]
        self.dummies = list(dict.fromkeys(term.periods for term in design.terms if term.periods is not None))
        used = [design.groups.variables[name] for name in (*design.observations, *design.scales, *design.dyadic)]
        self._modes = list(dict.fromkeys(it.columns for it in used if it.columns is not None))
        self.code = [line for group in range(len(design.groups.panels)) for line in self._group(group)]

    def name(self, variable: Any, slot: str = "") -> str:
        """A name that R and any file system accept. A network can also be a dyadic covariate, under a second name."""
        key = variable, slot == "dyadic"
        if key not in self._names:
            text = variable if isinstance(variable, str) else "in_" + "_".join(str(it + 1) for it in sorted(variable))
            stem = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:30]
            stem = candidate = stem if stem[:1].isalpha() else f"v{stem}"
            taken = {"nodesets", "getdocumentation", "turnover", *(it.lower() for it in self._names.values())}
            for number in range(2, len(taken) + 3):
                candidate = f"{stem}_{number}" if candidate.lower() in taken else candidate
            self._names[key] = candidate
        return self._names[key]

    def _mode(self, variable: str) -> str:
        columns = self.design.groups.variables[variable].columns
        return "Actors" if columns is None else f"Columns{self._modes.index(columns) + 1}"

    def _file(self, name: str, group: int, table: Floats, wave: int | None = None) -> str:
        parts = ["data", *[f"group{group + 1}"] * (len(self.design.groups.panels) > 1), name]
        file = "-".join(parts + [f"wave{wave}"] * (wave is not None)) + ".csv"
        self.files[file] = _csv(table)
        return r_text(file)

    def _stack(self, name: str, group: int, tables: Any) -> str:
        return f"read_waves({', '.join(self._file(name, group, it, wave) for wave, it in enumerate(tables, 1))})"

    def _waves(self, variable: str, group: int) -> list[Floats]:
        panel = self.design.groups.panels[group]
        waves: list[Floats] = []
        network = panel.networks[variable]
        for wave, absent in enumerate(_absent(panel).T):
            ties = np.where(network.missing(wave), np.nan, network.values(wave) + 10.0 * network.structural(wave))
            if network.kind == "two-mode":
                # RSiena carries an absent actor's ties forward by itself only in a one-mode network.
                ties[absent] = np.nan_to_num(waves[-1][absent]) % 10 if waves else 0.0
            else:
                ties[absent] = ties[:, absent] = np.nan
                np.fill_diagonal(ties, 0)
            waves.append(ties)
        return waves

    def _dependent(self, variable: str, group: int) -> str:
        panel, name = self.design.groups.panels[group], self.name(variable)
        only = f"allowOnly = {r_flag(self.design.options.monotone and variable not in self.frozen)}"
        if variable in panel.behaviors:
            file = self._file(name, group, np.where(_absent(panel), np.nan, panel.behaviors[variable]))
            return f'sienaDependent(read_table({file}), type = "behavior", {only})'
        mode, waves = self._mode(variable), self._stack(name, group, self._waves(variable, group))
        kind = '"oneMode"' if mode == "Actors" else f'"bipartite", nodeSet = c("Actors", "{mode}")'
        return f"sienaDependent({waves}, type = {kind}, {only})"

    def _by_period(self, label: str, tables: list[NDArray[Any]], group: int) -> Floats:
        """A group's table, with periods on the first axis: just one, if it is constant in every group."""
        if all(np.array_equal(it, np.broadcast_to(it[0], it.shape), equal_nan=True) for it in tables):
            return tables[group][:1]
        n_periods = self.design.groups.panels[group].n_waves - 1
        if n_periods == 1:
            raise ModelError(
                f"RSiena cannot express {label}: it changes between periods, and group "
                f"{self.design.groups.names[group]} has only one. Nothing was written."
            )
        return np.broadcast_to(tables[group], (n_periods, *tables[group].shape[1:]))

    def _covariate(self, name: str, group: int, table: Floats, centered: bool, mode: str) -> str:
        read = f"read_table({self._file(name, group, table.T)})"
        options = f'centered = {r_flag(centered)}, nodeSet = "{mode}", warn = FALSE'
        return f"coCovar({read}[, 1], {options})" if len(table) == 1 else f"varCovar({read}, {options})"

    def _dyadic(self, variable: str, group: int, centered: bool) -> str:
        name, mode = self.name(variable, "dyadic"), self._mode(variable)
        tables = self._by_period(variable, [_matrices(it, variable) for it in self.design.groups.panels], group)
        kind = "oneMode" if mode == "Actors" else "bipartite"
        options = f'centered = {r_flag(centered)}, nodeSets = c("Actors", "{mode}"), type = "{kind}"'
        if len(tables) == 1:
            return f"coDyadCovar(read_table({self._file(name, group, tables[0])}), {options})"
        return f"varDyadCovar({self._stack(name, group, tables)}, {options})"

    def _group(self, group: int) -> list[str]:
        design, panel = self.design, self.design.groups.panels[group]
        uncentered = list(design.options.uncentered or ())
        in_order = [*design.dependents, *self.frozen]
        objects = {self.name(it): self._dependent(it, group) for it in in_order}
        for it in [name for name in design.scales if name not in design.dependents]:
            table = self._by_period(it, [scale.table.T for scale in design.scales[it]], group)
            objects[self.name(it)] = self._covariate(self.name(it), group, table, it not in uncentered, self._mode(it))
        objects |= {self.name(it, "dyadic"): self._dyadic(it, group, it not in uncentered) for it in design.dyadic}
        for periods in self.dummies:
            flags = [np.isin(design.groups.periods_of(it), list(periods))[:, None] for it in design.groups.names]
            table = self._by_period("an interaction with period()", flags, group) * np.ones(panel.n_actors)
            objects[self.name(periods)] = self._covariate(self.name(periods), group, table, False, "Actors")
        if not all(design.presence[it].is_complete for it in design.groups.periods_of(design.groups.names[group])):
            spans = [" ".join(_span(*span, panel.n_waves) for span in it) for it in panel.composition or ()]
            file = f"data-group{group + 1}-composition.txt"
            self.files[file] = "".join(f"{it}\n" for it in spans)
            objects["turnover"] = f"sienaCompositionChangeFromFile(file.path(folder, {r_text(file)}))"
        sizes = {"Actors": panel.n_actors} | {f"Columns{at}": it[group] for at, it in enumerate(self._modes, 1)}
        sets = ", ".join(f'sienaNodeSet({size}, nodeSetName = "{mode}")' for mode, size in sizes.items())
        lines = [f"  {r_text(name)} = {code}," for name, code in objects.items()]
        return [f"group{group + 1} <- sienaDataCreate(", *lines, f"  nodeSets = list({sets})", ")"]
