"""Compressed files and zip archives."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable

from saomnb.core.errors import DataError
from saomnb.reading import limits
from saomnb.reading.formats.failures import reading_as
from saomnb.reading.formats.workbooks import check_extent, read_workbook
from saomnb.reading.part import Content, FilePart

# By the first bytes of the file.
_DECOMPRESSORS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CHUNK_BYTES = 2**24
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|~\$|thumbs\.db)|/$|\.(pdf|docx?|html?|md|r|py|png|jpe?g|ipynb)$", re.I)


def decompressed(content: bytes) -> bytes:
    """What is inside a gzip, bzip2 or xz file. Any other content stays as it is."""
    for mark, open_stream in _DECOMPRESSORS.items():
        if not content.startswith(mark):
            continue
        with reading_as("a compressed file"), open_stream(io.BytesIO(content)) as stream:
            # These formats do not state their size, so it is counted without keeping anything.
            while stream.read(_CHUNK_BYTES):
                limits.check_bytes(stream.tell(), limits.MAX_UNPACKED_BYTES, "Unpacked, it")
            limits.require_room(stream.tell(), "Unpacking it")
            stream.seek(0)
            content = stream.read()
    return content


def read_zip(content: bytes, part: FilePart, read_member: Callable[[bytes, FilePart], Content]) -> Content:
    """A part for each file in a zip that may hold data; or the sheets, if the zip is a workbook."""
    with reading_as("a zip or Excel file"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    limits.check_count(len(members), limits.MAX_PARTS, "files")
    limits.check_bytes(sum(member.file_size for member in members), limits.MAX_UNPACKED_BYTES, "Unpacked, it")
    names = set(archive.namelist())
    if "saomnb.json" in names:
        raise DataError("It was written by .save(). Open it with sn.load.")

    is_excel = bool(names & {"[Content_Types].xml", "xl/workbook.xml"})
    is_open_document = {"mimetype", "content.xml"} <= names
    if is_excel or is_open_document:
        for name in names:
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                check_extent(_unpacked(archive, name))
        return read_workbook(content, part)

    def parse(inner: FilePart) -> Content:
        return read_member(_unpacked(archive, inner.name), inner)

    return [part.inner(name, parse) for name in sorted(names) if not _NOT_DATA.search(name)]


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    size = archive.getinfo(name).file_size
    limits.require_room(size, "Unpacking it")
    with reading_as("a zip or Excel file"), archive.open(name) as stream:
        return stream.read(size)
