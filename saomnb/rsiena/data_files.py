"""A model's data as CSV files, and the R code that reads them into RSiena."""

import re
from collections.abc import Iterable

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.data import Panel
from saomnb.specification.design import Design

# A variable's name, or the periods in which a dummy covariate is 1.
Named = str | frozenset[int]

_STRUCTURAL = 10.0  # RSiena's code for a structural value is the value plus this
_LONGEST_STEM = 30  # a name is also part of a file's name
_RESERVED = frozenset({"nodesets", "getdocumentation", "turnover"})  # the other arguments of sienaDataCreate
_JUST_AFTER = 1e-6  # of a period


def _r_character(character: str) -> str:
    is_plain = " " <= character <= "~" and character not in '"\\'
    return character if is_plain else f"\\U{{{ord(character):x}}}"


def r_text(text: object) -> str:
    """An R string in plain ASCII, whatever the text holds."""
    return '"' + "".join(map(_r_character, str(text))) + '"'


def r_number(value: float) -> str:
    return f"{value:.15g}" if np.isfinite(value) else "NA"


def r_flag(value: object) -> str:
    return "TRUE" if value else "FALSE"


def _csv(table: Floats) -> str:
    # A large table has few distinct values, so each is formatted once.
    values, codes = np.unique(table, return_inverse=True)
    texts = np.array([r_number(value) for value in values], object)
    return "".join(",".join(row) + "\n" for row in texts[codes.reshape(table.shape)])


def _absent(panel: Panel) -> Mask:
    """Actors by waves."""
    absent = np.zeros((panel.n_actors, panel.n_waves), bool)
    for actor, spans in enumerate(panel.composition or ()):
        for wave in range(1, panel.n_waves + 1):
            absent[actor, wave - 1] = not any(start <= wave <= end for start, end in spans)
    return absent


def _span(start: float, end: float, n_waves: int) -> str:
    # RSiena keeps an actor who leaves exactly at a wave active through the next period.
    leaves_at_a_wave = end == round(end) and end < n_waves
    return f"{r_number(start)} {r_number(end + _JUST_AFTER if leaves_at_a_wave else end)}"


def _matrices(panel: Panel, name: str) -> Floats:
    """A dyadic covariate, or a network that stands in for one, by period."""
    if name not in panel.networks:
        return np.array(panel.dyadic[name], ndmin=3)
    network = panel.networks[name]
    return np.array(
        [np.where(network.missing(wave), np.nan, network.values(wave)) for wave in range(panel.n_waves - 1)]
    )


class DataWriter:
    """`files` and `code` hold the variables that the model uses. `name` gives RSiena's name for each."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.files: dict[str, str] = {}
        self._names: dict[tuple[Named, bool], str] = {}
        # RSiena takes another network only as a dependent one. It is given a rate of almost 0.
        self.frozen = [name for name in design.observations if name not in design.dependents]
        self.networks = [name for name in design.observations if design.groups.variables[name].is_network]
        self.dummies = list(dict.fromkeys(term.periods for term in design.terms if term.periods is not None))
        used = [design.groups.variables[name] for name in (*design.observations, *design.scales, *design.dyadic)]
        self._modes = list(dict.fromkeys(variable.columns for variable in used if variable.columns is not None))
        self.code = [line for group in range(len(design.groups.panels)) for line in self._group(group)]

    def name(self, variable: Named, slot: str = "") -> str:
        """A name that R and any file system accept. A network can also be a dyadic covariate, under a second name."""
        key = variable, slot == "dyadic"
        if key not in self._names:
            self._names[key] = self._new_name(variable)
        return self._names[key]

    def _new_name(self, variable: Named) -> str:
        text = (
            variable if isinstance(variable, str) else "in_" + "_".join(str(period + 1) for period in sorted(variable))
        )
        stem = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:_LONGEST_STEM]
        if not stem[:1].isalpha():
            stem = f"v{stem}"
        taken = _RESERVED | {name.lower() for name in self._names.values()}  # some file systems ignore case
        name, number = stem, 1
        while name.lower() in taken:
            number += 1
            name = f"{stem}_{number}"
        return name

    def _mode(self, variable: str) -> str:
        columns = self.design.groups.variables[variable].columns
        return "Actors" if columns is None else f"Columns{self._modes.index(columns) + 1}"

    def _file(self, name: str, group: int, table: Floats, wave: int | None = None) -> str:
        """Add a CSV file, and give its name as an R string."""
        of_group = f"-group{group + 1}" if len(self.design.groups.panels) > 1 else ""
        of_wave = "" if wave is None else f"-wave{wave}"
        file = f"data{of_group}-{name}{of_wave}.csv"
        self.files[file] = _csv(table)
        return r_text(file)

    def _stack(self, name: str, group: int, tables: Iterable[Floats]) -> str:
        files = [self._file(name, group, table, wave) for wave, table in enumerate(tables, 1)]
        return f"read_waves({', '.join(files)})"

    def _waves(self, variable: str, group: int) -> list[Floats]:
        panel = self.design.groups.panels[group]
        waves: list[Floats] = []
        network = panel.networks[variable]
        for wave, absent in enumerate(_absent(panel).T):
            ties = np.where(
                network.missing(wave), np.nan, network.values(wave) + _STRUCTURAL * network.structural(wave)
            )
            if network.kind == "two-mode":
                # RSiena carries an absent actor's ties forward by itself only in a one-mode network.
                ties[absent] = np.nan_to_num(waves[-1][absent]) % _STRUCTURAL if waves else 0.0
            else:
                ties[absent] = ties[:, absent] = np.nan
                np.fill_diagonal(ties, 0)
            waves.append(ties)
        return waves

    def _dependent(self, variable: str, group: int) -> str:
        panel = self.design.groups.panels[group]
        name = self.name(variable)
        only = f"allowOnly = {r_flag(self.design.options.monotone and variable not in self.frozen)}"
        if variable in panel.behaviors:
            file = self._file(name, group, np.where(_absent(panel), np.nan, panel.behaviors[variable]))
            return f'sienaDependent(read_table({file}), type = "behavior", {only})'
        mode = self._mode(variable)
        waves = self._stack(name, group, self._waves(variable, group))
        kind = '"oneMode"' if mode == "Actors" else f'"bipartite", nodeSet = c("Actors", "{mode}")'
        return f"sienaDependent({waves}, type = {kind}, {only})"

    def _by_period(self, label: str, tables: list[Floats], group: int) -> Floats:
        """A group's table, with periods on the first axis: just one, if it is constant in every group."""
        if all(np.array_equal(table, np.broadcast_to(table[0], table.shape), equal_nan=True) for table in tables):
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
        name = self.name(variable, "dyadic")
        mode = self._mode(variable)
        by_group = [_matrices(panel, variable) for panel in self.design.groups.panels]
        tables = self._by_period(variable, by_group, group)
        kind = "oneMode" if mode == "Actors" else "bipartite"
        options = f'centered = {r_flag(centered)}, nodeSets = c("Actors", "{mode}"), type = "{kind}"'
        if len(tables) == 1:
            return f"coDyadCovar(read_table({self._file(name, group, tables[0])}), {options})"
        return f"varDyadCovar({self._stack(name, group, tables)}, {options})"

    def _dummy(self, periods: frozenset[int], group: int) -> str:
        """An actor covariate that is 1 in these periods and 0 in the others."""
        groups = self.design.groups
        flags = [np.isin(groups.periods_of(name), list(periods))[:, None].astype(float) for name in groups.names]
        table = self._by_period("an interaction with period()", flags, group) * np.ones(groups.panels[group].n_actors)
        return self._covariate(self.name(periods), group, table, False, "Actors")

    def _turnover(self, group: int) -> str:
        panel = self.design.groups.panels[group]
        lines = [" ".join(_span(*span, panel.n_waves) for span in spans) for spans in panel.composition or ()]
        file = f"data-group{group + 1}-composition.txt"
        self.files[file] = "".join(f"{line}\n" for line in lines)
        return f"sienaCompositionChangeFromFile(file.path(folder, {r_text(file)}))"

    def _objects(self, group: int) -> dict[str, str]:
        """By name in R, the code that makes each of a group's variables."""
        design = self.design
        uncentered = list(design.options.uncentered or ())
        objects = {}
        for variable in (*design.dependents, *self.frozen):
            objects[self.name(variable)] = self._dependent(variable, group)
        for variable, scales in design.scales.items():
            if variable not in design.dependents:
                name = self.name(variable)
                table = self._by_period(variable, [scale.table.T for scale in scales], group)
                objects[name] = self._covariate(name, group, table, variable not in uncentered, self._mode(variable))
        for variable in design.dyadic:
            objects[self.name(variable, "dyadic")] = self._dyadic(variable, group, variable not in uncentered)
        for periods in self.dummies:
            objects[self.name(periods)] = self._dummy(periods, group)
        own_periods = design.groups.periods_of(design.groups.names[group])
        if not all(design.presence[period].is_complete for period in own_periods):
            objects["turnover"] = self._turnover(group)
        return objects

    def _group(self, group: int) -> list[str]:
        lines = [f"  {r_text(name)} = {code}," for name, code in self._objects(group).items()]
        sizes = {"Actors": self.design.groups.panels[group].n_actors}
        for number, n_columns in enumerate(self._modes, 1):
            sizes[f"Columns{number}"] = n_columns[group]
        node_sets = ", ".join(f'sienaNodeSet({size}, nodeSetName = "{mode}")' for mode, size in sizes.items())
        return [f"group{group + 1} <- sienaDataCreate(", *lines, f"  nodeSets = list({node_sets})", ")"]
