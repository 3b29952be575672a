"""Telling a file's format by its content, and opening it with the library for that format."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError
from saomnb.data.tables import check_size, is_sparse
from saomnb.reading import limits
from saomnb.reading.contents.grid import from_frame, from_rows
from saomnb.reading.contents.raw_ties import from_matrix
from saomnb.reading.formats.graphs import is_graph, read_graph, read_graphml
from saomnb.reading.formats.pajek import read_pajek
from saomnb.reading.formats.text import decode, read_text
from saomnb.reading.formats.ucinet import read_dl
from saomnb.reading.part import FilePart

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|~\$|thumbs\.db)|/$|\.(pdf|docx?|html?|md|r|py|png|jpe?g|ipynb)$", re.I)
_MAX_DEPTH = 5


@contextlib.contextmanager
def _reading(format_name: str) -> Iterator[None]:
    """Libraries fail on a damaged file in many ways, a Rust panic among them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (DataError, ImportError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except BaseException as error:
        raise DataError(
            f"It cannot be read as {format_name} ({str(error)[:150] or type(error).__name__}). If it is damaged or has "
            "a password, save it again, or as CSV."
        ) from None


def read_bytes(content: bytes, part: FilePart) -> Any:
    """Give a Grid, RawTies, or the parts inside."""
    limits.check_count(len(part.path), _MAX_DEPTH, "levels of archives inside archives")
    for mark, unpack in _PACKERS.items():
        if content.startswith(mark):
            content = _unpacked(unpack, content)
    if content.startswith(b"PK\x03\x04"):
        return _read_zip(content, part)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _read_workbook(content, part)
    if content.startswith((b"$FL2", b"$FL3")):
        return _read_statistical(content, "sav", "an SPSS file")
    if content.startswith(b"<stata_dta>") or re.match(rb"[\x66-\x73][\x01\x02]\x01", content):
        return _read_statistical(content, "dta", "a Stata file")
    if re.match(rb"RD[XAB][23]\n|[XB]\n\0|A\n[23]\n\d{6}\n", content):
        return _read_r(content, part)
    if b"<graphml" in content[:4000].replace(b"\0", b""):
        return read_graphml(content, part)
    if content.startswith(b"%PDF"):
        raise DataError("It is a PDF, which cannot be read. Save the table as CSV or Excel.")
    text = decode(content, part)
    if re.match(r"\s*(%.*\n\s*)*\*(vertices|network)\b", text[:10_000], re.IGNORECASE):
        return read_pajek(text, part)
    if re.match(r"\s*dl[\s,]+(n|nr|nc|nm|format)\b", text[:1000], re.IGNORECASE):
        return read_dl(text, part)
    if re.match(r'\s*(<[?!]|<html|\[\s*[\[{]|\{\s*")', text[:1000]):
        raise DataError("It is a web page, XML or JSON, not a table. Save the table as CSV or Excel.")
    return read_text(text, part)


def _unpacked(unpack: Any, content: bytes) -> bytes:
    with _reading("a compressed file"), unpack(io.BytesIO(content)) as stream:
        # These formats do not state their size, so it is counted without keeping anything.
        while stream.read(2**24):
            limits.check_bytes(stream.tell(), limits.MAX_UNPACKED_BYTES, "Unpacked, it")
        limits.require_room(stream.tell(), "Unpacking it")
        stream.seek(0)
        return stream.read()


def _read_zip(content: bytes, part: FilePart) -> Any:
    with _reading("a zip or Excel file"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    limits.check_count(len(members), limits.MAX_PARTS, "files")
    limits.check_bytes(sum(it.file_size for it in members), limits.MAX_UNPACKED_BYTES, "Unpacked, it")
    names = set(archive.namelist())
    if "saomnb.json" in names:
        raise DataError("It was written by .save(). Open it with sn.load.")

    def member(name: str) -> bytes:
        limits.require_room(archive.getinfo(name).file_size, "Unpacking it")
        with _reading("a zip or Excel file"), archive.open(name) as stream:
            return stream.read(archive.getinfo(name).file_size)

    if names & {"[Content_Types].xml", "xl/workbook.xml"} or {"mimetype", "content.xml"} <= names:
        for name in names:
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                _check_extent(member(name))
        return _read_workbook(content, part)
    return [
        part.inner(name, lambda inner: read_bytes(member(inner.name), inner))
        for name in sorted(names)
        if not _NOT_DATA.search(name)
    ]


def _check_extent(sheet: bytes) -> None:
    """One value in a far corner makes the Excel library allocate the whole rectangle, or end the process."""
    n_rows, last = 0, b""
    for cell in re.finditer(rb'c r="([A-Z]+)([0-9]{1,9})"[^>/]*>', sheet):
        n_rows = max(n_rows, int(cell[2]))
        if (len(cell[1]), cell[1]) > (len(last), last):
            last = cell[1]
    n_columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last[:9])))
    limits.check_cells(n_rows, n_columns, limits.PER_WORKBOOK_CELL)


def _read_workbook(content: bytes, part: FilePart) -> Any:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _reading("a workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [it.name for it in book.sheets_metadata if part.options.part or it.visible == SheetVisibleEnum.Visible]
        sheets = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).height}

    def cells(name: str) -> Any:
        with _reading("a workbook"):
            return from_rows(enumerate(sheets[name].to_python(skip_empty_area=False), 1))

    if len(sheets) == 1 and part.options.part is None:
        return cells(*sheets)
    return [part.inner(name, lambda inner: cells(inner.name)) for name in sheets]


def _read_statistical(content: bytes, suffix: str, format_name: str) -> Any:
    """Values keep their numbers, not their labels. Those that the file declares missing are missing."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{suffix}")
    with _reading(format_name), tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data.{suffix}")
        path.write_bytes(content)
        _, about = read(str(path), metadataonly=True)
        limits.check_cells(about.number_rows or 0, about.number_columns, 8 + limits.PER_CELL)  # as floats first
        return from_frame(read(str(path))[0])


def _read_r(content: bytes, part: FilePart) -> Any:
    parsed = part.log.r_objects
    if content not in parsed:
        with _reading("an R file"):
            parsed[content] = _r_objects(content)
    return read_object(parsed[content], part, waves_last=True)


def _r_objects(content: bytes) -> Any:
    import rdata

    is_workspace = content.startswith(b"RD")
    data = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    classes: Any = {**rdata.conversion.DEFAULT_CLASS_MAP, "dgCMatrix": _from_r_sparse}
    convert = rdata.conversion.SimpleConverter(classes, default_encoding=data.extra.encoding).convert
    if not is_workspace:
        return convert(data)
    objects, entry = {}, data.object
    while entry.tag is not None:
        # A workspace also holds functions and fitted models, which need not stop the rest from being read.
        with contextlib.suppress(Exception):
            value = convert(entry.value[0])
            if hasattr(value, "shape") or isinstance(value, list | dict):
                objects[convert(entry.tag)] = value
        entry = entry.value[1]
    return objects


def _from_r_sparse(matrix: Any, _: Any) -> Any:
    from scipy.sparse import csc_array

    check_size(matrix.Dim.tolist())
    sparse = csc_array((np.ma.filled(matrix.x, np.nan), matrix.i, matrix.p), tuple(matrix.Dim))
    sparse.check_format()
    return sparse if all(it is None for it in matrix.Dimnames) else pd.DataFrame(sparse.toarray(), *matrix.Dimnames)


def read_object(data: Any, part: FilePart, waves_last: bool = False) -> Any:
    """Give a Grid, RawTies, or the parts inside, for data that is in memory."""
    limits.check_count(len(part.path), _MAX_DEPTH, "levels of lists inside lists")
    if is_graph(data):
        return read_graph(data, part)
    if is_sparse(data):
        return from_matrix(data)
    if isinstance(data, pd.Series | pd.Categorical | pd.Index):
        data = pd.Series(data).to_frame(getattr(data, "name", None) or 0)
    if isinstance(data, pd.DataFrame):
        return from_frame(data)
    if isinstance(data, list) or getattr(data, "ndim", 0) == 3:
        if not isinstance(data, list) and (waves_last or data.shape[0] == data.shape[1] > data.shape[2]):
            data = [data[:, :, wave] for wave in range(data.shape[2])]
        limits.check_count(len(data), limits.MAX_PARTS, "items")
        data = {str(number): item for number, item in enumerate(data, 1)}
    if isinstance(data, Mapping):
        return [part.inner(str(name), partial(read_object, it, waves_last=waves_last)) for name, it in data.items()]
    if getattr(data, "ndim", 0) not in (1, 2):
        raise DataError(
            f"Data of the type {type(data).__name__} cannot be read. Give a file name, a table, a matrix or a graph. "
            "In R, convert it with as.matrix() or as.data.frame()."
        )
    limits.check_cells(data.size, 1)
    labels = [data.coords[name].values if name in data.coords else None for name in getattr(data, "dims", ())]
    rows, columns = [*labels, None, None][:2]
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)
    cells = np.asarray(data)
    cells = np.where(cells == -(2**31), np.nan, cells) if waves_last and cells.dtype.kind == "i" else cells  # R's NA
    if cells.ndim == 2 and len(cells) == cells.shape[1] and cells.dtype.kind in "biuf" and not labels:
        ties = from_matrix(cells) if part.options.shape in (None, "matrix") else None
        if ties is not None:
            return ties
    return from_frame(pd.DataFrame(cells, rows, columns))
