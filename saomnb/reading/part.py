"""One table or graph of the input, with the user's choices on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from saomnb.core.errors import DataError
from saomnb.data.messages import about
from saomnb.reading.contents.grid import Grid
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.file import File
from saomnb.reading.headings import stem
from saomnb.reading.log import ReadingLog

Content: TypeAlias = "Grid | RawTies | list[FilePart]"


@dataclass(eq=False)
class FilePart:
    """A file, or a sheet, member or object inside one. It is parsed only if it is used."""

    label: str  # in messages
    path: tuple[str, ...]  # its names inside the file, from the outermost
    options: File
    log: ReadingLog
    parse: Callable[["FilePart"], Content]
    in_memory: bool = False
    nomination_columns: set[int] = field(default_factory=set)  # which are therefore not attributes

    @property
    def name(self) -> str:
        return self.path[-1] if self.path else self.label

    @property
    def file_label(self) -> str:
        """The label of the outermost file."""
        return self.label.partition(" [")[0]

    @cached_property
    def content(self) -> Content:
        with about(self.label):
            return self.parse(self)

    @property
    def data(self) -> Grid | RawTies:
        """The content of a part that has no parts inside it."""
        if isinstance(self.content, list):  # inside a zip, a name such as .csv is trusted until the file is used
            raise self.error("It holds several tables or networks, although its name says one. Correct its extension.")
        return self.content

    def inner(self, name: str, parse: Callable[["FilePart"], Content]) -> "FilePart":
        return FilePart(f"{self.label} [{name}]", (*self.path, name), self.options, self.log, parse, self.in_memory)

    def is_shared(self, option: str) -> bool:
        """Whether this option was given for all files, so that it need not suit this one."""
        return getattr(self.options, option) is getattr(self.log.shared, option)

    def guess(self, argument: str, value: object, text: str, doubtful: bool = False) -> None:
        """Record a choice, unless the user made it."""
        if getattr(self.options, argument, None) is None:
            self.log.guess(self.label, argument, value, text, doubtful)

    def note(self, text: str) -> None:
        self.log.note(self.label, text)

    def error(self, text: str, line: int | None = None) -> DataError:
        where = self.label if line is None else f"{self.label}, row {line}"
        return DataError(f"{where}: {text}")


def short_labels(parts: Sequence[FilePart]) -> list[str]:
    """The shortest names that tell the parts apart."""
    return shortest_distinct([part.name for part in parts], [part.label for part in parts])


def shortest_distinct(names: list[str], labels: list[str]) -> list[str]:
    """The stems of the names, the names, the full labels, or numbers: the first that are all different."""
    for candidates in ([stem(name) for name in names], names, labels):
        if len(set(candidates)) == len(candidates):
            return candidates
    return [str(number + 1) for number in range(len(names))]
