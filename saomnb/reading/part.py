"""One table or graph of the input, and the record of what was assumed about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from saomnb.core.errors import DataError
from saomnb.data.guess import Guess
from saomnb.data.messages import about
from saomnb.reading.file import File


@dataclass
class ReadingLog:
    """Guesses are shown with the panel. Notes are shown too, and each is also a warning."""

    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The options that were given for all files, and whether any file had the column that each names.
    shared: File = field(default_factory=lambda: File(None))
    found: set[str] = field(default_factory=set)
    waves: list[str] = field(default_factory=list)  # the labels of the first network
    r_objects: dict[bytes, Any] = field(default_factory=dict)  # by file content: one file often holds a whole study

    def guess(self, source: str, argument: str, value: Any, text: str, doubtful: bool = False) -> None:
        self.guesses.append(Guess(source, argument, value, text))
        if doubtful:
            self.note(source, f"Assumed: {text}. If that is wrong, or to confirm it, pass {argument}=.")

    def distinct_guesses(self) -> tuple[Guess, ...]:
        """Each once, and none about a table that was opened but not used."""
        used = {it.source for it in self.guesses if it.argument not in ("separator", "encoding")}
        unused = {it.source for it in self.guesses if it.argument == "separator"} - used
        return tuple({repr(it): it for it in self.guesses if it.source not in unused}.values())

    def note(self, source: str, text: str) -> None:
        if (note := f"{source}: {text}") not in self.notes:
            self.notes.append(note)


@dataclass(eq=False)
class FilePart:
    """A file, or a sheet, member or object inside one. It is parsed only if it is used."""

    label: str  # in messages
    path: tuple[str, ...]  # its names inside the file, from the outermost
    options: File
    log: ReadingLog
    parse: Callable[["FilePart"], Any]  # gives a Grid, RawTies, or a list of inner Parts
    in_memory: bool = False
    used: set[int] = field(default_factory=set)  # the columns that hold nominations

    @property
    def name(self) -> str:
        return self.path[-1] if self.path else self.label

    @cached_property
    def content(self) -> Any:
        with about(self.label):
            return self.parse(self)

    def inner(self, name: str, parse: Callable[["FilePart"], Any]) -> "FilePart":
        return FilePart(f"{self.label} [{name}]", (*self.path, name), self.options, self.log, parse, self.in_memory)

    def guess(self, argument: str, value: Any, text: str, doubtful: bool = False) -> None:
        """Record a choice, unless the user made it."""
        if getattr(self.options, argument, None) is None:
            self.log.guess(self.label, argument, value, text, doubtful)

    def note(self, text: str) -> None:
        self.log.note(self.label, text)

    def error(self, text: str, row: Any = None) -> DataError:
        return DataError(f"{self.label}{'' if row is None else f', row {row}'}: {text}")
