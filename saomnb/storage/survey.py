"""A look at what a file states, before anything is built from it.

A few bytes can name a range of any length, an empty array of any shape, or one large thing a million times.
"""

import math
from dataclasses import dataclass

from saomnb.storage.archive import Archive
from saomnb.storage.encoding import BUILDERS

# Beyond what the size of the file accounts for:
_MOST_UNHELD_ITEMS = 100_000
_MOST_REPEATED_TEXT = 10_000_000
_MOST_REPEATS = 100  # of all the file's text, within one object

_MOST_DEPTH = 20  # of objects within objects; results have five levels
_BYTES_PER_PART = 1500  # of a table or an object: a column, an index
_BYTES_PER_PYTHON_VALUE = 64
_LATENT_BYTES_PER_TIE = 2  # a latent space model keeps each tie's value, and whether it is known


@dataclass
class _Contents:
    """Of an object, together with all the objects that it refers to."""

    kind: str | None  # None for what is in no object
    n_characters: int = 0  # counted again at each reference, as a display would
    depth: int = 1
    n_ties: int = 0  # of the largest network

    def is_loose(self, in_table: bool) -> bool:
        """A range or an empty array that stands alone costs nothing. Within anything else it may be spelled out."""
        return self.kind is None and not in_table


def memory_to_open(archive: Archive) -> int:
    """The bytes that building all values takes. Raises ValueError for sizes that the file does not hold."""
    survey = _Survey(archive)
    for entry in archive.document["objects"]:
        survey.add_object(entry["kind"], entry["fields"])
    for node in archive.entries.values():
        survey.visit(node, _Contents(None), in_table=False)
    return survey.n_bytes


class _Survey:
    def __init__(self, archive: Archive) -> None:
        self.n_bytes = 0
        self._archive = archive
        self._objects: list[_Contents] = []
        self._arrays_read: set[int] = set()
        self._n_unheld = 0

    def add_object(self, kind: str, fields: dict[str, object]) -> None:
        contents = _Contents(str(kind))
        self.visit(list(fields.values()), contents, in_table=False)
        most_text = _MOST_REPEATED_TEXT + _MOST_REPEATS * self._archive.document_bytes
        if contents.depth > _MOST_DEPTH or contents.n_characters > most_text:
            raise ValueError("its results hold each other too often")
        self.n_bytes += _BYTES_PER_PART
        if kind == "latent_space":
            self.n_bytes += _LATENT_BYTES_PER_TIE * contents.n_ties
        self._objects.append(contents)

    def visit(self, node: object, owner: _Contents, in_table: bool) -> None:
        owner.n_characters += 1 + (len(node) if isinstance(node, str) else 0)
        if isinstance(node, list):
            for item in node:
                self.visit(item, owner, in_table)
        elif isinstance(node, dict):
            ((tag, content),) = node.items()
            if tag == "object":
                self._refer(content, owner)
            elif tag == "array":
                self._array(content, owner, in_table)
            elif tag in BUILDERS:
                self._table_part(tag, content, owner, in_table)
            else:
                self.visit(content, owner, in_table)

    def _refer(self, number: int, owner: _Contents) -> None:
        other = self._objects[number]
        owner.n_characters += other.n_characters
        owner.depth = max(owner.depth, other.depth + 1)
        owner.n_ties = max(owner.n_ties, other.n_ties)

    def _array(self, number: int, owner: _Contents, in_table: bool) -> None:
        shape, is_transposed, dtype = self._archive.header(number)
        n_cells = math.prod(shape)
        if n_cells == 0 and not owner.is_loose(in_table):
            self._unheld(_length_without_zeros(shape))
        if dtype.itemsize == 0:
            self._unheld(n_cells)
        if number not in self._arrays_read:
            self._arrays_read.add(number)
            self.n_bytes += n_cells * dtype.itemsize
        if owner.kind == "network":
            owner.n_ties = max(owner.n_ties, n_cells)
        # These make a copy each time that they name an array.
        if in_table or (owner.kind == "network" and is_transposed):
            as_text = _BYTES_PER_PYTHON_VALUE if dtype.kind == "U" else 0
            self.n_bytes += _BYTES_PER_PART + n_cells * (dtype.itemsize + as_text)
        elif owner.kind == "panel":
            self.n_bytes += _BYTES_PER_PART + n_cells * max(dtype.itemsize, 8)

    def _table_part(self, tag: str, parts: dict[str, object], owner: _Contents, in_table: bool) -> None:
        self.n_bytes += _BYTES_PER_PART
        stands_alone = owner.is_loose(in_table)
        if tag == "range_index" and not stands_alone:
            self._unheld(_length_of_range(parts))
        if tag == "cells" and not parts["values"] and not stands_alone:
            self._unheld(_length_without_zeros(parts["shape"]))
        for name, part in parts.items():
            # Labels are as many as the values, which are held. The builders see to that.
            is_backed = name == "columns" or (name == "index" and (bool(parts["values"]) or stands_alone))
            if is_backed and isinstance(part, dict) and part.keys() == {"range_index"}:
                part = list(part["range_index"].values())
            self.visit(part, owner, in_table=True)

    def _unheld(self, n_items: int) -> None:
        self._n_unheld += n_items
        self.n_bytes += _BYTES_PER_PYTHON_VALUE * n_items
        if self._n_unheld > _MOST_UNHELD_ITEMS + self._archive.unpacked_bytes:
            raise ValueError(f"it states a size of {n_items:,} without holding so many values")


def _whole_numbers(values: object) -> list[int]:
    if not isinstance(values, list | tuple) or not all(isinstance(value, int) for value in values):
        raise ValueError("a size is not a whole number")
    return list(values)


def _length_of_range(parts: dict[str, object]) -> int:
    return len(range(*_whole_numbers([parts["start"], parts["stop"], parts["step"]])))


def _length_without_zeros(shape: object) -> int:
    """The cells that an empty array has after a sum over its empty axes."""
    return math.prod(max(length, 1) for length in _whole_numbers(shape))
