"""Small pictures of the configuration of ties that an effect counts."""

import functools
import math
from dataclasses import dataclass

# By the number of nodes: where each stands.
_PLACES = {
    1: {"i": (32, 24)},
    2: {"i": (12, 24), "j": (52, 24)},
    3: {"i": (10, 40), "j": (54, 40), "h": (32, 8)},
    4: {"i": (14, 40), "j": (50, 40), "h": (14, 8), "k": (50, 8)},
}
_SIGNS = {">": "dependent", "~": "other", "!": "absent"}
_DASHES = {"dependent": "", "other": ' stroke-dasharray="4 2"', "absent": ' stroke-dasharray="1 3" opacity=".5"'}
_RADIUS = 5.5
_HEAD_LENGTH = 5.5
_BETWEEN_ARCS = 5.5  # that join the same two nodes


@dataclass(frozen=True)
class Node:
    name: str  # as in the formula; i is the actor who chooses
    x: float  # in a box of 64 by 48
    y: float
    marked: bool  # whether the node's covariate or behavior matters


@dataclass(frozen=True)
class Arc:
    source: str
    target: str
    network: str  # "dependent", "other" (another network or a dyadic covariate), or "absent"
    chosen: bool  # the tie that i decides on


@dataclass(frozen=True)
class Diagram:
    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]


def _arc(word: str) -> Arc:
    tie = word.strip("[]")
    return Arc(source=tie[0], target=tie[2], network=_SIGNS[tie[1]], chosen=word[0] == "[")


@functools.cache
def sketch(text: str) -> Diagram:
    """From words such as "[i>j] i~h h>j *h".

    `i>j` is a tie, `i~j` one in another network and `i!j` an absent one. Brackets show the tie that is chosen,
    and `*ih` marks those nodes. Nodes are named i, j, h, k, in that order.
    """
    words = text.split()
    marked = "".join(word for word in words if word[0] == "*")
    n_nodes = max(number for number, name in enumerate("ijhk", 1) if name in text)
    nodes = [Node(name, x, y, name in marked) for name, (x, y) in _PLACES[n_nodes].items()]
    arcs = [_arc(word) for word in words if word[0] != "*"]
    return Diagram(tuple(nodes), tuple(arcs))


def _draw_arc(arc: Arc, source: Node, target: Node, shift: float, has_head: bool) -> str:
    """`shift` moves it sideways, to the same side for both directions between two nodes."""
    length = math.hypot(target.x - source.x, target.y - source.y)
    dx, dy = (target.x - source.x) / length, (target.y - source.y) / length
    shift *= 1 if source.name < target.name else -1

    def point(along: float, across: float = 0.0) -> str:
        across += shift
        return f"{source.x + along * dx - across * dy:.1f} {source.y + along * dy + across * dx:.1f}"

    tip = length - _RADIUS - 1
    style = f'stroke-width="{2.2 if arc.chosen else 1}"{_DASHES[arc.network]}'
    line = f'<path d="M{point(_RADIUS + 1)}L{point(tip - 4 * has_head)}" {style}/>'
    if not has_head:
        return line
    half = 3.0 if arc.chosen else 2.2
    head = f"M{point(tip)}L{point(tip - _HEAD_LENGTH, half)}L{point(tip - _HEAD_LENGTH, -half)}Z"
    return f'{line}<path d="{head}" fill="currentColor" stroke="none"/>'


def _draw_node(node: Node, is_column: bool) -> str:
    fill = ' fill="currentColor" fill-opacity=".3"' if node.marked else ""
    shape = f'<circle cx="{node.x}" cy="{node.y}" r="{_RADIUS}"{fill}/>'
    if is_column:
        shape = f'<rect x="{node.x - 5}" y="{node.y - 5}" width="10" height="10"{fill}/>'
    style = 'font-size="8" font-family="sans-serif" text-anchor="middle" fill="currentColor" stroke="none"'
    return f'{shape}<text x="{node.x}" y="{node.y + 2.7}" {style}>{node.name}</text>'


def to_svg(diagram: Diagram, kind: str = "directed") -> str:
    """In the color of the text around it. `kind` is that of the dependent variable."""
    nodes = {node.name: node for node in diagram.nodes}
    columns = {arc.target for arc in diagram.arcs if kind == "two-mode" and arc.network == "dependent"}
    parts = []
    for arc in diagram.arcs:
        beside = [other for other in diagram.arcs if {other.source, other.target} == {arc.source, arc.target}]
        shift = _BETWEEN_ARCS * (beside.index(arc) - (len(beside) - 1) / 2)
        has_head = kind != "undirected" or arc.network == "other"
        parts.append(_draw_arc(arc, nodes[arc.source], nodes[arc.target], shift, has_head))
    parts += [_draw_node(node, node.name in columns) for node in diagram.nodes]
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 48" width="64" height="48" fill="none" '
        f'stroke="currentColor" aria-hidden="true">{"".join(parts)}</svg>'
    )
