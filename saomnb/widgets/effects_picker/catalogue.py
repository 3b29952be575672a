"""The effects that apply to one variable, as cards to tick."""

import functools
import re
from collections.abc import Collection
from typing import Any
from xml.etree import ElementTree

from saomnb.effects.declaration import Effect
from saomnb.effects.diagrams import to_svg
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts
from saomnb.specification.terms import Part
from saomnb.widgets.shared.markup import Html, checkbox, empty, hint, select, tag

USUAL, ALL = "usual", "all"
_TOPICS = {
    "basic": "Basics",
    "closure": "Closure: friends of friends",
    "degree": "Popularity and activity",
    "covariate": "Attributes",
    "influence": "Influence",
    "several networks": "Other networks",
    "rate": "How often actors change",
    "gmm": "Extra statistics for generalized moments",
}
_MOST_CARDS, _MOST_CHIPS = 60, 10


@functools.cache
def mathml(latex: str) -> Html:
    """Browsers draw MathML by themselves, so formulas need nothing from the network."""
    from latex2mathml.converter import convert

    def rebuilt(node: ElementTree.Element) -> Html:
        name = node.tag.rpartition("}")[2]
        if not re.fullmatch(r"m[a-z]+", name):
            raise ValueError(name)
        kept = {key: it for key, it in node.attrib.items() if key in ("mathvariant", "width", "accent")}
        return tag(name, node.text, map(rebuilt, node), **kept, stretchy=name == "mo" and "false")

    # A user's own effect may have any text for a formula, so only known markup is passed on.
    try:
        return rebuilt(ElementTree.fromstring(convert(latex)))
    except Exception:
        return tag("code", latex)


def _topic(effect: Effect) -> str:
    return effect.tags[0] if effect.tags and effect.tags[0] != "common" else "other"


def _title(topic: str) -> str:
    return _TOPICS.get(topic, topic.capitalize())


class Catalogue:
    def __init__(self, variable: str, groups: Groups) -> None:
        self._variable = groups.variables[variable]
        self._choices: dict[Effect, list[tuple[str, ...]]] = {}
        for part in applicable_parts(self._variable, groups):
            self._choices.setdefault(part.effect, []).append(part.arguments)
        order = {topic: at for at, topic in enumerate(_TOPICS)}
        self._effects = sorted(
            self._choices, key=lambda it: (order.get(_topic(it), len(order)), _topic(it), "common" not in it.tags)
        )
        self.chosen: dict[tuple[str, int], str] = {}  # the variable on show, by effect and place

    @property
    def topics(self) -> dict[str, str]:
        topics = {_topic(it): _title(_topic(it)) for it in self._effects}
        return {USUAL: "The usual effects", **topics, ALL: f"All {len(self._effects)} effects"}

    def _search(self, query: str) -> list[Effect]:
        words = query.casefold().split()

        def matches(effect: Effect) -> bool:
            names = {name for arguments in self._choices[effect] for name in arguments}
            text = " ".join([effect.name, effect.title, effect.sentence, *effect.tags, *names]).casefold()
            return all(word in text for word in words)

        def rank(effect: Effect) -> tuple[bool, ...]:
            name = effect.name.casefold()
            is_named = all(word in f"{name} {effect.title.casefold()}" for word in words)
            return name not in words, "compatibility" in effect.tags, not is_named, "common" not in effect.tags

        return sorted(filter(matches, self._effects), key=rank)

    def view(self, topic: str, query: str, ticked: Collection[Any]) -> list[Any]:
        """`ticked` has the `identity` of each term in the model."""
        if query.strip():
            found = self._search(query)
            rest = len(found) > _MOST_CARDS and hint(f"And {len(found) - _MOST_CARDS} more. Add a word to narrow it.")
            cards = [self._card(it, ticked) for it in found[:_MOST_CARDS]]
            return [cards, rest] if cards else [empty(f"No effect for {self._variable.name} matches “{query}”.")]
        is_short = len(self._effects) <= _MOST_CARDS // 2
        usual = [it for it in self._effects if is_short or "common" in it.tags or _topic(it) == "other"]
        shown = usual if topic == USUAL else [it for it in self._effects if topic in (ALL, _topic(it))]
        return [
            [
                tag("div.topic", _title(name), data_key=name),
                [self._card(it, ticked) for it in shown if _topic(it) == name],
            ]
            for name in dict.fromkeys(map(_topic, shown))
        ]

    def _card(self, effect: Effect, ticked: Collection[Any]) -> Html:
        def box(text: Any, arguments: tuple[str, ...]) -> Html:
            label = str(Part(effect, arguments, effect.p))
            label = f"gmm({label})" if effect.role == "gmm" else label
            is_ticked = (True, ((effect.name, arguments),)) in ticked
            return checkbox(text, is_ticked, "tick", self._variable.name, label, aria_label=f"{effect.title}: {label}")

        # Menus narrow the choices down, place by place, until the rest fit on a line or two.
        choices, menus, names = self._choices[effect], [], []
        for place, argument in enumerate(effect.arguments):
            options = list(dict.fromkeys(it[place] for it in choices))
            if place == len(effect.arguments) - 1 and len(options) <= _MOST_CHIPS:
                names.append(options[0] if len(options) == 1 else f"[{argument.placeholder}]")
                break
            chosen = self.chosen.get((effect.name, place))
            names.append(chosen if chosen in options else options[0])
            label = f"Variable {place + 1} of {effect.name}"
            menus.append(select(label, options, names[-1], "argument", effect.name, place, hidden=True))
            choices = [it for it in choices if it[place] == names[-1]]
        heading: Any = [tag("strong", effect.title), " ", tag("code.faint", effect.name)]
        return tag(
            "div.card",
            tag("div.diagram", effect.diagram and Html(to_svg(effect.diagram, self._variable.kind))),
            tag(
                "div.grow",
                tag("div", heading) if effect.arguments else box(heading, ()),
                hint(effect.sentence.format(*names, variable=self._variable.name)),
                effect.formula and tag("div.formula", mathml(effect.formula)),
                bool(effect.arguments) and tag("div.chips", menus, [box(it[-1], it) for it in choices]),
            ),
            data_key=effect.name,
        )
