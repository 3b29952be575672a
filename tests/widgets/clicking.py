"""Use a widget's controls by their labels, without a browser."""

import json

import numpy as np
import pandas as pd
from bs4 import BeautifulSoup

import saomnb as sn

NASTY = "<img src=x onerror=alert(1)>"
QUOTED = 'it\'s "odd" \\ $x$ {0}'


def page(widget):
    return BeautifulSoup(widget._markup, "html.parser")


def text(widget):
    return " ".join(page(widget).get_text(" ").split())


def label_of(control):
    if control.has_attr("aria-label") or control.name == "button":
        return control.get("aria-label") or control.get_text()
    return control.find_parent("label").span.get_text()


def control(widget, label):
    """The one with this label; or for an effect's checkbox, with this term."""
    controls = page(widget).select("[data-action]")
    (found,) = [it for it in controls if label_of(it) == label or label_of(it).endswith(f": {label}")]
    return found


def use(widget, label, *value, wait=True):
    """Click a button or a checkbox, choose the option with this text, or enter a value."""
    found = control(widget, label)
    assert not found.has_attr("disabled")
    if found.name == "select":
        (value,) = [[json.loads(it["value"])] for it in found.select("option") if it.get_text() == value[0]]
    elif found.get("type") == "checkbox":
        value = [not found.has_attr("checked")]
    send(widget, found["data-action"], *json.loads(found["data-arguments"]), *value)
    if wait:
        widget.wait()


def send(widget, action, *arguments, buffers=()):
    widget._handle_custom_msg({"action": action, "arguments": arguments}, list(buffers))


def run_code(widget, **variables):
    """Run the code on display, and give its variables."""
    widget.wait()
    shown = page(widget).select_one(".saomnb-code code").get_text()
    assert shown == widget.code
    exec(shown, variables)
    return variables


def write_study(folder):
    """The village's friendships as three edge lists, and a table of attributes. Gives the four paths."""
    village = sn.datasets.load("village")
    ids = np.array([f"p{number:02}" for number in range(1, 31)])
    paths = [folder / f"friend_w{wave}.csv" for wave in (1, 2, 3)] + [folder / "pupils.csv"]
    for path, ties in zip(paths, village.networks["friend"].waves, strict=False):
        pd.DataFrame(ids[np.argwhere(ties == 1)], columns=["from", "to"]).to_csv(path, index=False)
    drink = {f"drink{wave}": scores.astype(int) for wave, scores in enumerate(village.behaviors["drink"].T, 1)}
    sex = np.where(village.covariates["sex"] == 1, "girl", "boy")
    pd.DataFrame({"id": ids, "sex": sex, "age": village.covariates["age"], **drink}).to_csv(paths[3], index=False)
    return paths
