"""The effects that apply to one variable, as cards to tick."""

import functools
import re
from collections.abc import Collection
from xml.etree import ElementTree

from saomnb.effects.declaration import Effect
from saomnb.effects.diagrams import to_svg
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts
from saomnb.specification.terms import Part
from saomnb.widgets.shared.markup import Content, Html, checkbox, empty, entry, hint, select, tag
from saomnb.widgets.shared.model_draft import Tick

USUAL, ALL = "usual", "all"  # two more entries in the menu of topics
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
_MOST_FOUND = 60  # cards for one search, which are sent anew with every letter typed
_FEW_EFFECTS = 30  # so few are all shown at first
_MOST_CHIPS = 10  # checkboxes on a card: a line or two
_MATHML_ATTRIBUTES = ("mathvariant", "width", "accent")

_Arguments = tuple[str, ...]  # the variables that an effect is applied to


def _known_markup(node: ElementTree.Element) -> Html:
    name = node.tag.rpartition("}")[2]
    if not re.fullmatch(r"m[a-z]+", name):
        raise ValueError(name)
    kept = {key: value for key, value in node.attrib.items() if key in _MATHML_ATTRIBUTES}
    return tag(name, node.text, map(_known_markup, node), **kept, stretchy="false" if name == "mo" else None)


@functools.cache
def mathml(latex: str) -> Html:
    """Browsers draw MathML by themselves, so formulas need nothing from the network."""
    from latex2mathml.converter import convert

    # A user's own effect may have any text for a formula, so only known markup is passed on.
    try:
        return _known_markup(ElementTree.fromstring(convert(latex)))
    except Exception:
        return tag("code", latex)


def _topic(effect: Effect) -> str:
    return effect.tags[0] if effect.tags and effect.tags[0] != "common" else "other"


def _title(topic: str) -> str:
    return _TOPICS.get(topic, topic.capitalize())


def _listing_order(effect: Effect) -> tuple[int, str, bool]:
    """By topic, those of `_TOPICS` first; and within a topic the common effects first."""
    topic = _topic(effect)
    rank = list(_TOPICS).index(topic) if topic in _TOPICS else len(_TOPICS)
    return rank, topic, "common" not in effect.tags


class Catalogue:
    """The effects for one dependent variable, each with the variables that it can be applied to."""

    def __init__(self, variable: str, groups: Groups) -> None:
        self._variable = groups.variables[variable]
        self._choices: dict[Effect, list[_Arguments]] = {}
        for part in applicable_parts(self._variable, groups):
            self._choices.setdefault(part.effect, []).append(part.arguments)
        self._effects = sorted(self._choices, key=_listing_order)
        self.chosen: dict[tuple[str, int], str] = {}  # the variable on show, by effect and place

    def view(self, topic: str, query: str, ticked: Collection[Tick]) -> Html:
        """The search field and the menu of topics, above the cards that they select."""
        search = entry(
            "Search all effects",
            query,
            "search",
            hidden=True,
            type="search",
            placeholder="Search all effects",
            data_eager=True,
        )
        topics = {_topic(effect): _title(_topic(effect)) for effect in self._effects}
        topics = {USUAL: "The usual effects", **topics, ALL: f"All {len(self._effects)} effects"}
        cards = self._found_cards(query, ticked) if query.strip() else self._topic_cards(topic, ticked)
        return tag(
            "div.stack",
            tag("div.finder", search, select("Topic", topics, topic, "topic", hidden=True)),
            tag("div.cards", cards, data_key=f"{self._variable.name} {topic} {query}"),
        )

    def _search(self, query: str) -> list[Effect]:
        words = query.casefold().split()

        def matches(effect: Effect) -> bool:
            variables = {name for arguments in self._choices[effect] for name in arguments}
            text = " ".join([effect.name, effect.title, effect.sentence, *effect.tags, *variables]).casefold()
            return all(word in text for word in words)

        def rank(effect: Effect) -> tuple[bool, ...]:
            name = effect.name.casefold()
            is_named = all(word in f"{name} {effect.title.casefold()}" for word in words)
            return name not in words, "compatibility" in effect.tags, not is_named, "common" not in effect.tags

        return sorted(filter(matches, self._effects), key=rank)

    def _found_cards(self, query: str, ticked: Collection[Tick]) -> list[Html]:
        found = self._search(query)
        if not found:
            return [empty(f"No effect for {self._variable.name} matches “{query}”.")]
        cards = [self._card(effect, ticked) for effect in found[:_MOST_FOUND]]
        if len(found) > _MOST_FOUND:
            cards.append(hint(f"And {len(found) - _MOST_FOUND} more. Add a word to narrow it."))
        return cards

    def _is_listed(self, effect: Effect, topic: str) -> bool:
        if topic == USUAL:
            return len(self._effects) <= _FEW_EFFECTS or "common" in effect.tags or _topic(effect) == "other"
        return topic in (ALL, _topic(effect))

    def _topic_cards(self, topic: str, ticked: Collection[Tick]) -> list[Html]:
        listed = [effect for effect in self._effects if self._is_listed(effect, topic)]
        parts = []
        for name in dict.fromkeys(map(_topic, listed)):
            parts.append(tag("div.topic", _title(name), data_key=name))
            parts += [self._card(effect, ticked) for effect in listed if _topic(effect) == name]
        return parts

    def _narrow(self, effect: Effect) -> tuple[list[Html], list[str], list[_Arguments]]:
        """Menus narrow an effect's choices down, place by place, until the rest can have a checkbox each.

        Gives the menus, the words that stand for the arguments in the effect's sentence, and the choices left.
        """
        choices = self._choices[effect]
        menus, words = [], []
        for place, argument in enumerate(effect.arguments):
            options = list(dict.fromkeys(choice[place] for choice in choices))
            is_last = place == len(effect.arguments) - 1
            if is_last and len(options) <= _MOST_CHIPS:
                words.append(options[0] if len(options) == 1 else f"[{argument.placeholder}]")
                break
            chosen = self.chosen.get((effect.name, place))
            if chosen not in options:
                chosen = options[0]
            label = f"Variable {place + 1} of {effect.name}"
            menus.append(select(label, options, chosen, "argument", effect.name, place, hidden=True))
            words.append(chosen)
            choices = [choice for choice in choices if choice[place] == chosen]
        return menus, words, choices

    def _card(self, effect: Effect, ticked: Collection[Tick]) -> Html:
        def box(text: Content, arguments: _Arguments) -> Html:
            label = str(Part(effect, arguments, effect.p))
            if effect.role == "gmm":
                label = f"gmm({label})"
            is_ticked = Tick(is_plain=True, factors=((effect.name, arguments),)) in ticked
            return checkbox(text, is_ticked, "tick", self._variable.name, label, aria_label=f"{effect.title}: {label}")

        menus, words, choices = self._narrow(effect)
        title = [tag("strong", effect.title), " ", tag("code.faint", effect.name)]
        if effect.arguments:
            heading = tag("div", title)
            chips = tag("div.chips", menus, [box(choice[-1], choice) for choice in choices])
        else:
            heading = box(title, ())
            chips = None
        sentence = hint(effect.sentence.format(*words, variable=self._variable.name))
        formula = tag("div.formula", mathml(effect.formula)) if effect.formula else None
        diagram = Html(to_svg(effect.diagram, self._variable.kind)) if effect.diagram else None
        return tag(
            "div.card",
            tag("div.diagram", diagram),
            tag("div.grow", heading, sentence, formula, chips),
            data_key=effect.name,
        )
