"""networkx and igraph graphs, and GraphML files."""

from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import listed, shown
from saomnb.reading.contents.raw_ties import RawTies, from_edges
from saomnb.reading.contents.words import as_word, key_of, number_of
from saomnb.reading.file import for_variable
from saomnb.reading.part import FilePart

Data = Mapping[str, Any]
_UNKNOWN: Data = {}
_SIDES = ("bipartite", "type")  # how networkx and igraph mark the second mode


def is_graph(data: object) -> bool:
    return any(cls.__module__.partition(".")[0] in ("networkx", "igraph") for cls in type(data).__mro__) and hasattr(
        data, "is_directed"
    )


def read_graph(graph: Any, part: FilePart) -> RawTies:
    if hasattr(graph, "vs"):
        nodes = {vertex.index: vertex.attributes() for vertex in graph.vs}
        edges = [(*edge.tuple, edge.attributes()) for edge in graph.es]
        return _ties(nodes, edges, graph.is_directed(), part, ("name", "id"), has_ids=False)
    unknown = graph.graph.get("missing")  # as Panel.to_networkx lists them
    pairs = [it for it in unknown if isinstance(it, tuple) and len(it) == 2] if isinstance(unknown, list) else []
    edges = [*graph.edges(data=True), *((*pair, _UNKNOWN) for pair in pairs if all(it in graph for it in pair))]
    return _ties(dict(graph.nodes(data=True)), edges, graph.is_directed(), part, ())


def _chosen(option: str, usual: Sequence[str], records: Sequence[Data], part: FilePart) -> str | None:
    """The attribute of nodes or edges that has a role."""
    names = {name for record in records for name in record}
    given = getattr(part.options, option)
    if given is False or not records:
        return None
    if given is not None and isinstance(given, str) and given in names:
        part.log.found.add(option)
        return given
    if given is not None and given is not getattr(part.log.shared, option):
        raise DataError(f"It has no attribute {shown(given)} for {option}=. It has {listed(names) or 'none'}.")
    name = next((name for name in usual if name in names), None)
    if name:
        part.guess(option, name, f"{option}s from the attribute {name!r}")
    return name


def _ties(
    nodes: Mapping[Any, Data],
    edges: Sequence[tuple[Any, Any, Data]],
    is_directed: bool,
    part: FilePart,
    id_names: Sequence[str],
    has_ids: bool = True,
) -> RawTies:
    id_name = _chosen("id", id_names, list(nodes.values()), part)
    value_name = _chosen("value", ("weight", "value"), [edge[2] for edge in edges], part)
    labels = {node: data.get(id_name) if id_name else node for node, data in nodes.items()}
    second = _second_mode(nodes, edges, part)
    sides = [[node for node in nodes if node not in second], second or nodes]
    row_of, column_of = ({node: place for place, node in enumerate(side)} for side in sides)
    entries = []
    for ego, alter, data in edges:
        ego, alter = (alter, ego) if ego in second else (ego, alter)
        value = None if data is _UNKNOWN else data.get(value_name, 1) if value_name else 1
        entries.append((row_of[ego], column_of[alter], value))
    rows, columns = ([labels[node] for node in side] if has_ids or id_name else len(side) for side in sides)
    ties = from_edges(rows, columns, entries, "two-mode" if second else None if is_directed else "undirected")
    records = [{name: it for name, it in nodes[node].items() if name != id_name} for node in row_of]
    index = None if isinstance(rows, int) else pd.Index([key_of(it) for it in rows], name="id")
    ties.attributes = pd.DataFrame(records, index).drop(columns=list(_SIDES if second else ()), errors="ignore")
    return ties


def _second_mode(nodes: Mapping[Any, Data], edges: Sequence[tuple[Any, Any, Data]], part: FilePart) -> dict[Any, None]:
    if for_variable(part.options.kind, "") not in (None, "two-mode"):
        return {}
    for name in _SIDES:
        sides = {node: number_of(as_word(data.get(name))) for node, data in nodes.items()}
        if set(sides.values()) == {0, 1} and all(sides[ego] != sides[alter] for ego, alter, _ in edges):
            return {node: None for node, side in sides.items() if side}
    return {}


def read_graphml(content: bytes, part: FilePart) -> RawTies | list[FilePart]:
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise DataError("It defines XML entities, which GraphML does not need. Export it again without them.")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise DataError(f"It is not well-formed GraphML ({error}). Export it again.") from None
    keys = {key.get("id"): key for key in root.iterfind("{*}key")}
    graphs = root.findall("{*}graph")
    if len(graphs) == 1:
        return _graphml_ties(graphs[0], keys, part)
    return [
        part.inner(graph.get("id") or str(number), lambda inner, it=graph: _graphml_ties(it, keys, inner))  # type: ignore[misc]
        for number, graph in enumerate(graphs, 1)
    ]


def _graphml_ties(graph: Any, keys: Mapping[Any, Any], part: FilePart) -> RawTies:
    names = {key: element.get("attr.name") for key, element in keys.items() if element.get("attr.name")}
    defaults = {
        tag: {
            name: keys[key].findtext("{*}default")
            for key, name in names.items()
            if keys[key].get("for", "all") in (tag, "all") and keys[key].findtext("{*}default")
        }
        for tag in ("node", "edge")
    }

    def data(element: Any, tag: str) -> Data:
        own = {names[it.get("key")]: it.text or "" for it in element.iterfind("{*}data") if it.get("key") in names}
        return defaults[tag] | own

    nodes = {node.get("id"): data(node, "node") for node in graph.iterfind("{*}node")}
    default = graph.get("edgedefault") != "undirected"
    listed_edges = [(it, it.get("directed", str(default)).lower() == "true") for it in graph.iterfind("{*}edge")]
    is_directed = any(one_way for _, one_way in listed_edges) if listed_edges else default
    edges = []
    for element, one_way in listed_edges:
        ends = element.get("source"), element.get("target")
        if unknown := [end for end in ends if end not in nodes]:
            raise DataError(f"An edge names the node {shown(unknown[0])}, which is not declared. Add that node.")
        edges.append((*ends, data(element, "edge")))
        if is_directed and not one_way:
            edges.append((*ends[::-1], data(element, "edge")))
    # igraph and yEd number their nodes n0, n1, ..., and keep the real IDs in an attribute.
    is_numbered = list(nodes) == [f"n{number}" for number in range(len(nodes))]
    return _ties(nodes, edges, is_directed, part, ("name", "id", "label") if is_numbered else ())
