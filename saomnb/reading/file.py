"""A source of data with the user's choices on how to read it."""

import codecs
import dataclasses
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import IO, Any, Protocol, TypeAlias, TypeGuard, TypeVar

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import shown
from saomnb.data.network import Network
from saomnb.data.tables import TableLike

Choice = TypeVar("Choice")


class GraphLike(Protocol):
    """A graph of networkx or igraph."""

    def is_directed(self) -> bool: ...


Bytes = bytes | bytearray | memoryview
Upload = tuple[str, Bytes]  # a file's name and content
Source: TypeAlias = (
    "str | os.PathLike[str] | Bytes | IO[bytes] | IO[str] | Upload | TableLike | GraphLike | Network | File"
    " | Iterable[Source] | Mapping[str, Source]"
)
ColumnName = str | int  # a name, or a number from 1
Code = str | float  # what a cell may hold
OneOrMore: TypeAlias = Choice | Iterable[Choice]
ByVariable: TypeAlias = Choice | Mapping[str, Choice]

_CHOICES: dict[str, tuple[str | bool, ...]] = {
    "decimal": (".", ","),
    "header": (True, False),
    "shape": ("matrix", "edges", "nominations", "wide", "long", "presence", "spans"),
    "kind": ("directed", "undirected", "two-mode", "valued"),
    "blank": ("zero", "missing"),
    "turnover": ("halfway", "waves"),
}
# These may be a dict by the name of a variable.
BY_VARIABLE = ("kind", "levels", "ties", "missing")


@dataclass(frozen=True, eq=False, repr=False)
class File:
    """Data for `read_panel`, with choices that override its guesses. Whatever is left as None is guessed.

    A column is given by its name, in any letter case, or by its number. Rows, columns and waves count from 1.

    Parameters
    ----------
    source
        A path or a pattern such as "wave*.csv"; bytes or an open file; a DataFrame, array, sparse matrix or graph;
        or a list of these, or of Files.
    name
        What to call it, if the source is not a path.
    part
        The sheet, the file in a zip or the R object: a name, a pattern, or a list of them.
    encoding, separator, decimal
        Of a text file. The separator " " is any run of spaces or tabs.
    skip
        The number of rows above the table, or a list of the rows to leave out.
    header, names
        Whether the first row names the columns; and names to use instead.
    where
        The rows to keep, such as {"school": 3}.
    shape
        "matrix", "edges" or "nominations" for ties; "wide" or "long" for attributes; "presence" or "spans" for
        composition.
    id, ego, alter, value, wave
        The column that has this role, or False if none has. `alter` lists the columns of a nomination table, or has a
        list for each wave. `value` may list a column for each wave.
    waves
        The waves to use, in order of time: values of the wave column, or names of files or parts.
    kind, levels
        As for `Network`.
    ties
        The codes that are ties, such as [1, 2], or a cut-off such as ">= 2".
    missing
        The codes that mean missing, such as [9], or a dict of them by variable.
    structural
        The codes of ties that cannot change, with their values: {10: 0, 11: 1}. False if there are none.
    blank
        What an empty cell of a matrix or value column is: "zero" or "missing".
    nonresponse
        Who did not answer: "none", "no row", "no ties", or the IDs by wave, such as {2: [7, 12]}.
    answered
        The attribute that is 1, at each wave, for those who answered.
    columns, categories
        The attributes to keep; and those that are categories although they hold numbers.
    turnover
        Whether the actors of a presence table join and leave "halfway" between waves, or at the "waves".

    Examples
    --------
    A rating of 2 or more is a tie, and 9 is no answer:

    >>> content = b"who;whom;rating;year\\nAnn;Bo;3;2020\\nBo;Cy;1;2020\\nAnn;Bo;2;2021\\nCy;Ann;9;2021"
    >>> ratings = sn.File(content, name="ratings.csv", ego="who", alter="whom", ties=">= 2", missing=[9])
    >>> sn.read_panel({"friend": ratings}).networks["friend"]
    Network of 3 actors at 2 waves: directed, ties 1 / 1, 1 missing
    """

    source: "Source | None"
    _: KW_ONLY
    name: str | None = None
    part: OneOrMore[str] | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip: OneOrMore[int] | None = None
    header: bool | None = None
    names: OneOrMore[str] | None = None
    where: Mapping[str, OneOrMore[Code]] | Mapping[int, OneOrMore[Code]] | None = None
    shape: str | None = None
    id: ColumnName | None = None
    ego: ColumnName | None = None
    alter: OneOrMore[ColumnName] | Sequence[Sequence[ColumnName]] | None = None
    value: OneOrMore[ColumnName] | None = None
    wave: ColumnName | None = None
    waves: OneOrMore[Code] | None = None
    kind: ByVariable[str] | None = None
    levels: ByVariable[int] | None = None
    ties: ByVariable[OneOrMore[Code]] | None = None
    missing: ByVariable[OneOrMore[Code]] | None = None
    structural: Mapping[int, int] | Mapping[str, int] | bool | None = None
    blank: str | None = None
    nonresponse: str | Mapping[int, OneOrMore[Hashable]] | None = None
    answered: str | None = None
    columns: OneOrMore[ColumnName] | None = None
    categories: OneOrMore[ColumnName] | None = None
    turnover: str | None = None

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            given = getattr(self, option)
            values = given.values() if option in BY_VARIABLE and isinstance(given, Mapping) else [given]
            for value in values:
                if value is not None and not (isinstance(value, str | bool) and value in choices):
                    raise DataError(f"{option}= must be {' or '.join(map(repr, choices))}, not {shown(value)}.")
        if self.separator is not None and not _is_separator(self.separator):
            raise DataError(f"separator= must be one character, such as ';' or '\\t', not {shown(self.separator)}.")
        if not all(isinstance(row, Integral) and int(row) >= 0 for row in as_list(self.skip)):
            raise DataError(f"skip= must be a number of rows or a list of rows, not {shown(self.skip)}.")
        if not isinstance(self.where, Mapping | None):
            raise DataError("where= takes a dict by column, such as where={'school': 3}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise DataError(f"There is no encoding {shown(self.encoding)}. Try 'utf-8' or 'cp1252'.") from None

    def __repr__(self) -> str:
        """The call that makes this File; data in memory is shown by its name."""
        options = "".join(f", {option}={value!r}" for option, value in given_options(self).items())
        return f"sn.File({_written(self.source, self.name)}{options})"


OPTIONS = tuple(field.name for field in dataclasses.fields(File) if field.name not in ("source", "name"))


def _is_separator(given: object) -> bool:
    return isinstance(given, str) and len(given) == 1 and given not in '"\r\n\0'


def given_options(file: File) -> dict[str, Any]:
    """The options that the user set, by name."""
    return {option: getattr(file, option) for option in OPTIONS if getattr(file, option) is not None}


def with_defaults(file: File, defaults: File) -> File:
    """This file, with the options of `defaults` wherever it has none of its own."""
    return dataclasses.replace(file, **(given_options(defaults) | given_options(file)))


def _written(source: object, name: str | None = None) -> str:
    if isinstance(source, str | os.PathLike):
        return repr(os.fspath(source))
    if isinstance(source, File):
        return repr(source)
    if is_upload(source):
        return repr(source[0])
    if isinstance(source, list | tuple):
        return f"[{', '.join(map(_written, source))}]"
    return repr(name) if name else f"<{type(source).__name__}>"


def is_upload(source: object) -> TypeGuard[Upload]:
    """Whether this is a (name, bytes) pair."""
    return (
        isinstance(source, tuple) and len(source) == 2 and isinstance(source[0], str) and isinstance(source[1], Bytes)
    )


def as_list(value: object) -> list[object]:
    """An option that takes one value or several."""
    if value is None:
        return []
    is_single = isinstance(value, str | bytes) or getattr(value, "shape", None) == ()
    return list(value) if isinstance(value, Iterable) and not is_single else [value]


def for_variable(option: Mapping[str, Choice] | Choice, name: str) -> Choice | None:
    """An option that is one for all variables, or a dict by their names in any letter case."""
    if not isinstance(option, Mapping):
        return option
    return next((value for key, value in option.items() if str(key).casefold() == name.casefold()), None)


def check_option_names(options: Iterable[str]) -> None:
    for option in options:
        if option not in OPTIONS:
            raise DataError(f"read_panel has no argument {option}=.{near_matches(option, OPTIONS)}")
