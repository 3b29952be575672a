"""GraphML files."""

from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from saomnb.core.errors import DataError
from saomnb.core.wording import shown
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.formats.graphs import Attributes, GraphEdge, Nodes, graph_ties
from saomnb.reading.part import Content, FilePart


def read_graphml(content: bytes, part: FilePart) -> Content:
    """The ties of the only graph, or a part for each."""
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise DataError("It defines XML entities, which GraphML does not need. Export it again without them.")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise DataError(f"It is not well-formed GraphML ({error}). Export it again.") from None
    declared = _DeclaredAttributes(root)
    graphs = root.findall("{*}graph")
    if len(graphs) == 1:
        return _ties(graphs[0], declared, part)
    return [
        part.inner(graph.get("id") or str(number), partial(_ties, graph, declared))
        for number, graph in enumerate(graphs, 1)
    ]


class _DeclaredAttributes:
    """A file's <key> elements, which give the attributes their names and defaults."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str | None, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        keys = {key.get("id"): key for key in root.iterfind("{*}key")}
        for key_id, key in keys.items():
            name = key.get("attr.name")
            if not name:
                continue
            self._names[key_id] = name
            default = key.findtext("{*}default")
            for tag, defaults in self._defaults.items():
                if default and key.get("for", "all") in (tag, "all"):
                    defaults[name] = default

    def of(self, element: Element, tag: str) -> Attributes:
        attributes = dict(self._defaults[tag])
        for data in element.iterfind("{*}data"):
            if data.get("key") in self._names:
                attributes[self._names[data.get("key")]] = data.text or ""
        return attributes


def _ties(graph: Element, declared: _DeclaredAttributes, part: FilePart) -> RawTies:
    nodes: Nodes = {node.get("id"): declared.of(node, "node") for node in graph.iterfind("{*}node")}
    is_directed_by_default = graph.get("edgedefault") != "undirected"
    elements = graph.findall("{*}edge")
    are_one_way = [element.get("directed", str(is_directed_by_default)).lower() == "true" for element in elements]
    is_directed = any(are_one_way) if elements else is_directed_by_default
    edges = []
    for element, is_one_way in zip(elements, are_one_way, strict=True):
        source, target = element.get("source"), element.get("target")
        for end in (source, target):
            if end not in nodes:
                raise DataError(f"An edge names the node {shown(end)}, which is not declared. Add that node.")
        attributes = declared.of(element, "edge")
        edges.append(GraphEdge(source, target, attributes))
        if is_directed and not is_one_way:
            edges.append(GraphEdge(target, source, attributes))
    # igraph and yEd number their nodes n0, n1, ..., and keep the real IDs in an attribute.
    is_numbered = list(nodes) == [f"n{number}" for number in range(len(nodes))]
    return graph_ties(nodes, edges, is_directed, part, id_attributes=("name", "id", "label") if is_numbered else ())
