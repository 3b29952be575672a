"""Saved files that `save` would not write."""

import io
import json
import zipfile

import numpy as np


def zipped(members):
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return result.getvalue()


def _as_members(arrays):
    """From arrays, or the bytes of arrays, by number."""
    members = {}
    for number, array in (arrays or {}).items():
        stream = io.BytesIO()
        if isinstance(array, bytes):
            stream.write(array)
        else:
            np.save(stream, array)
        members[f"arrays/{number}.npy"] = stream.getvalue()
    return members


def handmade(value, objects=(), arrays=None):
    document = json.dumps({"format": 1, "objects": objects, "value": value})
    return zipped({"saomnb.json": document} | _as_members(arrays))


def edited(content, change=lambda document: None, arrays=None):
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        members = {name: old.read(name) for name in old.namelist()}
    document = json.loads(members["saomnb.json"])
    change(document)
    return zipped(members | {"saomnb.json": json.dumps(document)} | _as_members(arrays))
