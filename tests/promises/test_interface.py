"""A program written against the first release keeps working. If this fails, mend the code, not the listing."""

import json
from pathlib import Path

import pytest

import saomnb as sn
from promises.cases import FRIENDS, QUIET, part, three_groups
from promises.interface import public_interface

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def breaks(then, now):
    """How calls that suited the arguments `then` could fail, or mean something else, with those of `now`."""
    found = []
    by_name = {name: (position, kind, default) for position, (name, kind, default) in enumerate(now)}
    for position, (name, kind, default) in enumerate(then):
        if name not in by_name:
            found.append(f"{name} is gone")
            continue
        new_position, new_kind, new_default = by_name[name]
        if new_kind != kind:
            found.append(f"{name} was {kind}, and is {new_kind}")
        if kind in POSITIONAL and new_position != position:
            found.append(f"{name} has moved")
        if default is not None and new_default != default:
            found.append(f"the default of {name} was {default}, and is {new_default}")
    known = [name for name, _, _ in then]
    needed = [name for name, kind, default in now if name not in known and default is None and kind not in VARIADIC]
    return found + [f"{name} is new, and has no default" for name in needed]


def test_every_released_name_and_argument_is_still_there():
    current, faults = public_interface(), []
    for name, then in RELEASED.items():
        now = current.get(name, "gone")
        if isinstance(then, list) and isinstance(now, list):
            faults += [f"{name}: {fault}" for fault in breaks(then, now)]
        elif then != now:
            faults.append(f"{name}: was {then}, and is {now}")
    assert faults == []


def test_the_comparison_allows_only_additions():
    first, second = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert not breaks([first, second], [first, second, ["c", "KEYWORD_ONLY", "0"]])
    for changed in (
        [first],
        [second, first],
        [first, ["b", "KEYWORD_ONLY", "1"]],
        [first, ["b", "POSITIONAL_OR_KEYWORD", "2"]],
        [first, second, ["c", "KEYWORD_ONLY", None]],
    ):
        assert breaks([first, second], changed)


# No signature shows these, since `fit` takes them as **settings.
SETTINGS = {
    "mom": {
        "n_simulations": 100,
        "derivatives": "finite_differences",
        "initial_gain": 0.2,
        "diagonalize": 1.0,
        "dolby": False,
        "double_averaging": False,
        "max_rounds": 1,
    },
    "ml": {"n_simulations": 100, "max_rounds": 1},
    "bayes": {
        "priors": {"recip": (1.0, 0.5)},
        "choice": "logit",
        "varying": ["density"],
        "spread_prior": {"density": 0.5},
        "chains": 1,
        "iterations": 20,
        "burn_in": 20,
        "ess": 10,
        "max_iterations": 20,
    },
}


@pytest.mark.parametrize("method", SETTINGS)
def test_every_released_setting_is_still_taken(method):
    def interrupt(event):
        if event.stage == "running":
            raise KeyboardInterrupt

    model = sn.Model(three_groups() if method == "bayes" else part(slice(20), 2), FRIENDS)
    with pytest.warns(sn.ConvergenceWarning):
        fit = model.fit(method, precision="publication", **SETTINGS[method], **QUIET | {"progress": interrupt})
    assert fit.method == method and fit.interrupted
