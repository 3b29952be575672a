"""All the sources of one call, brought together in a panel."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import counted, listed, shown
from saomnb.data.messages import about
from saomnb.data.panel import Panel
from saomnb.reading.actors.attributes import Series, gather, named_series, values_of
from saomnb.reading.actors.composition import Composition
from saomnb.reading.actors.roster import Mention, Roster, settle
from saomnb.reading.actors.sheets import Sheet, read_sheet
from saomnb.reading.contents.raw_ties import distinct_keys
from saomnb.reading.file import BY_VARIABLE, File, as_list, given_options, is_upload
from saomnb.reading.formats.sources import open_parts
from saomnb.reading.headings import is_remark
from saomnb.reading.part import FilePart, ReadingLog
from saomnb.reading.ties.networks import build_network, check_overlap, dyadic_matrix, ids_in, kind_of, mentions
from saomnb.reading.ties.waves import Wave, ordered, read_waves
from saomnb.reading.wave_order import align

# Of the options that are given for all files, those that are not only about networks.
_FOR_ANY_FILE = ("encoding", "separator", "decimal", "skip", "header", "where", "id", "wave", "missing", "turnover")
_FOR_ATTRIBUTES = ("names", "columns", "categories")
_MOST_BEHAVIOR_STEPS = 20


class Study:
    def __init__(self, shared: File, drop: bool) -> None:
        self.log, self.drop = ReadingLog(shared=shared), drop
        self.networks: dict[str, list[Wave]] = {}
        self.dyadic: dict[str, list[Wave]] = {}
        self.sheets: list[Sheet] = []
        self.column_sheets: list[Sheet] = []
        self.own_sheets: dict[str, list[Sheet]] = {}
        self.roles: dict[str, str] = {}  # as the user gave them, by name
        self.composition: Any = None
        self.waves = self.log.waves

    def _open(self, source: Any, name: str, options: tuple[str, ...]) -> list[list[FilePart]]:
        defaults = File(None, **{option: getattr(self.log.shared, option) for option in options})
        return open_parts(source, defaults, self.log, name)

    def _known(self, side: str = "rows") -> set[str]:
        return {key for waves in self.networks.values() for key in ids_in(waves, side)}

    def add_networks(self, networks: Mapping[str, Any], dyadic: Mapping[str, Any]) -> None:
        options = tuple(it for it in given_options(self.log.shared) if it not in _FOR_ATTRIBUTES)
        for name, source in networks.items():
            with about(f"Network {name!r}"):
                self.networks[name] = waves = read_waves(name, self._open(source, name, options))
                if len(waves) < 2:
                    raise waves[0].part.error(
                        "It holds one wave, and a panel needs two or more. Give a list with a file for each wave, or "
                        "name the column of waves with wave=."
                    )
                check_overlap(waves)
                self._match_waves(name)
        for name, source in dyadic.items():
            with about(f"Dyadic covariate {name!r}"):
                self.dyadic[name] = read_waves(name, self._open(source, name, _FOR_ANY_FILE), needs_several=False)

    def _match_waves(self, name: str) -> None:
        labels = [wave.label for wave in self.networks[name]]
        self.waves[:] = self.waves or labels
        if len(labels) != len(self.waves):
            raise DataError(
                f"It has {len(labels)} waves ({listed(labels)}), and the first network has {len(self.waves)} "
                f"({listed(self.waves)}). Choose the same waves of each with waves=."
            )

    def add_attributes(self, attributes: Any, column_attributes: Any) -> None:
        taken = {it.part.label for waves in (self.networks | self.dyadic).values() for it in waves if not it.part.used}
        for source, sheets, side in (
            (attributes, self.sheets, "rows"),
            (column_attributes, self.column_sheets, "columns"),
        ):
            for item in [] if source is None else self._open(source, "attributes", _FOR_ANY_FILE + _FOR_ATTRIBUTES):
                if len(item) > 1 and item[0].path and item[0].options.part is None:
                    item = [it for it in item if it.label not in taken and not is_remark(it.name)] or item
                    names = [part.name for part in item]
                    self.log.guess("attributes", "part", names, f"from the parts {listed(names)}")
                sheets += [read_sheet(part, self._known(side)) for part in item]

    def add_variables(self, given: Any, role: str) -> None:
        """`given` lists names of attributes, or has a source for each name."""
        for name in given if isinstance(given, Mapping) else as_list(given):
            if not isinstance(name, str) or name.casefold() in map(str.casefold, self.roles):
                raise DataError(
                    f"{role}s= takes names of attributes, each once, or a dict of files; not {shown(name)}."
                )
            self.roles[name] = role
            if isinstance(given, Mapping):
                with about(f"{role.capitalize()} {name!r}"):
                    parts = ordered(name, self._open(given[name], name, _FOR_ANY_FILE))
                    n_values = len(self.waves) if role == "behavior" and len(parts) == 1 else None
                    self.own_sheets[name] = [read_sheet(part, self._known(), n_values) for part in parts]

    def add_composition(self, source: Any) -> None:
        is_literal = isinstance(source, Mapping) or (
            isinstance(source, list) and not isinstance(source[:1] and source[0], str)
        )
        if source is None or is_literal:
            self.composition = source
        else:
            self.composition = Composition(self._single(source, "composition"), self._known())

    def _single(self, source: Any, name: str) -> FilePart:
        parts = [part for item in self._open(source, name, _FOR_ANY_FILE) for part in item]
        if len(parts) != 1:
            raise DataError(f"{name}= takes one table, not {listed(it.label for it in parts)}. Choose with part=.")
        return parts[0]

    def _given_actors(self, actors: Any) -> list[str] | None:
        if actors is None:
            return None
        if isinstance(actors, str | bytes | File | pd.DataFrame) or is_upload(actors) or not np.iterable(actors):
            sheet = read_sheet(self._single(actors, "actors"), self._known())
            actors = sheet.mention().ids if sheet.id is not None else sheet.table.ids(0)
        with about("actors="):
            return distinct_keys(actors)

    def _rosters(self, actors: Any) -> tuple[Roster, dict[str, str], dict[str, Roster]]:
        """The actors; and by name, each network's kind and what its columns are."""
        sheets = self.sheets + [sheet for sheets in self.own_sheets.values() for sheet in sheets]
        found = [sheet.mention() for sheet in sheets]
        found += [self.composition.mention] if isinstance(self.composition, Composition) else []
        given = self._given_actors(actors)
        known = set(given or ()).union(*(it.ids for it in found if isinstance(it.ids, list)))
        kinds = {}
        for name, waves in (self.networks | self.dyadic).items():
            with about(f"Network {name!r}"):
                kinds[name] = kind_of(name, waves, known)
            for side in ("rows",) if kinds[name] == "two-mode" else ("rows", "columns"):
                found += mentions(name, waves, side)
        self.log.guesses[:] = [
            it for it in self.log.guesses if not (it.source in self.dyadic and it.value == "directed")
        ]
        roster = settle(found, given, self.drop, self.log)
        if len(roster) < 2:
            raise DataError(f"The files name {counted(len(roster), 'actor')}. Check that they are complete.")
        return roster, kinds, dict.fromkeys(kinds, roster) | self._second_modes(kinds)

    def _second_modes(self, kinds: dict[str, str]) -> dict[str, Roster]:
        found = {name: mentions(name, it, "columns") for name, it in self.networks.items() if kinds[name] == "two-mode"}

        def closest(ids: list[str] | int, what: str) -> str:
            if not found:
                raise DataError(f"{what} is about a second mode, and no network has one. Pass kind='two-mode'.")
            return max(found, key=lambda name: _likeness(ids, found[name]))

        owners = {name: name for name in found}
        for sheet in self.column_sheets:
            found[closest(sheet.mention().ids, sheet.table.part.label)].append(sheet.mention())
        for name, waves in self.dyadic.items():
            if kinds[name] == "two-mode":
                owners[name] = closest(waves[0].ties.columns, name)
                found[owners[name]] += mentions(name, waves, "columns")
        modes = {name: settle(its, None, self.drop, self.log, "column") for name, its in found.items()}
        self._column_modes = [
            next(modes[it] for it in found if any(m.part is sheet.table.part for m in found[it]))
            for sheet in self.column_sheets
        ]
        return {name: modes[owner] for name, owner in owners.items()}

    def _attributes(self) -> dict[str, list[Series]]:
        used: dict[str, set[int]] = {}
        for wave in (wave for waves in self.networks.values() for wave in waves):
            used.setdefault(wave.part.label, set()).update(wave.part.used)
        spelled = {name.casefold(): name for name in self.roles}
        for sheet in self.sheets:
            spelled = {str(it).casefold(): str(it) for it in as_list(sheet.table.part.options.columns)} | spelled
        found = {
            spelled.get(name.casefold(), name): it
            for name, it in gather(self.sheets, used, self.waves, spelled).items()
        }
        found |= {name: named_series(name, sheets) for name, sheets in self.own_sheets.items()}
        for name, role in self.roles.items():
            if name not in found:
                raise DataError(
                    f"{role}s= names {name!r}, which is not an attribute.{near_matches(name, found)} There are "
                    f"{listed(found, 20) or 'none'}. For a file of its own, write {role}s={{{name!r}: file}}."
                )
        return found

    def _answered(self, name: str, values: dict[str, Any]) -> Any:
        wanted = self.networks[name][0].part.options.answered
        if wanted is None:
            return None
        found = next((it for key, it in values.items() if key.casefold() == str(wanted).casefold()), None)
        if not isinstance(found, pd.DataFrame) or not (found.isna() | found.isin([0, 1])).to_numpy().all():
            raise DataError(
                f"answered= must name an attribute that is 1 or 0 at each wave.{near_matches(wanted, values)}"
            )
        return found.to_numpy().T == 1

    def _dyadic(self, name: str, kind: str, actors: Roster, columns: Roster) -> Any:
        waves = self.dyadic[name]
        matrices = [dyadic_matrix(name, wave, kind, actors, columns) for wave in waves]
        places = align([wave.label for wave in waves], self.waves) if len(waves) > 1 else None
        if places is None:
            return matrices if len(matrices) > 1 else matrices[0]
        return [matrices[0] * np.nan if place is None else matrices[place] for place in places[:-1]]

    def _role(self, name: str, values: Any) -> str:
        if name in self.roles or isinstance(values, pd.Series):
            return self.roles.get(name, "covariate")
        is_numeric = all(dtype.kind == "f" for dtype in values.dtypes)
        cells = values.to_numpy()[values.notna().to_numpy()] if is_numeric else np.array([0.5])
        is_stepwise = len(cells) and (cells % 1 == 0).all() and np.ptp(cells) <= _MOST_BEHAVIOR_STEPS
        if is_stepwise and values.notna().any().all():
            self.log.guess(name, "covariates", None, "a behavior: a few whole numbers at every wave")
            return "behavior"
        self.log.guess(name, "behaviors", None, "a changing covariate: not a few whole numbers at every wave")
        return "covariate"

    def _check_shared_options(self, names: list[str]) -> None:
        shared = self.log.shared
        for option in ("id", "wave", "where", "ego"):
            if (wanted := getattr(shared, option)) not in (None, False) and option not in self.log.found:
                raise DataError(f"No file has the column {shown(wanted)} that {option}= names.")
        parts = [it.table.part for it in self.sheets + self.column_sheets]
        parts += [waves[0].part for waves in (self.networks | self.dyadic).values()]
        names = names + [name for sheet in self.sheets + self.column_sheets for name in sheet.table.names]
        for option, given in ((it, getattr(part.options, it)) for part in parts for it in (*BY_VARIABLE, "categories")):
            for name in given if isinstance(given, Mapping) else as_list(given) if option == "categories" else ():
                if str(name).casefold() not in map(str.casefold, names):
                    raise DataError(
                        f"{option}= names {shown(name)}, which is not in the data.{near_matches(name, names)}"
                    )

    def _column_covariates(self) -> Iterator[tuple[str, Any]]:
        for sheet, mode in zip(self.column_sheets, self._column_modes, strict=True):
            for name, found in gather([sheet], {}, ["1"], ()).items():
                yield name, values_of(name, found, mode, [], "covariate")

    def panel(self, given_actors: Any) -> Panel:
        actors, kinds, columns = self._rosters(given_actors)
        flags = {
            str(it[0].part.options.answered).casefold() for it in self.networks.values() if it[0].part.options.answered
        }
        values = {
            name: values_of(
                name, found, actors, self.waves, "behavior" if name.casefold() in flags else self.roles.get(name)
            )
            for name, found in self._attributes().items()
        }
        column_covariates = dict(self._column_covariates())
        self._check_shared_options([*self.networks, *self.dyadic, *values, *column_covariates])
        networks, dyadic = {}, {}
        for name, waves in self.networks.items():
            with about(f"Network {name!r}"):
                networks[name] = build_network(
                    name, waves, kinds[name], actors, columns[name], self._answered(name, values)
                )
        for name in self.dyadic:
            with about(f"Dyadic covariate {name!r}"):
                dyadic[name] = self._dyadic(name, kinds[name], actors, columns[name])
        by_role: dict[str, dict[str, Any]] = {"behavior": {}, "covariate": {}}
        for name, found in values.items():
            if name.casefold() not in flags:
                role = self._role(name, found)
                is_padded = role == "covariate" and found.ndim == 2 and self.waves and found.iloc[:, -1].isna().all()
                by_role[role][name] = found.iloc[:, :-1] if is_padded else found
        behaviors, covariates, composition = by_role["behavior"], by_role["covariate"], self.composition
        if isinstance(composition, Composition):
            n_waves = max([0, *(it.shape[-1] for it in behaviors.values())])
            composition = composition.spans(actors, self.waves or [str(wave + 1) for wave in range(n_waves)])
        return Panel(networks, behaviors, covariates, column_covariates, dyadic, composition, actors.index)


def _likeness(ids: list[str] | int, others: list[Mention]) -> float:
    theirs = {key for it in others for key in (it.ids if isinstance(it.ids, list) else map(str, range(1, it.ids + 1)))}
    return float(ids == len(theirs)) if isinstance(ids, int) else len(theirs & set(ids)) / len(theirs | set(ids))
