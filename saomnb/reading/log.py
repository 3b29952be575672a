"""The record of what was assumed in reading."""

from collections.abc import Callable
from dataclasses import dataclass, field

from saomnb.data.guess import Guess
from saomnb.reading.file import File


@dataclass
class ReadingLog:
    """What all the parts of one call share. Guesses and notes are shown with the panel; a note is a warning too."""

    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shared: File = field(default_factory=lambda: File(None))  # the options that were given for all files
    found: set[str] = field(default_factory=set)  # the options that name a column which some file had
    waves: list[str] = field(default_factory=list)  # the labels of the first network
    r_objects: dict[bytes, object] = field(default_factory=dict)  # by file content: one file often holds a whole study

    def guess(self, source: str, argument: str, value: object, text: str, doubtful: bool = False) -> None:
        self.guesses.append(Guess(source, argument, value, text))
        if doubtful:
            self.note(source, f"Assumed: {text}. If that is wrong, or to confirm it, pass {argument}=.")

    def withdraw(self, is_void: Callable[[Guess], bool]) -> None:
        """Take back the guesses that a later step has overruled."""
        self.guesses[:] = [guess for guess in self.guesses if not is_void(guess)]

    def distinct_guesses(self) -> tuple[Guess, ...]:
        """Each once, and none about a table that was opened but not used."""
        used = {guess.source for guess in self.guesses if guess.argument not in ("separator", "encoding")}
        opened = {guess.source for guess in self.guesses if guess.argument == "separator"}
        unused = opened - used
        return tuple({repr(guess): guess for guess in self.guesses if guess.source not in unused}.values())

    def note(self, source: str, text: str) -> None:
        note = f"{source}: {text}"
        if note not in self.notes:
            self.notes.append(note)
