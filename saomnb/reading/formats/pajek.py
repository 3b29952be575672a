"""Pajek's .net and .paj files."""

from dataclasses import dataclass, field
from typing import Any

from saomnb.core.errors import DataError
from saomnb.data.tables import check_size
from saomnb.reading.contents.raw_ties import RawTies, from_edges
from saomnb.reading.formats.text import tokens
from saomnb.reading.part import FilePart

_TIE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


@dataclass
class _Network:
    name: str = ""
    size: int = 0
    n_first: int = 0  # of the first mode, if there are two
    labels: dict[int, str] = field(default_factory=dict)
    # By relation: (from, to, value, whether it goes both ways, line).
    relations: dict[str, list[tuple[int, int, Any, bool, int]]] = field(default_factory=dict)

    def vertex(self, text: Any) -> int:
        if not 1 <= int(text) <= self.size:
            raise ValueError
        return int(text) - 1

    def ties(self, relation: str) -> RawTies:
        listed = self.relations.get(relation, [])
        labels: Any = [self.labels.get(vertex, vertex + 1) for vertex in range(self.size)]
        kind = "two-mode" if self.n_first else "undirected" if listed and all(it[3] for it in listed) else None
        edges, lines = [], []
        for ego, alter, value, both_ways, line in listed:
            if self.n_first:
                ego, alter = min(ego, alter), max(ego, alter) - self.n_first
                if ego >= self.n_first or alter < 0:
                    raise DataError(f"Row {line} joins two vertices of one mode, in a two-mode network.")
            pairs = {(ego, alter), (alter, ego)} if both_ways and kind is None else {(ego, alter)}
            edges += [(*pair, value) for pair in pairs]
            lines += [line] * len(pairs)
        rows, columns = labels[: self.n_first or None], labels[self.n_first :]
        if not self.labels:
            rows, columns = len(rows), len(columns)
        return from_edges(rows, columns, edges, kind, lines)


def read_pajek(text: str, part: FilePart) -> RawTies | list[FilePart]:
    networks: list[_Network] = []
    section, relation, matrix_row = "", "", 0
    for line, content in enumerate(text.split("\n"), 1):
        cells = tokens(content)
        if not cells or cells[0].startswith("%"):
            continue
        try:
            keyword = cells[0].lower()
            if not keyword.startswith("*"):
                if section:
                    _read_line(networks[-1], section, relation, cells, line, matrix_row)
                    matrix_row += 1
            elif keyword == "*network":
                networks.append(_Network(" ".join(cells[1:])))
                section = "*network"
            elif keyword in _OTHER_OBJECTS or (networks and not section):
                section = ""
            elif keyword == "*vertices":
                networks += [] if section == "*network" else [_Network()]
                network, section = networks[-1], keyword
                network.size, network.n_first = int(cells[1]), int(cells[2]) if len(cells) > 2 else 0
                check_size([network.size])
                if not 0 <= network.n_first < network.size:
                    raise ValueError
            elif keyword in _TIE_SECTIONS:
                section, relation, matrix_row = keyword, cells[-1].lstrip(":") if len(cells) > 1 else "", 0
                networks[-1].relations.setdefault(relation, [])
            else:
                raise ValueError
        except DataError:
            raise
        except (ValueError, IndexError):
            raise DataError(
                f"Row {line} ({content.strip()[:40]!r}) does not follow Pajek's format, names a vertex that is not "
                "declared, or has time intervals. Correct it, with a file or a *Network for each wave."
            ) from None
    found = [(network, relation) for network in networks for relation in network.relations or [""]]
    if len(found) == 1:
        return found[0][0].ties(found[0][1])
    return [
        part.inner(f"{network.name} {relation}".strip() or str(number), lambda _, n=network, r=relation: n.ties(r))  # type: ignore[misc]
        for number, (network, relation) in enumerate(found, 1)
    ]


def _read_line(network: _Network, section: str, relation: str, cells: list[str], line: int, matrix_row: int) -> None:
    if section == "*vertices":
        if len(cells) > 1:
            network.labels[network.vertex(cells[0])] = cells[1]
        return
    if section == "*matrix":
        if len(cells) != network.size - network.n_first:
            raise ValueError
        ego = network.vertex(matrix_row + 1)
        alters = [(alter, value) for alter, value in enumerate(cells, network.n_first) if value != "0"]
    elif section.endswith("list"):
        ego, alters = network.vertex(cells[0]), [(network.vertex(cell), "1") for cell in cells[1:]]
    elif section == "*network" or any(cell.startswith("[") for cell in cells):
        raise ValueError
    else:
        has_value = len(cells) > 2 and (len(cells) % 2 or not cells[2].isalpha())  # what follows is in pairs: c Red
        ego, alters = network.vertex(cells[0]), [(network.vertex(cells[1]), cells[2] if has_value else "1")]
    network.relations[relation] += [(ego, alter, value, section.startswith("*edges"), line) for alter, value in alters]
