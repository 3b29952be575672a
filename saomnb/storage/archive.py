"""The container: a zip file with one JSON document and arrays in NumPy's .npy format."""

import contextlib
import importlib.metadata
import json
import math
import os
import secrets
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from saomnb.errors import DataError
from saomnb.storage.encoding import PLAIN_KINDS, NewerFileError

FORMAT = 1
DOCUMENT = "saomnb.json"
MAX_DOCUMENT_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 16_000_000_000


def _release() -> str:
    try:
        return importlib.metadata.version("saomnb")
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise DataError(f"Expected a file name, such as 'study.saom', not {repr(path)[:60]}.")
    return Path(os.path.expanduser(path))


def check_writable(path: Any) -> Path:
    target = Path(os.path.realpath(as_path(path)))
    if not os.path.isdir(target.parent):
        raise DataError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    if os.path.exists(target) and not os.path.isfile(target):
        raise DataError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
    if not os.access(target.parent, os.W_OK):
        raise DataError(f"Cannot write {path}: the folder {target.parent} is read-only. Choose another.")
    return target


@contextlib.contextmanager
def replacing(path: Any) -> Iterator[IO[bytes]]:
    """A stream that takes the place of the file only once all is written."""
    target = check_writable(path)
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):
            partial.chmod(target.stat().st_mode)  # a private file stays private
        os.replace(partial, target)
    except OSError as error:
        raise DataError(
            f"Cannot write {path}: {error.strerror or error}. Close it in other programs, or choose another place. "
            "An earlier file of that name is unchanged."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _check_sizes(document_bytes: int, all_bytes: int) -> None:
    if document_bytes > MAX_DOCUMENT_BYTES or all_bytes > MAX_UNPACKED_BYTES:
        raise DataError(
            f"A saved file may hold at most {MAX_UNPACKED_BYTES / 1e9:g} GB, of which {MAX_DOCUMENT_BYTES / 1e9:g} GB "
            "text, and this takes more. Save the parts one by one."
        )


def write(path: Any, content: dict[str, Any], arrays: Sequence[NDArray[Any]]) -> None:
    text = json.dumps({"format": FORMAT, "release": _release(), **content}, allow_nan=False)
    _check_sizes(len(text), len(text) + sum(array.nbytes + 256 for array in arrays))
    with replacing(path) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(DOCUMENT, text)
        for number, array in enumerate(arrays):
            with archive.open(f"arrays/{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


class Archive:
    """An open file. A fault in it surfaces as whatever error zipfile, json or numpy raises."""

    def __init__(self, members: zipfile.ZipFile) -> None:
        self._members = members
        self._arrays: dict[int, NDArray[Any]] = {}
        _check_sizes(members.getinfo(DOCUMENT).file_size, sum(it.file_size for it in members.infolist()))
        with self._open(DOCUMENT) as member:
            self.document = json.loads(member.read(members.getinfo(DOCUMENT).file_size))
        if self.document["format"] > FORMAT:
            raise NewerFileError(f"format {self.document['format']}")

    def _open(self, name: str) -> IO[bytes]:
        # Only these two methods unpack a bounded amount at a time.
        if self._members.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is packed by an unknown method")
        return self._members.open(name)

    def array(self, number: int) -> NDArray[Any]:
        if number not in self._arrays:
            name = f"arrays/{number}.npy"
            with self._open(name) as member:
                np.lib.format.read_magic(member)
                shape, _, dtype = np.lib.format.read_array_header_1_0(member)
                size = member.tell() + math.prod(shape) * dtype.itemsize
                if dtype.kind not in PLAIN_KINDS or size != self._members.getinfo(name).file_size:
                    raise ValueError(f"{name} is not a plain array of the size that it states")
                member.seek(0)
                self._arrays[number] = np.lib.format.read_array(member, allow_pickle=False)
        return self._arrays[number]
