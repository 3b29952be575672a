"""SPSS and Stata files. Values keep their numbers, not their labels, and declared missing values are missing."""

import tempfile
from pathlib import Path

from saomnb.reading import limits
from saomnb.reading.contents.grid import Grid, from_frame
from saomnb.reading.formats.failures import reading_as

_BYTES_PER_CELL = 8 + limits.PER_CELL  # each is a float first


def read_spss(content: bytes) -> Grid:
    return _read(content, "sav", "an SPSS file")


def read_stata(content: bytes) -> Grid:
    return _read(content, "dta", "a Stata file")


def _read(content: bytes, suffix: str, format_name: str) -> Grid:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{suffix}")
    with reading_as(format_name), tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data.{suffix}")
        path.write_bytes(content)
        _, metadata = read(str(path), metadataonly=True)
        limits.check_cells(metadata.number_rows or 0, metadata.number_columns, _BYTES_PER_CELL)
        frame, _ = read(str(path))
        return from_frame(frame)
