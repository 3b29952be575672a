"""Excel and OpenDocument workbooks."""

import io
import re

from saomnb.reading import limits
from saomnb.reading.contents.grid import Grid, from_rows
from saomnb.reading.formats.failures import reading_as
from saomnb.reading.part import Content, FilePart


def read_workbook(content: bytes, part: FilePart) -> Content:
    """A part for each sheet that has cells, or the grid of the only one. Hidden sheets count only with part=."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    sheets = {}
    with reading_as("a workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for metadata in book.sheets_metadata:
            if part.options.part or metadata.visible == SheetVisibleEnum.Visible:
                sheet = book.get_sheet_by_name(metadata.name)
                if sheet.height:
                    sheets[metadata.name] = sheet

    def grid_of(name: str) -> Grid:
        with reading_as("a workbook"):
            return from_rows(enumerate(sheets[name].to_python(skip_empty_area=False), 1))

    if len(sheets) == 1 and part.options.part is None:
        return grid_of(*sheets)
    return [part.inner(name, lambda inner: grid_of(inner.name)) for name in sheets]


def check_extent(sheet: bytes) -> None:
    """One value in a far corner makes the Excel library allocate the whole rectangle, or end the process."""
    n_rows = 0
    last_column = b""
    for cell in re.finditer(rb'c r="([A-Z]+)([0-9]{1,9})"[^>/]*>', sheet):
        column, row = cell.groups()
        n_rows = max(n_rows, int(row))
        if (len(column), column) > (len(last_column), last_column):
            last_column = column
    limits.check_cells(n_rows, _column_number(last_column[:9]), limits.PER_WORKBOOK_CELL)


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
