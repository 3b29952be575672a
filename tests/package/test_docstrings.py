"""Shift+Tab is a notebook user's manual: every public function and class describes itself, and its example runs."""

import doctest
import inspect
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from promises.interface import returned_objects
from saomnb.loading import import_result_modules
from saomnb.results.result import Result


def _is_ours(item):
    return getattr(item, "__module__", "").partition(".")[0] == "saomnb"


def _saved_results(base):
    descendants = [found for child in base.__subclasses__() for found in _saved_results(child)]
    return [base, *descendants] if "_saved_kind" in vars(base) else descendants


def _public_classes_and_functions():
    listed = [getattr(module, name) for module in (sn, sn.datasets, sn.widgets) for name in module.__all__]
    returned = [type(result) for result in returned_objects().values()]
    list(import_result_modules())
    return [item for item in listed + returned + _saved_results(Result) if callable(item) and _is_ours(item)]


def _public_objects():
    """By full name: functions, classes, and the methods and properties of those."""
    found = []
    for item in _public_classes_and_functions():
        found.append(item)
        for name, member in inspect.getmembers(item) if inspect.isclass(item) else ():
            member = getattr(member, "fget", None) or getattr(member, "func", member)
            if not name.startswith("_") and inspect.isroutine(member) and _is_ours(member):
                found.append(member)
    return {f"{item.__module__}.{item.__qualname__}": item for item in found}


def _properties():
    classes = filter(inspect.isclass, _public_classes_and_functions())
    members = [member for cls in classes for _, member in inspect.getmembers(cls)]
    return {getattr(member, "fget", None) or getattr(member, "func", None) for member in members}


with warnings.catch_warnings(action="ignore"):  # of deprecated attributes that the widgets inherit
    PUBLIC = _public_objects()
    PROPERTIES = _properties()
# The classes that users call. The others are made for them, and describe their attributes instead.
CALLED = {
    sn.File,
    sn.LatentSpace,
    sn.Model,
    sn.Network,
    sn.Panel,
    *(getattr(sn.widgets, it) for it in sn.widgets.__all__),
}


def _sections(docstring):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _described_names(section):
    lines = [line.partition(":")[0] for line in section.splitlines() if line and not line.startswith(" ")]
    return {name.strip(" *") for line in lines for name in line.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_describes_itself(name):
    item = PUBLIC[name]
    assert item.__doc__
    if item in PROPERTIES:
        return
    sections = _sections(inspect.cleandoc(item.__doc__))
    assert ">>>" in sections.get("Examples", "")
    if inspect.isclass(item) and item not in CALLED:
        return
    signature = inspect.signature(item.__init__ if inspect.isclass(item) else item)
    assert _described_names(sections.get("Parameters", "")) == set(signature.parameters) - {"self"}
    if signature.return_annotation not in (None, "None"):
        assert "Returns" in sections


@pytest.mark.parametrize("name", [name for name, item in PUBLIC.items() if ">>>" in (item.__doc__ or "")])
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {"sn": sn, "np": np, "pd": pd}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    runner.run(example, out=report.append)
    assert not report, "".join(report)
