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
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeVar

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

# An attribute's value, or what a control sends: JSON can hold it.
Scalar: TypeAlias = str | int | float | bool | None
# What an element holds. None and False are left out, so `is_shown and tag(...)` makes a part optional.
Content: TypeAlias = Scalar | Iterable["Content"]
Option = TypeVar("Option", bound=Scalar)

SIGNIFICANCE_LEVEL = 0.05  # at which the widgets put a test's result into words
_VOID_ELEMENTS = ("input", "img", "br")


class Html(str):
    """Text that is markup already."""


def _render(content: Content) -> str:
    if content is None or content is False:
        return ""
    if isinstance(content, Html):
        return content
    if isinstance(content, Iterable) and not isinstance(content, str):
        return "".join(map(_render, content))
    return escape(str(content))


def join(*children: Content) -> Html:
    """Text, markup, and any nesting of lists or generators of them, as one piece of markup."""
    return Html(_render(children))


def tag(selector: str, /, *children: Content, **attributes: Scalar) -> Html:
    """`tag("p.note", text, data_key=1)` gives `<p class="saomnb-note" data-key="1">`.

    An attribute that is None or False is left out, and one that is True has no value.
    """
    name, *looks = selector.split(".")
    opening = name
    if looks:
        classes = " ".join(f"saomnb-{look}" for look in looks)
        opening += f' class="{classes}"'
    for key, value in attributes.items():
        if value is None or value is False:
            continue
        text = "" if value is True else escape(str(value))
        opening += f' {key.replace("_", "-")}="{text}"'
    if name in _VOID_ELEMENTS:
        return Html(f"<{opening}>")
    return Html(f"<{opening}>{join(children)}</{name}>")


# Controls


def acts(action: str, *arguments: Scalar) -> dict[str, str]:
    """The attributes that make an element call an action."""
    return {"data_action": action, "data_arguments": json.dumps(arguments)}


def button(label: Content, action: str, *arguments: Scalar, look: str = "plain", **attributes: Scalar) -> Html:
    """`look` is "plain", "primary" or "quiet"."""
    return tag(f"button.{look}", label, type="button", **acts(action, *arguments), **attributes)


def remove_button(what: str, *arguments: Scalar) -> Html:
    """A cross that calls the action `remove`."""
    cross = "\N{MULTIPLICATION SIGN}"
    return button(cross, "remove", *arguments, look="quiet", aria_label=f"Remove {what}", title="Remove")


def field(label: str, control: Html, hidden: bool = False) -> Html:
    """A control under its label. A hidden label is still read aloud."""
    return tag("label.field", tag("span.unseen" if hidden else "span", label), control)


def select(
    label: str,
    options: Iterable[Scalar],
    chosen: object,
    action: str,
    *arguments: Scalar,
    hidden: bool = False,
    disabled: bool = False,
) -> Html:
    """A menu. `options` are its values, or a mapping from those to their labels."""
    labels = options if isinstance(options, Mapping) else {option: option for option in options}
    items = [
        tag("option", text, value=json.dumps(option), selected=bool(option == chosen))
        for option, text in labels.items()
    ]
    menu = tag("select", items, aria_label=label, **acts(action, *arguments), disabled=disabled)
    return field(label, menu, hidden)


def checkbox(label: Content, checked: bool, action: str, *arguments: Scalar, **attributes: Scalar) -> Html:
    box = tag("input", type="checkbox", checked=bool(checked), **acts(action, *arguments), **attributes)
    return tag("label.check", box, tag("span", label))


def entry(
    label: str, value: Scalar, action: str, *arguments: Scalar, hidden: bool = False, **attributes: Scalar
) -> Html:
    """A field that sends its text on Enter or when it is left; with `data_eager=True`, while it is typed.

    With `type="number"` or `type="range"` it sends a number, or None if it is empty.
    """
    defaults: dict[str, Scalar] = {"type": "text", "spellcheck": "false", "value": "" if value is None else value}
    return field(label, tag("input", **acts(action, *arguments), **(defaults | attributes)), hidden)


def tabs(label: str, options: Mapping[Option, Content], chosen: Option, action: str) -> Html:
    buttons = [
        button(text, action, option, look="tab", aria_pressed=str(option == chosen).lower())
        for option, text in options.items()
    ]
    return tag("div.tabs", buttons, role="group", aria_label=label)


# Arrangement and text


def row(*controls: Content) -> Html:
    """Controls side by side. The picture that a saved notebook keeps leaves them out."""
    return tag("div.row.controls", controls)


def section(title: str, *children: Content) -> Html:
    return tag("section.section", tag("div.subtitle", title, role="heading", aria_level=4), children, data_key=title)


def fold(title: str, *children: Content, is_open: bool = False) -> Html:
    """A part that the user opens and closes."""
    return tag("details.fold", tag("summary", title), children, open=is_open, data_key=title)


def notice(text: Content, tone: Literal["info", "good", "warn", "error"] = "info") -> Html:
    return tag(f"div.notice.{tone}", text, role="alert" if tone == "error" else None)


def hint(*text: Content) -> Html:
    return tag("p.hint", text)


def empty(*text: Content) -> Html:
    """What stands where a result will be."""
    return tag("div.empty", text)


# Results


def number(value: float, decimals: int = 3) -> str:
    """With these decimals; or with two significant digits if it is huge, or would round to 0 at full precision."""
    if math.isnan(value):
        return ""
    size = abs(value)
    fits_decimals = size == 0 or 10.0**-decimals <= size < 1e6
    may_round_to_zero = decimals < 3 and size < 1
    text = f"{value:z,.{decimals}f}" if fits_decimals or may_round_to_zero else f"{value:.2g}"
    return text.replace("-", "\N{MINUS SIGN}")


def interval(lower: float, upper: float) -> str:
    return f"{number(lower)} to {number(upper)}"


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else number(p)


def table(headings: Iterable[Content], rows: Iterable[Iterable[Content]], numbers: Iterable[int] = ()) -> Html:
    """The first cell heads its row. `numbers` are the positions of the columns to align right."""
    looks = dict.fromkeys(numbers, ".number")

    def cell(column: int, content: Content) -> Html:
        if column == 0:
            return tag("th", content, scope="row")
        return tag("td" + looks.get(column, ""), content)

    head = [tag("th" + looks.get(column, ""), heading, scope="col") for column, heading in enumerate(headings)]
    body = [tag("tr", [cell(column, content) for column, content in enumerate(cells)]) for cells in rows]
    return tag("div.scroll", tag("table.grid", tag("thead", tag("tr", head)), tag("tbody", body)))


def figure(chart: "Chart", description: str) -> Html:
    """An Altair chart as SVG that follows the theme. Drawing takes a moment: do it in a job, and keep it."""
    from saomnb.charts.offline import as_svg
    from saomnb.charts.renderer import why_no_pictures

    if reason := why_no_pictures():
        return hint(f"{description}. {reason}")
    svg = as_svg(chart)
    # Vega numbers its clip paths and gradients from 1, and a page has several charts.
    svg = re.sub(r'( id="|="url\(#)(?=clip\d|gradient_\d)', rf"\g<1>c{zlib.crc32(svg.encode())}", svg)
    return tag("div.figure", Html(svg), role="img", aria_label=description)
