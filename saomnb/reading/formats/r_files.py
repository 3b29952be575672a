"""R's files: a workspace (.RData) or a single object (.rds)."""

import contextlib
from types import SimpleNamespace

import numpy as np
import pandas as pd

from saomnb.data.tables import SparseMatrix, check_size
from saomnb.reading.formats.failures import reading_as
from saomnb.reading.formats.objects import read_object
from saomnb.reading.part import Content, FilePart


def read_r(content: bytes, part: FilePart) -> Content:
    parsed = part.log.r_objects
    if content not in parsed:
        with reading_as("an R file"):
            parsed[content] = _parse(content)
    return read_object(parsed[content], part, from_r=True)


def _parse(content: bytes) -> object:
    """The one object of an .rds file, or a dict of those in a workspace that may hold data."""
    import rdata

    is_workspace = content.startswith(b"RD")
    data = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "dgCMatrix": _sparse_matrix}
    convert = rdata.conversion.SimpleConverter(classes, default_encoding=data.extra.encoding).convert
    if not is_workspace:
        return convert(data)
    objects = {}
    entry = data.object  # a linked list: a name, and a pair of the value and the rest
    while entry.tag is not None:
        # A workspace also holds functions and fitted models, which need not stop the rest from being read.
        with contextlib.suppress(Exception):
            value = convert(entry.value[0])
            if hasattr(value, "shape") or isinstance(value, list | dict):
                objects[convert(entry.tag)] = value
        entry = entry.value[1]
    return objects


def _sparse_matrix(slots: SimpleNamespace, _attributes: object) -> SparseMatrix | pd.DataFrame:
    """From R's dgCMatrix. One with labels becomes a DataFrame, since scipy has no place for them."""
    from scipy.sparse import csc_array

    check_size(slots.Dim.tolist())
    sparse = csc_array((np.ma.filled(slots.x, np.nan), slots.i, slots.p), tuple(slots.Dim))
    sparse.check_format()
    if all(names is None for names in slots.Dimnames):
        return sparse
    return pd.DataFrame(sparse.toarray(), *slots.Dimnames)
