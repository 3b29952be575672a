"""The base class of everything that has `.save(path)`."""

import dataclasses
import os
from typing import Any, ClassVar, Self

from saomnb.core.errors import DataError
from saomnb.storage import archive
from saomnb.storage.encoding import Encoder, NewerFileError

KINDS: dict[str, type["Savable"]] = {}


def save(value: Any, path: str | os.PathLike[str]) -> None:
    """Write a panel, a result, or a list or dict of them, to one file that `sn.load` opens."""
    save_entries({"value": value}, path)


def save_entries(entries: dict[str, object], path: str | os.PathLike[str]) -> None:
    """The reverse of `load_entries`. What two entries share, such as a panel, is stored once."""
    encoder = Encoder(Savable)
    try:
        nodes = {name: encoder.encode(value) for name, value in entries.items()}
    except RecursionError:
        raise DataError("A list or dict holds itself, or is nested too deeply to be saved. Save its parts.") from None
    archive.write(path, {**nodes, "objects": encoder.objects}, encoder.arrays)


def fields_of(record: Any) -> dict[str, Any]:
    """A dataclass's fields by name. The names become part of the file format, so none may be private."""
    names = [field.name for field in dataclasses.fields(record) if field.init]
    if private := [name for name in names if name.startswith("_")]:
        raise TypeError(f"{type(record).__name__} must define _to_saved, to give {private[0]} a lasting name.")
    return {name: getattr(record, name) for name in names}


def from_fields(record_class: Any, saved: dict[str, Any]) -> Any:
    """Build a dataclass. A field that an older file lacks takes its default."""
    if unknown := saved.keys() - {field.name for field in dataclasses.fields(record_class)}:
        raise NewerFileError(f"the field {min(unknown)!r}")
    return record_class(**saved)


class Savable:
    """`class X(Savable, kind="x")` gives X a `save` method, and lets `sn.load` build it. A dataclass needs no more.

    The kind and the keys of `_to_saved` are in users' files for good. Never rename one or change its meaning; to add
    one, give it a default in `_from_saved`.
    """

    _saved_kind: ClassVar[str]

    def __init_subclass__(cls, kind: str | None = None, **options: Any) -> None:
        super().__init_subclass__(**options)
        if kind is None:
            return
        earlier = KINDS.get(kind, cls)
        if (earlier.__module__, earlier.__qualname__) != (cls.__module__, cls.__qualname__):
            raise TypeError(f"The kind {kind!r} already belongs to {earlier.__qualname__}.")
        cls._saved_kind, KINDS[kind] = kind, cls

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write this to a file, such as "study.saom", that `sn.load` opens. A file of that name is replaced."""
        save(self, path)

    def _to_saved(self) -> dict[str, Any]:
        """None, numbers, text, lists, tuples, dicts, arrays, pandas objects and other Savables, by name."""
        return fields_of(self)

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        """Build from what a file holds. Anyone may have written it: check whatever compiled code will read."""
        return from_fields(cls, saved)
