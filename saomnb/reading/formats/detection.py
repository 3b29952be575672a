"""Telling a file's format by its content, whatever its name says."""

import re

from saomnb.core.errors import DataError
from saomnb.reading import limits
from saomnb.reading.formats.archives import decompressed, read_zip
from saomnb.reading.formats.graphml import read_graphml
from saomnb.reading.formats.pajek import read_pajek
from saomnb.reading.formats.r_files import read_r
from saomnb.reading.formats.statistical import read_spss, read_stata
from saomnb.reading.formats.text import decode, read_text
from saomnb.reading.formats.ucinet import read_dl
from saomnb.reading.formats.workbooks import read_workbook
from saomnb.reading.part import Content, FilePart


def read_bytes(content: bytes, part: FilePart) -> Content:
    """Open a file with the reader of its format."""
    limits.check_count(len(part.path), limits.MAX_DEPTH, "levels of archives inside archives")
    content = decompressed(content)
    if content.startswith(b"PK\x03\x04"):  # a zip, which .xlsx and .ods files are too
        return read_zip(content, part, read_bytes)
    if content.startswith(b"\xd0\xcf\x11\xe0"):  # .xls
        return read_workbook(content, part)
    if content.startswith((b"$FL2", b"$FL3")):
        return read_spss(content)
    if content.startswith(b"<stata_dta>") or re.match(rb"[\x66-\x73][\x01\x02]\x01", content):
        return read_stata(content)
    if re.match(rb"RD[XAB][23]\n|[XB]\n\0|A\n[23]\n\d{6}\n", content):
        return read_r(content, part)
    if b"<graphml" in content[:4000].replace(b"\0", b""):  # UTF-16 has zeros between the letters
        return read_graphml(content, part)
    if content.startswith(b"%PDF"):
        raise DataError("It is a PDF, which cannot be read. Save the table as CSV or Excel.")
    return _read_decoded(decode(content, part), part)


def _read_decoded(text: str, part: FilePart) -> Content:
    if re.match(r"\s*(%.*\n\s*)*\*(vertices|network)\b", text[:10_000], re.IGNORECASE):
        return read_pajek(text, part)
    if re.match(r"\s*dl[\s,]+(n|nr|nc|nm|format)\b", text[:1000], re.IGNORECASE):
        return read_dl(text, part)
    if re.match(r'\s*(<[?!]|<html|\[\s*[\[{]|\{\s*")', text[:1000]):
        raise DataError("It is a web page, XML or JSON, not a table. Save the table as CSV or Excel.")
    return read_text(text, part)
