"""From what the user named to the tables and graphs in it."""

import fnmatch
import glob
import os
import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import listed, shown
from saomnb.data.network import Network
from saomnb.data.tables import as_table, is_list, is_sparse, n_dimensions
from saomnb.reading import limits
from saomnb.reading.contents.words import natural
from saomnb.reading.file import File, as_list, is_upload, with_defaults
from saomnb.reading.formats.detection import read_bytes, read_object
from saomnb.reading.part import FilePart, ReadingLog


def open_parts(source: Any, defaults: File, log: ReadingLog, name: str) -> list[list[FilePart]]:
    """The parts of each item that the user gave. `name` is for data that has none of its own."""
    return [_selected(files) for files in _items(source, defaults, log, name)]


def _items(source: Any, options: File, log: ReadingLog, name: str) -> Iterator[list[FilePart]]:
    source = list(source) if isinstance(source, Iterator) and not hasattr(source, "read") else source
    if isinstance(source, File):
        yield from _items(source.source, with_defaults(source, options), log, source.name or name)
    elif is_upload(source):
        yield from _items(source[1], options, log, source[0])
    elif isinstance(source, str | os.PathLike):
        yield [FilePart(label, (), options, log, partial(_read_path, path)) for label, path in _paths(source)]
    elif isinstance(source, bytes | bytearray | memoryview) or hasattr(source, "read"):
        label = os.path.basename(source.name) if isinstance(getattr(source, "name", None), str) else name
        yield [FilePart(label, (), options, log, partial(_read_memory, source))]
    elif isinstance(source, Network):
        labels = source._rows, source._rows if source.columns is None else source.columns
        frames = [pd.DataFrame(wave, *labels) for wave in source.waves]
        yield from _items(File(frames, kind=source.kind, levels=source.levels, shape="matrix"), options, log, name)
    elif isinstance(source, Mapping) and not is_sparse(source) and _is_cells(list(source.values())):
        yield from _items(pd.Series(source), options, log, name)
    elif is_list(source) and not _is_cells(source):
        for number, item in enumerate(source, 1):
            yield from _items(item, options, log, f"{name} {number}")
    elif isinstance(source, Mapping) and not is_sparse(source):
        for key, item in source.items():
            yield from _items(item, options, log, f"{name} {key}")
    else:
        data = as_table(source).cells if is_list(source) else source
        yield [FilePart(name, (), options, log, partial(read_object, data), in_memory=True)]


def _is_cells(items: Any) -> bool:
    """Whether a list holds the rows or values of one table, rather than files or tables."""
    if not len(items) or is_upload(items[0]):
        return False
    first = items[0]
    if isinstance(first, str):  # words that repeat are categories, not files
        words = [it for it in items if isinstance(it, str)]
        return len(set(words)) < len(words) and not any(re.search(r"[.*/]", it) or os.path.exists(it) for it in words)
    return isinstance(first, int | float | np.number | None) or (
        n_dimensions(first) == 1 and is_list(first) and not isinstance(first[:1] and first[0], File | os.PathLike)
    )


def _paths(source: str | os.PathLike[str]) -> list[tuple[str, Path]]:
    text = os.path.expanduser(source)
    if re.match(r"[a-z]{3,5}://", text):
        raise DataError(f"{shown(text)} is a web address. Download the file, and give its name.")
    if os.path.isfile(text):
        return [(os.path.basename(text), Path(text))]
    pattern = os.path.join(glob.escape(text), "*") if text and os.path.isdir(text) else text
    found = [] if "\0" in text else [Path(it) for it in sorted(glob.glob(pattern), key=natural) if os.path.isfile(it)]
    found = [path for path in found if not path.name.startswith("~$")]  # Excel's mark for an open workbook
    if not found:
        folder = os.path.dirname(text) or "."
        hint = near_matches(os.path.basename(text), os.listdir(folder)) if os.path.isdir(folder) else ""
        raise DataError(f"There is no file {text[:300]!r}.{hint} Names are looked up from the folder {os.getcwd()}.")
    limits.check_count(len(found), limits.MAX_PARTS, "files")
    is_unique = len({path.name for path in found}) == len(found)
    return [(path.name if is_unique else path.as_posix(), path) for path in found]


def _read_path(path: Path, part: FilePart) -> Any:
    try:
        limits.check_bytes(path.stat().st_size, limits.MAX_FILE_BYTES, "Its size")
        limits.require_room(path.stat().st_size, "Opening it")
        content = path.read_bytes()
    except OSError as error:
        raise DataError(f"It cannot be opened ({error.strerror}). Close it in other programs.") from None
    return read_bytes(content, part)


def _read_memory(source: Any, part: FilePart) -> Any:
    if hasattr(source, "read"):
        try:
            if hasattr(source, "seekable") and source.seekable():
                source.seek(0)
            source = source.read(limits.MAX_FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            raise DataError(f"It cannot be read ({error}). Give the file's name instead.") from None
    limits.check_bytes(len(source), limits.MAX_FILE_BYTES, "Its size")
    return read_bytes(source.encode(errors="replace") if isinstance(source, str) else bytes(source), part)


def stem(name: str) -> str:
    """A file's name without its folder and extension. The 1 of friendship.1 is no extension."""
    return re.sub(r"(?i)(\.([a-z]{2,3}|xls.|rdata|graphml|zsav|bz2)){1,2}$", "", name.rpartition("/")[2]) or name


def is_named(part: FilePart, pattern: Any) -> bool:
    wanted = str(pattern).strip().casefold()
    name = part.name.casefold()
    names = (name, name.rpartition("/")[2], stem(name), "/".join(part.path).casefold())
    return any(it == wanted or fnmatch.fnmatchcase(it, wanted) for it in names)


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
    inside = _inside(part)
    leaves = [part] if inside is None else [leaf for inner in inside for leaf in _leaves(inner)]
    limits.check_count(len(leaves), limits.MAX_PARTS, "parts")
    return leaves


def _matching(parts: list[FilePart], pattern: Any) -> list[FilePart]:
    """Names at an outer level go first, so that only what is asked for is unpacked."""
    while parts:
        if found := [part for part in parts if is_named(part, pattern)]:
            return sorted((leaf for part in found for leaf in _leaves(part)), key=lambda leaf: natural(leaf.label))
        outer = [part for part in parts if is_named(part, str(pattern).rpartition("/")[0])]
        parts = [inner for part in outer or parts for inner in _inside(part) or ()]
    return []


def _selected(files: list[FilePart]) -> list[FilePart]:
    patterns = as_list(files[0].options.part)
    parts: list[FilePart] = []
    for pattern in patterns:
        if not (found := _matching(files, pattern)):
            names = [leaf.name for file in files for leaf in _leaves(file)]
            raise files[0].error(
                f"It has no part {shown(pattern)}.{near_matches(pattern, names)} It has {listed(names)}."
            )
        parts += found
    parts = parts or [leaf for file in files for leaf in _leaves(file)]
    if not parts:
        raise files[0].error("It is empty. Export it again.")
    return parts
