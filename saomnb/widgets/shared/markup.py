"""The HTML that widgets are made of. Whatever is not `Html` is escaped, so users' text stays text.

A control names an action and its arguments. Using it calls the widget's `_do_<action>(*arguments)`, with the
control's value, if it has one, as a last argument.
"""

import json
import math
import re
import zlib
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

_VOID = ("input", "img", "br")


class Html(str):
    """Text that is markup already."""


def join(*children: Any) -> Html:
    """Text, markup, and any nesting of lists or generators of them. None and False are left out."""

    def render(child: Any) -> str:
        if child is None or child is False:
            return ""
        if isinstance(child, Html):
            return child
        if isinstance(child, Iterable) and not isinstance(child, str):
            return "".join(map(render, child))
        return escape(str(child))

    return Html(render(children))


def tag(selector: str, /, *children: Any, **attributes: Any) -> Html:
    """`tag("p.note", text, data_key=1)` gives `<p class="saomnb-note" data-key="1">`."""
    name, *classes = selector.split(".")
    opening = name + (f' class="{" ".join(f"saomnb-{it}" for it in classes)}"' if classes else "")
    for key, value in attributes.items():
        if value is not None and value is not False:
            opening += f' {key.replace("_", "-")}="{"" if value is True else escape(str(value))}"'
    return Html(f"<{opening}>" if name in _VOID else f"<{opening}>{join(children)}</{name}>")


def acts(action: str, *arguments: Any) -> dict[str, str]:
    """The attributes that make an element call an action."""
    return {"data_action": action, "data_arguments": json.dumps(arguments)}


def button(label: Any, action: str, *arguments: Any, look: str = "plain", **attributes: Any) -> Html:
    """`look` is "plain", "primary" or "quiet"."""
    return tag(f"button.{look}", label, type="button", **acts(action, *arguments), **attributes)


def field(label: str, control: Html, hidden: bool = False) -> Html:
    """A control under its label. A hidden label is still read aloud."""
    return tag("label.field", tag("span.unseen" if hidden else "span", label), control)


def select(
    label: str, options: Iterable[Any], chosen: Any, action: str, *arguments: Any, hidden: bool = False, **more: Any
) -> Html:
    """`options` are values that JSON can hold, or a mapping from those to their labels."""
    labels = options if isinstance(options, Mapping) else {option: option for option in options}
    items = (tag("option", text, value=json.dumps(it), selected=bool(it == chosen)) for it, text in labels.items())
    return field(label, tag("select", items, aria_label=label, **acts(action, *arguments), **more), hidden)


def checkbox(label: Any, checked: bool, action: str, *arguments: Any, **attributes: Any) -> Html:
    box = tag("input", type="checkbox", checked=bool(checked), **acts(action, *arguments), **attributes)
    return tag("label.check", box, tag("span", label))


def entry(label: str, value: Any, action: str, *arguments: Any, hidden: bool = False, **attributes: Any) -> Html:
    """Sends its text on Enter or when it is left; with `data_eager=True`, while it is typed.

    With `type="number"` or `type="range"` it sends a number, or None if it is empty.
    """
    attributes = {"type": "text", "spellcheck": "false", "value": "" if value is None else value} | attributes
    return field(label, tag("input", **acts(action, *arguments), **attributes), hidden)


def tabs(label: str, options: Mapping[Any, Any], chosen: Any, action: str) -> Html:
    buttons = (
        button(text, action, value, look="tab", aria_pressed=str(value == chosen).lower())
        for value, text in options.items()
    )
    return tag("div.tabs", buttons, role="group", aria_label=label)


def row(*controls: Any) -> Html:
    """Controls side by side. The picture that a saved notebook keeps leaves them out."""
    return tag("div.row.controls", controls)


def section(title: Any, *children: Any) -> Html:
    return tag("section.section", tag("div.subtitle", title, role="heading", aria_level=4), children, data_key=title)


def fold(title: Any, *children: Any, is_open: bool = False) -> Html:
    """A part that the user opens and closes."""
    return tag("details.fold", tag("summary", title), children, open=is_open, data_key=title)


def notice(text: Any, tone: str = "info") -> Html:
    """`tone` is "info", "good", "warn" or "error"."""
    return tag(f"div.notice.{tone}", text, role="alert" if tone == "error" else None)


def hint(*text: Any) -> Html:
    return tag("p.hint", text)


def empty(*text: Any) -> Html:
    """What stands where a result will be."""
    return tag("div.empty", text)


def number(value: float, decimals: int = 3) -> str:
    if math.isnan(value):
        return ""
    is_plain = value == 0 or 10.0**-decimals <= abs(value) < 1e6 or decimals < 3 and abs(value) < 1
    return (f"{value:z,.{decimals}f}" if is_plain else f"{value:.2g}").replace("-", "\N{MINUS SIGN}")


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else number(p)


def table(headings: Iterable[Any], rows: Iterable[Iterable[Any]], numbers: Iterable[int] = ()) -> Html:
    """The first cell heads its row. `numbers` are the positions of the columns to align right."""
    looks = dict.fromkeys(numbers, ".number")
    head = (tag("th" + looks.get(at, ""), it, scope="col") for at, it in enumerate(headings))
    body = (
        tag("tr", (tag("td" + looks.get(at, ""), it) if at else tag("th", it, scope="row") for at, it in enumerate(r)))
        for r in rows
    )
    return tag("div.scroll", tag("table.grid", tag("thead", tag("tr", head)), tag("tbody", body)))


def figure(chart: Any, description: str) -> Html:
    """An Altair chart as SVG that follows the theme. Drawing takes a moment: do it in a job, and keep it."""
    from saomnb.charts.offline import as_svg
    from saomnb.charts.renderer import why_no_pictures

    if reason := why_no_pictures():
        return hint(f"{description}. {reason}")
    svg = as_svg(chart)
    # Vega numbers its clip paths and gradients from 1, and a page has several charts.
    svg = re.sub(r'( id="|="url\(#)(?=clip\d|gradient_\d)', rf"\g<1>c{zlib.crc32(svg.encode())}", svg)
    return tag("div.figure", Html(svg), role="img", aria_label=description)
