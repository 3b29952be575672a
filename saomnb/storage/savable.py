"""The base class of everything that has `.save(path)`."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from saomnb.core.errors import DataError
from saomnb.storage import archive
from saomnb.storage.encoding import Encoder, NewerFileError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


class Kinds:
    """The class that goes with each name of a kind in a file."""

    def __init__(self) -> None:
        self._classes: dict[str, type[Savable]] = {}
        # Set from above, by `saomnb/__init__.py`. Each of its steps may register more classes.
        self.search: Callable[[], Iterable[None]] = tuple

    def register(self, kind: str, saved_class: type["Savable"]) -> None:
        earlier = self._classes.get(kind, saved_class)
        # A module that is reloaded defines its classes again.
        if (earlier.__module__, earlier.__qualname__) != (saved_class.__module__, saved_class.__qualname__):
            raise TypeError(f"The kind {kind!r} already belongs to {earlier.__qualname__}.")
        self._classes[kind] = saved_class

    def class_of(self, kind: str) -> type["Savable"]:
        if kind not in self._classes:
            for _ in self.search():
                if kind in self._classes:
                    break
        if kind not in self._classes:
            raise NewerFileError(f"a result of the kind {kind!r}")
        return self._classes[kind]


KINDS = Kinds()


def save(value: object, path: str | os.PathLike[str]) -> None:
    """Write panels and results to one file, which `sn.load` opens.

    Parameters
    ----------
    value
        A panel or a result, or a list or dict of them. What several share, such as their panel, is stored once.
    path
        The file's name, such as "study.saom". A file of that name is replaced.

    Examples
    --------
    >>> village = sn.datasets.load("village")
    >>> sn.save({"data": village, "model": sn.Model(village, "friend ~ density")}, "study.saom")
    >>> list(sn.load("study.saom"))
    ['data', 'model']
    """
    save_entries({"value": value}, path)


def save_entries(entries: dict[str, object], path: str | os.PathLike[str]) -> None:
    """The reverse of `load_entries`. What two entries share, such as a panel, is stored once."""
    encoder = Encoder(Savable)
    try:
        nodes = {name: encoder.encode(value) for name, value in entries.items()}
    except RecursionError:
        raise DataError("A list or dict holds itself, or is nested too deeply to be saved. Save its parts.") from None
    archive.write(path, {**nodes, "objects": encoder.objects}, encoder.arrays)


def fields_of(record: "DataclassInstance") -> dict[str, Any]:
    """A dataclass's fields by name. The names become part of the file format, so none may be private."""
    names = [field.name for field in dataclasses.fields(record) if field.init]
    if private := [name for name in names if name.startswith("_")]:
        raise TypeError(f"{type(record).__name__} must define _to_saved, to give {private[0]} a lasting name.")
    return {name: getattr(record, name) for name in names}


def from_fields(record_class: type[Record], saved: Mapping[str, object]) -> Record:
    """Build a dataclass. A field that an older file lacks takes its default."""
    _refuse_unknown_fields(record_class, saved)
    return record_class(**saved)


def _refuse_unknown_fields(record_class: type, saved: Mapping[str, object]) -> None:
    if unknown := saved.keys() - {field.name for field in dataclasses.fields(record_class)}:
        raise NewerFileError(f"the field {min(unknown)!r}")


class Savable:
    """`class X(Savable, kind="x")` gives X a `save` method, and lets `sn.load` build it. A dataclass needs no more.

    The kind and the keys of `_to_saved` are in users' files for good. Never rename one or change its meaning; to add
    one, give it a default in `_from_saved`.
    """

    _saved_kind: ClassVar[str]

    def __init_subclass__(cls, kind: str | None = None, **options: object) -> None:
        super().__init_subclass__(**options)
        if kind is not None:
            KINDS.register(kind, cls)
            cls._saved_kind = kind

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write this to a file that `sn.load` opens.

        Parameters
        ----------
        path
            The file's name, such as "study.saom". A file of that name is replaced.

        Examples
        --------
        >>> sn.datasets.load("village").save("village.saom")
        >>> village = sn.load("village.saom")
        """
        save(self, path)

    def _to_saved(self) -> Mapping[str, object]:
        """None, numbers, text, lists, tuples, dicts, arrays, pandas objects and other Savables, by name."""
        assert dataclasses.is_dataclass(self), "any other class defines _to_saved"
        return fields_of(self)

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        """Build from what a file holds. Anyone may have written it: check whatever compiled code will read."""
        _refuse_unknown_fields(cls, saved)
        return cls(**saved)
