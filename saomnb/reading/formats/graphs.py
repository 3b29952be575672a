"""networkx and igraph graphs, and what they share with GraphML: nodes and edges that carry attributes."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import listed, shown
from saomnb.reading.contents.raw_ties import Edge, RawTies, from_edges
from saomnb.reading.contents.words import as_word, key_of, number_of
from saomnb.reading.file import for_variable
from saomnb.reading.part import FilePart

if TYPE_CHECKING:
    import igraph
    import networkx

Attributes = Mapping[str, object]
Nodes = Mapping[Hashable, Attributes]

_MODE_MARKS = ("bipartite", "type")  # how networkx and igraph mark the second mode


class GraphEdge(NamedTuple):
    ego: Hashable
    alter: Hashable
    attributes: Attributes
    is_missing: bool = False


def is_graph(data: object) -> bool:
    """Tell without importing either library."""
    libraries = {cls.__module__.partition(".")[0] for cls in type(data).__mro__}
    return bool(libraries & {"networkx", "igraph"}) and hasattr(data, "is_directed")


def read_graph(graph: "networkx.Graph | igraph.Graph", part: FilePart) -> RawTies:
    return _read_igraph(graph, part) if hasattr(graph, "vs") else _read_networkx(graph, part)


def _read_igraph(graph: "igraph.Graph", part: FilePart) -> RawTies:
    nodes = {vertex.index: vertex.attributes() for vertex in graph.vs}
    edges = [GraphEdge(edge.source, edge.target, edge.attributes()) for edge in graph.es]
    return graph_ties(nodes, edges, graph.is_directed(), part, id_attributes=("name", "id"), nodes_are_ids=False)


def _read_networkx(graph: "networkx.Graph", part: FilePart) -> RawTies:
    edges = [GraphEdge(*edge) for edge in graph.edges(data=True)]
    missing = graph.graph.get("missing")  # as Panel.to_networkx lists them
    for pair in missing if isinstance(missing, list) else ():
        if isinstance(pair, tuple) and len(pair) == 2 and all(node in graph for node in pair):
            edges.append(GraphEdge(*pair, {}, is_missing=True))
    return graph_ties(dict(graph.nodes(data=True)), edges, graph.is_directed(), part)


def graph_ties(
    nodes: Nodes,
    edges: Sequence[GraphEdge],
    is_directed: bool,
    part: FilePart,
    id_attributes: Sequence[str] = (),
    nodes_are_ids: bool = True,
) -> RawTies:
    """The IDs are in the first of `id_attributes` that the nodes have, or else are the nodes themselves."""
    id_name = _attribute_for("id", id_attributes, list(nodes.values()), part)
    value_name = _attribute_for("value", ("weight", "value"), [edge.attributes for edge in edges], part)
    second_mode = _second_mode(nodes, edges, part)
    in_second_mode = set(second_mode)
    row_nodes = [node for node in nodes if node not in in_second_mode]
    column_nodes = second_mode or list(nodes)
    row_of = {node: place for place, node in enumerate(row_nodes)}
    column_of = {node: place for place, node in enumerate(column_nodes)}

    entries: list[Edge] = []
    for ego, alter, attributes, is_missing in edges:
        if ego in in_second_mode:
            ego, alter = alter, ego
        value = attributes.get(value_name, 1) if value_name else 1
        entries.append((row_of[ego], column_of[alter], None if is_missing else value))

    def labels(side: list[Hashable]) -> Sequence[object] | int:
        if id_name:
            return [nodes[node].get(id_name) for node in side]
        return side if nodes_are_ids else len(side)

    kind = None if is_directed else "undirected"
    rows = labels(row_nodes)
    ties = from_edges(rows, labels(column_nodes), entries, "two-mode" if second_mode else kind)
    records = [{name: value for name, value in nodes[node].items() if name != id_name} for node in row_nodes]
    index = None if isinstance(rows, int) else pd.Index([key_of(label) for label in rows], name="id")
    marks = list(_MODE_MARKS) if second_mode else []
    ties.attributes = pd.DataFrame(records, index).drop(columns=marks, errors="ignore")
    return ties


def _attribute_for(option: str, usual: Sequence[str], records: Sequence[Attributes], part: FilePart) -> str | None:
    """The attribute of nodes or edges that has a role: the one that the user named, or a usual one."""
    names = {name for record in records for name in record}
    given = getattr(part.options, option)
    if given is False or not records:
        return None
    if isinstance(given, str) and given in names:
        part.log.found.add(option)
        return given
    if given is not None and not part.is_shared(option):
        raise DataError(f"It has no attribute {shown(given)} for {option}=. It has {listed(names) or 'none'}.")
    name = next((name for name in usual if name in names), None)
    if name:
        part.guess(option, name, f"{option}s from the attribute {name!r}")
    return name


def _second_mode(nodes: Nodes, edges: Sequence[GraphEdge], part: FilePart) -> list[Hashable]:
    """The nodes marked 1, if all are marked 0 or 1 and every edge joins a 0 and a 1."""
    if for_variable(part.options.kind, "") not in (None, "two-mode"):
        return []
    for mark in _MODE_MARKS:
        modes = {node: number_of(as_word(attributes.get(mark))) for node, attributes in nodes.items()}
        if set(modes.values()) == {0, 1} and all(modes[edge.ego] != modes[edge.alter] for edge in edges):
            return [node for node, mode in modes.items() if mode]
    return []
