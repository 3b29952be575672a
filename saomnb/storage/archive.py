"""The container: a zip file with one JSON document and arrays in NumPy's .npy format."""

import contextlib
import importlib.metadata
import json
import math
import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from saomnb.core.errors import DataError
from saomnb.core.memory import require_memory
from saomnb.storage.encoding import PLAIN_KINDS, NewerFileError, Node
from saomnb.storage.partial import clear_stale, new_partial

FORMAT = 1
DOCUMENT = "saomnb.json"
MAX_DOCUMENT_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 16_000_000_000
_MOST_HEADER_BYTES = 256  # of an array
_MOST_DEFLATION = 1032  # the method cannot pack tighter
# What the value after each of these signs takes in Python, once as JSON and once decoded.
_BYTES_BY_SIGN = {b"{": 250, b"[": 200, b",": 70}


class TooLargeError(DataError):
    """The file may well be sound, but cannot be opened here."""


def _release() -> str:
    try:
        return importlib.metadata.version("saomnb")
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise DataError(f"Expected a file name, such as 'study.saom', not {repr(path)[:60]}.")
    return Path(os.path.expanduser(path))


def check_writable(path: object) -> Path:
    target = Path(os.path.realpath(as_path(path)))
    if not os.path.isdir(target.parent):
        raise DataError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    if os.path.exists(target) and not os.path.isfile(target):
        raise DataError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
    if not os.access(target.parent, os.W_OK):
        raise DataError(f"Cannot write {path}: the folder {target.parent} is read-only. Choose another.")
    return target


@contextlib.contextmanager
def _explaining_failure(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(
            f"Cannot write {path}: {error.strerror or error}. Close it in other programs, or choose another place. "
            "An earlier file of that name is unchanged."
        ) from None


@contextlib.contextmanager
def _partial_for(target: Path) -> Iterator[Path]:
    clear_stale(target.parent)
    partial = new_partial(target.parent)
    try:
        yield partial
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def _writing(partial: Path, target: Path) -> Iterator[IO[bytes]]:
    with open(partial, "xb") as stream:
        with contextlib.suppress(OSError):
            partial.chmod(target.stat().st_mode)  # a private file stays private
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


@contextlib.contextmanager
def replacing(path: object) -> Iterator[IO[bytes]]:
    """A stream that takes the place of the file only once all is written."""
    target = check_writable(path)
    with _explaining_failure(path), _partial_for(target) as partial:
        with _writing(partial, target) as stream:
            yield stream
        os.replace(partial, target)


def replace_together(contents: Iterable[tuple[Path, bytes]]) -> None:
    """Write files that belong together. None takes the place of an earlier one until all are complete."""
    with contextlib.ExitStack() as cleanup:
        written = []
        for path, content in contents:
            target = check_writable(path)
            partial = cleanup.enter_context(_partial_for(target))
            with _explaining_failure(path), _writing(partial, target) as stream:
                stream.write(content)
            written.append((partial, target))
        for partial, target in written:
            with _explaining_failure(target):
                os.replace(partial, target)


def _check_sizes(document_bytes: int, all_bytes: int) -> None:
    if document_bytes > MAX_DOCUMENT_BYTES or all_bytes > MAX_UNPACKED_BYTES:
        raise TooLargeError(
            f"A saved file may hold at most {MAX_UNPACKED_BYTES / 1e9:g} GB, of which {MAX_DOCUMENT_BYTES / 1e9:g} GB "
            "text, and this takes more. Save the parts one by one."
        )


def write(path: object, content: Mapping[str, Node], arrays: Sequence[NDArray[np.generic]]) -> None:
    text = json.dumps({"format": FORMAT, "release": _release(), **content}, allow_nan=False)
    _check_sizes(len(text), len(text) + sum(array.nbytes + _MOST_HEADER_BYTES for array in arrays))
    with replacing(path) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(DOCUMENT, text)
        for number, array in enumerate(arrays):
            with archive.open(f"arrays/{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def require_room(n_bytes: int) -> None:
    remedy = "Close other notebooks, or open it on a machine with more memory."
    require_memory(n_bytes, "Its content", remedy, TooLargeError)


class Header(NamedTuple):
    shape: tuple[int, ...]
    is_transposed: bool
    dtype: np.dtype[np.generic]


class Archive:
    """An open file. A fault in it surfaces as whatever error zipfile, json or numpy raises."""

    def __init__(self, members: zipfile.ZipFile, file_bytes: int) -> None:
        self._members = members
        self._headers: dict[int, Header] = {}
        self._arrays: dict[int, NDArray[np.generic]] = {}
        self.document_bytes = members.getinfo(DOCUMENT).file_size
        self.unpacked_bytes = sum(member.file_size for member in members.infolist())
        if self.unpacked_bytes > _MOST_DEFLATION * file_bytes:
            raise ValueError(f"{file_bytes:,} bytes cannot unpack to {self.unpacked_bytes:,}")
        _check_sizes(self.document_bytes, self.unpacked_bytes)
        self.document = self._read_document()
        if self.document["format"] > FORMAT:
            raise NewerFileError(f"format {self.document['format']}")
        names = ["value", "unfinished"] if "unfinished" in self.document else ["value"]
        self.entries: dict[str, Node] = {name: self.document[name] for name in names}

    def _read_document(self) -> dict[str, Any]:
        require_room(2 * self.document_bytes)
        with self._open(DOCUMENT) as member:
            text = member.read(self.document_bytes)
        require_room(2 * len(text) + sum(text.count(sign) * size for sign, size in _BYTES_BY_SIGN.items()))
        return json.loads(text)

    def _open(self, name: str) -> IO[bytes]:
        # Only these two methods unpack a bounded amount at a time.
        if self._members.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is packed by an unknown method")
        return self._members.open(name)

    def header(self, number: int) -> Header:
        """What an array states of itself, checked against the size of its member."""
        if number not in self._headers:
            name = f"arrays/{number:d}.npy"
            with self._open(name) as member:
                # In another version, reading the array would find another header than this one.
                version = np.lib.format.read_magic(member)
                header = Header(*np.lib.format.read_array_header_1_0(member))
                size = member.tell() + math.prod(header.shape) * header.dtype.itemsize
            is_plain = version == (1, 0) and header.dtype.kind in PLAIN_KINDS and min(header.shape, default=0) >= 0
            if not is_plain or size != self._members.getinfo(name).file_size:
                raise ValueError(f"{name} is not a plain array of the size that it states")
            self._headers[number] = header
        return self._headers[number]

    def array(self, number: int) -> NDArray[np.generic]:
        if number not in self._arrays:
            self.header(number)
            with self._open(f"arrays/{number:d}.npy") as member:
                self._arrays[number] = np.lib.format.read_array(member, allow_pickle=False)
        return self._arrays[number]
