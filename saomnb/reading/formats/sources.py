"""From what the user named to the tables and graphs in it."""

import fnmatch
import glob
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import IO, TypeGuard

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import listed, shown
from saomnb.data.network import Network, packed_of
from saomnb.data.tables import as_table, is_list, is_sparse, n_dimensions
from saomnb.reading import limits
from saomnb.reading.contents.words import natural
from saomnb.reading.file import Bytes, File, as_list, is_upload, with_defaults
from saomnb.reading.formats.detection import read_bytes
from saomnb.reading.formats.objects import read_object
from saomnb.reading.headings import stem
from saomnb.reading.log import ReadingLog
from saomnb.reading.part import Content, FilePart


def open_parts(source: object, defaults: File, log: ReadingLog, name: str) -> list[list[FilePart]]:
    """The parts of each item that the user gave. `name` is for data that has none of its own."""
    return [_selected(files) for files in _items(source, defaults, log, name)]


def _items(source: object, options: File, log: ReadingLog, name: str) -> Iterator[list[FilePart]]:
    """The files of each item, not yet opened: a pattern or a folder is one item with several."""
    if isinstance(source, Iterator) and not _is_stream(source):
        source = list(source)
    if isinstance(source, File):
        yield from _items(source.source, with_defaults(source, options), log, source.name or name)
    elif is_upload(source):
        own_name, content = source
        yield from _items(content, options, log, own_name)
    elif isinstance(source, str | os.PathLike):
        yield [FilePart(label, (), options, log, partial(_read_path, path)) for label, path in _paths(source)]
    elif isinstance(source, Bytes) or _is_stream(source):
        path = getattr(source, "name", None)
        label = os.path.basename(path) if isinstance(path, str) else name
        yield [FilePart(label, (), options, log, partial(_read_memory, source))]
    elif isinstance(source, Network):
        yield from _items(_as_file(source), options, log, name)
    elif isinstance(source, Mapping) and not is_sparse(source):
        if _are_cells(list(source.values())):
            yield from _items(pd.Series(source), options, log, name)
        else:
            for key, item in source.items():
                yield from _items(item, options, log, f"{name} {key}")
    elif is_list(source) and not _are_cells(source):
        for number, item in enumerate(source, 1):
            yield from _items(item, options, log, f"{name} {number}")
    else:
        data = as_table(source).cells if is_list(source) else source
        yield [FilePart(name, (), options, log, partial(read_object, data), in_memory=True)]


def _is_stream(source: object) -> TypeGuard[IO[bytes] | IO[str]]:
    return hasattr(source, "read")


def _as_file(network: Network) -> File:
    rows = packed_of(network).rows
    columns = rows if network.columns is None else network.columns
    frames = [pd.DataFrame(wave, rows, columns) for wave in network.waves]
    return File(frames, kind=network.kind, levels=network.levels, shape="matrix")


def _are_cells(items: Sequence[object]) -> bool:
    """Whether a list holds the rows or values of one table, rather than files or tables."""
    if not len(items) or is_upload(items[0]):
        return False
    first = items[0]
    if isinstance(first, str):  # words that repeat are categories, not files
        words = [item for item in items if isinstance(item, str)]
        do_repeat = len(set(words)) < len(words)
        return do_repeat and not any(re.search(r"[.*/]", word) or os.path.exists(word) for word in words)
    if is_list(first):
        holds_files = len(first) > 0 and isinstance(first[0], File | os.PathLike)
        return n_dimensions(first) == 1 and not holds_files
    return isinstance(first, int | float | np.number | None)


def _paths(source: str | os.PathLike[str]) -> list[tuple[str, Path]]:
    """The label and path of a file, or of each file in a folder or pattern."""
    text = os.path.expanduser(source)
    if re.match(r"[a-z]{3,5}://", text):
        raise DataError(f"{shown(text)} is a web address. Download the file, and give its name.")
    if os.path.isfile(text):
        return [(os.path.basename(text), Path(text))]
    pattern = os.path.join(glob.escape(text), "*") if text and os.path.isdir(text) else text
    matches = [] if "\0" in text else sorted(glob.glob(pattern), key=natural)
    found = [Path(match) for match in matches if os.path.isfile(match)]
    found = [path for path in found if not path.name.startswith("~$")]  # Excel's mark for an open workbook
    if not found:
        folder = os.path.dirname(text) or "."
        hint = near_matches(os.path.basename(text), os.listdir(folder)) if os.path.isdir(folder) else ""
        raise DataError(f"There is no file {text[:300]!r}.{hint} Names are looked up from the folder {os.getcwd()}.")
    limits.check_count(len(found), limits.MAX_PARTS, "files")
    is_unique = len({path.name for path in found}) == len(found)
    return [(path.name if is_unique else path.as_posix(), path) for path in found]


def _read_path(path: Path, part: FilePart) -> Content:
    try:
        limits.check_bytes(path.stat().st_size, limits.MAX_FILE_BYTES, "Its size")
        limits.require_room(path.stat().st_size, "Opening it")
        content = path.read_bytes()
    except OSError as error:
        raise DataError(f"It cannot be opened ({error.strerror}). Close it in other programs.") from None
    return read_bytes(content, part)


def _read_memory(source: Bytes | IO[bytes] | IO[str], part: FilePart) -> Content:
    content = source if isinstance(source, Bytes) else _read_stream(source)
    limits.check_bytes(len(content), limits.MAX_FILE_BYTES, "Its size")
    return read_bytes(content.encode(errors="replace") if isinstance(content, str) else bytes(content), part)


def _read_stream(stream: IO[bytes] | IO[str]) -> bytes | str:
    try:
        if hasattr(stream, "seekable") and stream.seekable():
            stream.seek(0)
        return stream.read(limits.MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise DataError(f"It cannot be read ({error}). Give the file's name instead.") from None


def is_named(part: FilePart, pattern: object) -> bool:
    """Whether a name or pattern fits a part, with or without its folder and extension."""
    wanted = str(pattern).strip().casefold()
    name = part.name.casefold()
    spellings = (name, name.rpartition("/")[2], stem(name), "/".join(part.path).casefold())
    return any(spelling == wanted or fnmatch.fnmatchcase(spelling, wanted) for spelling in spellings)


def _inside(part: FilePart) -> list[FilePart] | None:
    """The parts of a container. Inside a zip, a file that cannot be read is an error only if it is used."""
    if part.path and re.search(r"\.(csv|tsv|txt|dat)$", part.name, re.IGNORECASE):
        return None
    try:
        return part.content if isinstance(part.content, list) else None
    except DataError:
        if not part.path:
            raise
        return None


def _leaves(part: FilePart) -> list[FilePart]:
    """The tables and graphs in a part, however deep."""
    inside = _inside(part)
    leaves = [part] if inside is None else [leaf for inner in inside for leaf in _leaves(inner)]
    limits.check_count(len(leaves), limits.MAX_PARTS, "parts")
    return leaves


def _matching(parts: list[FilePart], pattern: object) -> list[FilePart]:
    """Names at an outer level go first, so that only what is asked for is unpacked."""
    while parts:
        if found := [part for part in parts if is_named(part, pattern)]:
            return sorted((leaf for part in found for leaf in _leaves(part)), key=lambda leaf: natural(leaf.label))
        outer = [part for part in parts if is_named(part, str(pattern).rpartition("/")[0])]
        parts = [inner for part in outer or parts for inner in _inside(part) or ()]
    return []


def _selected(files: list[FilePart]) -> list[FilePart]:
    """The parts that part= asks for, or else all."""
    patterns = as_list(files[0].options.part)
    parts: list[FilePart] = []
    for pattern in patterns:
        found = _matching(files, pattern)
        if not found:
            names = [leaf.name for file in files for leaf in _leaves(file)]
            raise files[0].error(
                f"It has no part {shown(pattern)}.{near_matches(pattern, names)} It has {listed(names)}."
            )
        parts += found
    parts = parts or [leaf for file in files for leaf in _leaves(file)]
    if not parts:
        raise files[0].error("It is empty. Export it again.")
    return parts
