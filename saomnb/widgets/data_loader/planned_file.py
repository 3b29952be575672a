"""One row of the loader's list of files: what the file is for, and how its columns are to be read."""

import os
from dataclasses import dataclass, replace
from typing import Any

from saomnb.reading import File, Preview
from saomnb.reading.file import as_list
from saomnb.reading.headings import marked_wave, numbered

# The roles whose files are the waves of a named variable, each with its argument of `read_panel`.
WAVE_ROLES = {"network": "networks", "dyadic": "dyadic"}
_NAMED_COLUMNS = ("id", "wave", "value", "ego", "alter")  # the roles of a column that are options of `File`
_TEXT_OPTIONS = ("encoding", "separator", "decimal", "skip", "header")  # which hold whatever a file is for

Column = str | int  # as `File` takes it: a name, or a number from 1


def _stem(column: Column) -> Column:
    """A column's name without its wave: drink for drink1."""
    if isinstance(column, int):
        return column
    parts = marked_wave(column) or numbered(column)
    return (parts[0] if parts else column).casefold()


@dataclass(frozen=True)
class PlannedFile:
    """A file, or one sheet or member of it."""

    file: File
    role: str = "ignore"
    variable: str = ""
    is_placed: bool = False  # by the user, so that role and variable are guessed no more
    preview: Preview | None = None
    is_stale: bool = True  # whether the preview has to be made again

    @property
    def label(self) -> str:
        if self.preview:
            return self.preview.label
        return self.file.name or os.path.basename(str(self.file.source))

    @property
    def path(self) -> str | None:
        """None for data in memory."""
        return self.file.source if isinstance(self.file.source, str) else None

    @property
    def fault(self) -> str | None:
        return self.preview.error if self.preview else None

    @property
    def holds_attributes(self) -> bool:
        return self.role.endswith("attributes")

    def with_options(self, **options: Any) -> "PlannedFile":
        """With these options of `File`."""
        return replace(self, file=replace(self.file, **options), is_stale=True)

    def with_role(self, role: str, variable: str) -> "PlannedFile":
        """The choices that were made for the earlier role are dropped."""
        kept = {option: getattr(self.file, option) for option in _TEXT_OPTIONS}
        file = File(self.file.source, name=self.file.name, part=self.file.part, **kept)
        return PlannedFile(file, role, variable, is_placed=True, preview=self.preview)

    def column_roles(self) -> list[str]:
        """The preview's, with each attribute marked that the user leaves out or takes as categories."""
        assert self.preview is not None
        kept = {str(column).casefold() for column in as_list(self.file.columns)}
        categories = {str(column).casefold() for column in as_list(self.file.categories)}

        def attribute_role(position: int) -> str:
            name = str(self._column(position)).casefold()
            names = {name, _stem(name)}
            if kept and names.isdisjoint(kept):
                return "ignore"
            return "attribute" if names.isdisjoint(categories) else "category"

        return [
            attribute_role(position) if role == "attribute" else role
            for position, role in enumerate(self.preview.column_roles)
        ]

    def with_column_role(self, position: int, role: str) -> "PlannedFile":
        assert self.preview is not None
        column = self._column(position)
        roles = self.column_roles()
        earlier_role = roles[position]
        roles[position] = role

        options: dict[str, object] = {}
        if earlier_role in _NAMED_COLUMNS:
            # False says that no column has the role. Ties need both ends, so those are guessed again.
            if_none = None if earlier_role in ("ego", "alter") else False
            options[earlier_role] = self._columns_with(roles, earlier_role) or if_none
        if role in _NAMED_COLUMNS:
            options[role] = column
        if self.preview.shape == "nominations" and "alter" in (earlier_role, role):
            options["alter"] = self._nominations(column, is_added=role == "alter") or None
        if self.holds_attributes:
            options["columns"] = self._kept_attributes(roles)
            options["categories"] = self._columns_with(roles, "category") or None
        return self.with_options(**options)

    def _column(self, position: int) -> Column:
        """By name, if that is unambiguous."""
        assert self.preview is not None
        name = self.preview.columns[position]
        is_clear = name and self.preview.columns.count(name) == 1 and not name.isdigit()
        return name if is_clear else position + 1

    def _columns_with(self, roles: list[str], *wanted: str) -> list[Column]:
        return [self._column(position) for position, role in enumerate(roles) if role in wanted]

    def _kept_attributes(self, roles: list[str]) -> list[Column] | None:
        """The option `columns`, which is needed only if some are left out.

        Columns that are named one by one stay apart, and drink stands for drink1, drink2, ... as one variable.
        """
        broken_stems = {_stem(column) for column in self._columns_with(roles, "ignore")}
        if not broken_stems:
            return None
        kept = self._columns_with(roles, "attribute", "category")
        stems = [_stem(column) for column in kept]
        whole_stems = {stem for stem in stems if stems.count(stem) > 1} - broken_stems
        names = [stem if stem in whole_stems else column for column, stem in zip(kept, stems, strict=True)]
        return list(dict.fromkeys(names))

    def _nominations(self, column: Column, is_added: bool) -> list[object] | list[list[object]]:
        """The columns of nominations with or without this one, keeping their grouping by wave."""
        assert self.preview is not None
        guessed = next((guess.value for guess in self.preview.guesses if guess.argument == "alter"), None)
        given = as_list(self.file.alter or guessed)
        is_by_wave = any(isinstance(item, list) for item in given)
        waves = [[other for other in as_list(wave) if other != column] for wave in (given if is_by_wave else [given])]
        if is_added:
            waves[-1].append(column)
        return waves if len(waves) > 1 else waves[0]
