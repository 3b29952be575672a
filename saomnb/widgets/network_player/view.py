"""The player's stage, its buttons, and the sliders of the parameters."""

import json
import math
from collections import Counter

from saomnb.specification.design import Design
from saomnb.specification.groups import Groups
from saomnb.widgets.network_player.state import Sliders
from saomnb.widgets.network_player.turn_view import Chances, term_color
from saomnb.widgets.shared.markup import Html, entry, number, select, tag
from saomnb.widgets.shared.network_picture import Coloring

_SPEEDS = {1: "Slow", 5: "Steady", 30: "Fast", 250: "Very fast"}  # ministeps a second
_SHORTEST_REACH = 2  # of a slider on either side of 0, so that an estimate near 0 can be moved too


def period_menu(groups: Groups, period: int) -> Html | None:
    n_periods = len(groups.periods)
    labels = {position + 1: groups.describe_period(position).capitalize() for position in range(n_periods)}
    return select("Period", labels, period, "period") if n_periods > 1 else None


def group_menu(groups: Groups, period: int) -> Html | None:
    """A group is chosen by choosing its first period."""
    labels = {groups.periods.index((group, 0)) + 1: f"Group {name}" for group, name in enumerate(groups.names)}
    _, first_wave = groups.periods[period - 1]
    return select("Group", labels, period - first_wave, "period") if len(labels) > 1 else None


def stage(network: str, coloring: Coloring, actor: int | None, step: int = 0, chances: Chances | None = None) -> Html:
    """The canvas, with what it should show of the scene."""
    canvas = tag("canvas", data_keep=True, role="img", aria_label=f"The network {network}")
    changes = [tag("span", tag(f"i.line.{look}"), look) for look in ("new", "dropped")]
    legend = tag("div.legend", changes, coloring.name, coloring.legend())
    shown = {"step": step, "actor": actor, "chances": chances or []}
    return tag("div.stage", canvas, legend, data_shown=json.dumps(shown))


def transport() -> Html:
    """The controls of playing. The browser works them itself, and finds them by `data-role`."""

    def stepper(label: str, sign: str, role: str) -> Html:
        return tag("button.plain", sign, type="button", aria_label=label, title=label, data_role=role)

    speeds = [tag("option", label, value=speed) for speed, label in _SPEEDS.items()]
    return tag(
        "div.transport",
        tag("button.primary", "Play", type="button", data_role="play"),
        stepper("Previous ministep", "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}", "back"),
        stepper("Next ministep", "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}", "next"),
        tag("input", type="range", min=0, value=0, aria_label="Ministep", data_role="position"),
        tag("span.faint", data_role="count"),
        tag("select", speeds, aria_label="Speed", data_role="speed"),
        data_keep=True,
    )


def _slider(label: str, position: int, sliders: Sliders, is_rate: bool, color: str) -> Html:
    value = sliders.values()[position]
    reach = math.ceil(max(2 * abs(sliders.estimates[position]), abs(value), _SHORTEST_REACH))
    control = entry(
        label,
        f"{value:.2f}",
        "parameter",
        position,
        hidden=True,
        type="range",
        min=0 if is_rate else -reach,
        max=reach,
        step=0.01,
        data_eager=True,
    )
    name = tag("span", tag("i.swatch", style=f"background:{color}"), tag("code", label), aria_hidden="true")
    shown_value = tag("strong" if position in sliders.changed else "span", number(value, 2))
    return tag("div.slider", name, control, shown_value)


def parameter_sliders(design: Design, period: int, sliders: Sliders) -> Html:
    """One for each parameter of this period. A term of the objective function has the color of its shares."""
    n_colored: Counter[str] = Counter()  # by variable
    parts = []
    for position, parameter in enumerate(design.layout.parameters):
        if not design.layout.holds[period - 1, position]:
            continue
        color = "none"
        if parameter.term is not None and parameter.term.role == "objective":
            color = term_color(n_colored[parameter.variable])
            n_colored[parameter.variable] += 1
        parts.append(_slider(design.layout.name(position), position, sliders, parameter.is_rate, color))
    return tag("div.sliders", parts)
