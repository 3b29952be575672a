"""A listing of the public interface, found as users find it: from `saomnb` and from what its calls return."""

import contextlib
import inspect
import io
import re
import runpy
import sys
from collections.abc import Callable
from typing import Any
from unittest import mock

import saomnb as sn
from promises.cases import FOLDER, FRIENDS, VILLAGE
from promises.figures import public_names

_PROTOCOLS = ("__len__", "__iter__", "__getitem__", "_repr_html_")
_MADE_BY_CALLS = ("Fit", "LatentFit", "Simulations")  # their constructors take private objects
_MODULES = {"sn": sn, "sn.datasets": sn.datasets, "sn.widgets": sn.widgets}


def _arguments(function: Callable[..., Any]) -> list[list[str | None]]:
    """The name, kind and default of each, in order."""
    return [
        [it.name, it.kind.name, None if it.default is it.empty else repr(it.default)]
        for it in inspect.signature(function).parameters.values()
        if it.name != "self"
    ]


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == "saomnb"


def _members(title: str, subject: Any) -> dict[str, Any]:
    """Of a class or an object. What it inherits from another library is covered by the name of that base."""
    cls = subject if inspect.isclass(subject) else type(subject)
    foreign = [base for base in cls.__mro__ if not _is_ours(base)]
    listing: dict[str, Any] = {f"{title} is a {base.__name__}": "base" for base in foreign[:1] if base is not object}
    own = {name for base in cls.__mro__ if _is_ours(base) for name in vars(base)}
    for name in [*public_names(subject), *(it for it in _PROTOCOLS if hasattr(cls, it))]:
        if name not in own and any(name in vars(base) for base in foreign):
            continue
        member = getattr(cls, name, None)
        if name in _PROTOCOLS:
            listing[f"{title}.{name}"] = "protocol"
        else:
            listing[f"{title}.{name}"] = _arguments(member) if inspect.isfunction(member) else "attribute"
    return listing


def returned_objects() -> dict[str, Any]:
    results = sn.load(FOLDER / "results.saom")
    model = sn.Model(VILLAGE, FRIENDS)
    theta = {"rate(1)": 1, "rate(2)": 1, "density": -1, "recip": 1}
    return results | {
        "description": VILLAGE.describe(),
        "guess": results["panel"].guesses[0],
        "playback": model.play(theta, seed=1),
        "simulations": model.simulate(theta, n=1, seed=1, threads=1),
        "loaded simulations": sn.load(FOLDER / "simulations.saom")["plain"],
        "file": sn.File(b""),
        "progress": sn.Progress("running", ""),
    }


def _help(*command: str) -> str:
    text = io.StringIO()
    arguments = mock.patch.object(sys, "argv", ["saomnb", *command, "--help"])
    with arguments, contextlib.redirect_stdout(text), contextlib.suppress(SystemExit):
        runpy.run_module("saomnb", run_name="__main__")
    return re.sub(r"\x1b\[[0-9;]*m", "", text.getvalue())  # without colors


def _command_line() -> dict[str, str]:
    listing = {}
    for command in ((), ("lab",), ("demo",)):
        text = _help(*command)
        usage = text.partition("\n\n")[0]
        for word in re.findall(r"\[([^\]]+)\]", usage) + re.findall(r"\(default: [^)]+\)", " ".join(text.split())):
            listing[" ".join(["saomnb", *command, word])] = "flag"
    return listing


def public_interface() -> dict[str, Any]:
    """By name: a function's arguments, or a word for what else it is."""
    listing: dict[str, Any] = {}
    for prefix, module in _MODULES.items():
        for name in module.__all__:
            title, item = f"{prefix}.{name}", getattr(module, name)
            if inspect.isclass(item):
                has_arguments = name not in _MADE_BY_CALLS and not issubclass(item, BaseException)
                listing[title] = _arguments(item.__init__) if has_arguments else "class"
                listing |= _members(title, item)
            else:
                listing[title] = _arguments(item) if callable(item) else "module"
    for title, result in returned_objects().items():
        listing |= _members(f"<{title}>", result)
    listing |= {f"data set {name}": "name" for name in sn.datasets.available().index}
    listing |= {f"effect {name}": "name" for name in sn.list_effects()["name"]}
    return listing | _command_line()
