"""Opening and reading all the sources of one call. They are not yet matched to each other."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import listed, shown
from saomnb.data.messages import about
from saomnb.data.tables import TableLike
from saomnb.reading.actors.composition import CompositionTable, read_composition
from saomnb.reading.actors.sheets import Sheet, read_sheet
from saomnb.reading.contents.raw_ties import distinct_keys
from saomnb.reading.file import File, as_list, given_options, is_upload
from saomnb.reading.formats.sources import open_parts
from saomnb.reading.headings import is_remark
from saomnb.reading.log import ReadingLog
from saomnb.reading.part import FilePart
from saomnb.reading.ties.modes import check_overlap, ids_in
from saomnb.reading.ties.waves import Wave, in_wave_order, read_waves

# Of the options that are given for all files, those that are not only about networks.
_FOR_ANY_FILE = ("encoding", "separator", "decimal", "skip", "header", "where", "id", "wave", "missing", "turnover")
_FOR_ATTRIBUTES = ("names", "columns", "categories")


class StudyArguments:
    """What the arguments of `read_panel` hold. Add the networks first: their IDs help to read the rest."""

    def __init__(self, shared: File) -> None:
        self.log = ReadingLog(shared=shared)
        self.networks: dict[str, list[Wave]] = {}
        self.dyadic: dict[str, list[Wave]] = {}
        self.sheets: list[Sheet] = []  # of attributes=
        self.column_sheets: list[Sheet] = []
        self.own_sheets: dict[str, list[Sheet]] = {}  # of the variables that have files of their own
        self.roles: dict[str, str] = {}  # "behavior" or "covariate", as the user gave them, by name
        self.composition: CompositionTable | None = None
        self.typed_spans: TableLike | None = None  # a composition that is given as Panel takes it
        self.actors: list[str] | None = None

    @property
    def waves(self) -> list[str]:
        """The labels of the panel's waves, if it has a network."""
        return self.log.waves

    def add_networks(self, networks: Mapping[str, object]) -> None:
        options = [option for option in given_options(self.log.shared) if option not in _FOR_ATTRIBUTES]
        for name, source in networks.items():
            with about(f"Network {name!r}"):
                waves = read_waves(name, self._open(source, name, options))
                if len(waves) < 2:
                    raise waves[0].part.error(
                        "It holds one wave, and a panel needs two or more. Give a list with a file for each wave, or "
                        "name the column of waves with wave=."
                    )
                check_overlap(waves)
                self._match_waves([wave.label for wave in waves])
                self.networks[name] = waves

    def add_dyadic(self, dyadic: Mapping[str, object]) -> None:
        for name, source in dyadic.items():
            with about(f"Dyadic covariate {name!r}"):
                self.dyadic[name] = read_waves(name, self._open(source, name), needs_several=False)

    def add_attributes(self, attributes: object, column_attributes: object) -> None:
        self.sheets = self._read_sheets(attributes, "rows")
        self.column_sheets = self._read_sheets(column_attributes, "columns")

    def add_variables(self, given: object, role: str) -> None:
        """`given` lists names of attributes, or has a source for each name."""
        for name in as_list(given):
            if not isinstance(name, str) or name.casefold() in map(str.casefold, self.roles):
                raise DataError(
                    f"{role}s= takes names of attributes, each once, or a dict of files; not {shown(name)}."
                )
            self.roles[name] = role
            if isinstance(given, Mapping):
                with about(f"{role.capitalize()} {name!r}"):
                    parts = in_wave_order(name, self._open(given[name], name))
                    n_values = len(self.waves) if role == "behavior" and len(parts) == 1 else None
                    self.own_sheets[name] = [read_sheet(part, self._known(), n_values) for part in parts]

    def add_composition(self, source: object) -> None:
        if isinstance(source, Mapping) or (isinstance(source, list) and not (source and isinstance(source[0], str))):
            self.typed_spans = source
        elif source is not None:
            self.composition = read_composition(self._single(source, "composition"), self._known())

    def add_actors(self, actors: object) -> None:
        """`actors` lists the IDs, or is a table that has them."""
        if actors is None:
            return
        is_table = isinstance(actors, str | bytes | File | pd.DataFrame) or is_upload(actors)
        ids: Iterable[object]
        if not is_table and np.iterable(actors):
            ids = actors
        else:
            sheet = read_sheet(self._single(actors, "actors"), self._known())
            ids = sheet.table.ids(0) if sheet.id is None else sheet.mention().keys
        with about("actors="):
            self.actors = distinct_keys(ids)

    def _open(self, source: object, name: str, options: Iterable[str] = _FOR_ANY_FILE) -> list[list[FilePart]]:
        """Open a source, with these of the options that were given for all files."""
        defaults = File(None, **{option: getattr(self.log.shared, option) for option in options})
        return open_parts(source, defaults, self.log, name)

    def _single(self, source: object, name: str) -> FilePart:
        parts = [part for item in self._open(source, name) for part in item]
        if len(parts) != 1:
            raise DataError(f"{name}= takes one table, not {listed(part.label for part in parts)}. Choose with part=.")
        return parts[0]

    def _known(self, side: str = "rows") -> set[str]:
        """The IDs in the networks."""
        return {key for waves in self.networks.values() for key in ids_in(waves, side)}

    def _match_waves(self, labels: list[str]) -> None:
        if not self.waves:
            self.log.waves = labels
        if len(labels) != len(self.waves):
            raise DataError(
                f"It has {len(labels)} waves ({listed(labels)}), and the first network has {len(self.waves)} "
                f"({listed(self.waves)}). Choose the same waves of each with waves=."
            )

    def _read_sheets(self, source: object, side: str) -> list[Sheet]:
        if source is None:
            return []
        sheets = []
        for parts in self._open(source, "attributes", _FOR_ANY_FILE + _FOR_ATTRIBUTES):
            if len(parts) > 1 and parts[0].path and parts[0].options.part is None:
                parts = self._parts_left_over(parts)
            sheets += [read_sheet(part, self._known(side)) for part in parts]
        return sheets

    def _parts_left_over(self, parts: list[FilePart]) -> list[FilePart]:
        """Of a workbook or a zip, those that hold neither remarks nor only ties. A nomination table may hold more."""
        of_ties = [wave.part for waves in (self.networks | self.dyadic).values() for wave in waves]
        taken = {part.label for part in of_ties if not part.nomination_columns}
        parts = [part for part in parts if part.label not in taken and not is_remark(part.name)] or parts
        names = [part.name for part in parts]
        self.log.guess("attributes", "part", names, f"from the parts {listed(names)}")
        return parts
