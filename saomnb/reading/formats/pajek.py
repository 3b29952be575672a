"""Pajek's .net and .paj files."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from saomnb.core.errors import DataError
from saomnb.data.tables import check_size
from saomnb.reading.contents.raw_ties import Edge, RawTies, from_edges
from saomnb.reading.formats.text import tokens
from saomnb.reading.part import Content, FilePart

_TIE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _PajekTie(NamedTuple):
    ego: int
    alter: int
    value: str
    is_mutual: bool  # an edge, not an arc
    line: int


@dataclass
class _PajekNetwork:
    name: str = ""
    size: int = 0
    n_first_mode: int = 0  # 0 unless there are two modes
    labels: dict[int, str] = field(default_factory=dict)
    relations: dict[str, list[_PajekTie]] = field(default_factory=dict)

    def vertex(self, number: str | int) -> int:
        """The place, from 0, of a vertex that the file numbers from 1."""
        if not 1 <= int(number) <= self.size:
            raise ValueError
        return int(number) - 1


def read_pajek(text: str, part: FilePart) -> Content:
    """The ties of the only relation, or a part for each relation of each network."""
    parser = _PajekParser()
    for line, content in enumerate(text.split("\n"), 1):
        cells = tokens(content)
        if not cells or cells[0].startswith("%"):
            continue
        try:
            parser.read(cells, line)
        except DataError:
            raise
        except (ValueError, IndexError):
            raise DataError(
                f"Row {line} ({content.strip()[:40]!r}) does not follow Pajek's format, names a vertex that is not "
                "declared, or has time intervals. Correct it, with a file or a *Network for each wave."
            ) from None
    found = [(network, relation) for network in parser.networks for relation in network.relations or [""]]
    if len(found) == 1:
        return _ties(*found[0], part)
    return [
        part.inner(f"{network.name} {relation}".strip() or str(number), partial(_ties, network, relation))
        for number, (network, relation) in enumerate(found, 1)
    ]


class _PajekParser:
    """Takes a file line by line. A line that breaks the format raises ValueError or IndexError."""

    def __init__(self) -> None:
        self.networks: list[_PajekNetwork] = []
        self._section = ""  # empty outside a network
        self._relation = ""
        self._n_rows_read = 0  # of this section

    def read(self, cells: list[str], line: int) -> None:
        if cells[0].startswith("*"):
            self._start_section(cells[0].lower(), cells[1:])
        elif self._section == "*vertices":
            if len(cells) > 1:
                network = self.networks[-1]
                network.labels[network.vertex(cells[0])] = cells[1]
        elif self._section:
            self._read_ties(cells, line)
            self._n_rows_read += 1

    def _start_section(self, keyword: str, arguments: list[str]) -> None:
        is_in_other_object = bool(self.networks) and not self._section
        if keyword == "*network":
            self.networks.append(_PajekNetwork(" ".join(arguments)))
        elif keyword in _OTHER_OBJECTS or is_in_other_object:
            keyword = ""
        elif keyword == "*vertices":
            if self._section != "*network":
                self.networks.append(_PajekNetwork())
            network = self.networks[-1]
            network.size = int(arguments[0])
            network.n_first_mode = int(arguments[1]) if len(arguments) > 1 else 0
            check_size([network.size])
            if not 0 <= network.n_first_mode < network.size:
                raise ValueError
        elif keyword in _TIE_SECTIONS:
            self._relation = arguments[-1].lstrip(":") if arguments else ""
            self._n_rows_read = 0
            self.networks[-1].relations.setdefault(self._relation, [])
        else:
            raise ValueError
        self._section = keyword

    def _read_ties(self, cells: list[str], line: int) -> None:
        network = self.networks[-1]
        if self._section == "*matrix":
            if len(cells) != network.size - network.n_first_mode:
                raise ValueError
            ego = network.vertex(self._n_rows_read + 1)
            alters = [(alter, value) for alter, value in enumerate(cells, network.n_first_mode) if value != "0"]
        elif self._section.endswith("list"):
            ego = network.vertex(cells[0])
            alters = [(network.vertex(cell), "1") for cell in cells[1:]]
        else:
            has_time_marks = any(cell.startswith("[") for cell in cells)
            if self._section == "*network" or has_time_marks:
                raise ValueError
            # What follows the value is in pairs, such as "c Red".
            has_value = len(cells) > 2 and (len(cells) % 2 == 1 or not cells[2].isalpha())
            ego = network.vertex(cells[0])
            alters = [(network.vertex(cells[1]), cells[2] if has_value else "1")]
        is_mutual = self._section.startswith("*edges")
        network.relations[self._relation] += [_PajekTie(ego, alter, value, is_mutual, line) for alter, value in alters]


def _ties(network: _PajekNetwork, relation: str, _part: FilePart) -> RawTies:
    listed = network.relations.get(relation, [])
    n_first_mode = network.n_first_mode
    kind = None
    if n_first_mode:
        kind = "two-mode"
    elif listed and all(tie.is_mutual for tie in listed):
        kind = "undirected"

    edges: list[Edge] = []
    lines = []
    for ego, alter, value, is_mutual, line in listed:
        if n_first_mode:
            ego, alter = min(ego, alter), max(ego, alter) - n_first_mode
            if ego >= n_first_mode or alter < 0:
                raise DataError(f"Row {line} joins two vertices of one mode, in a two-mode network.")
        # Among arcs, an edge is an arc each way.
        pairs = {(ego, alter), (alter, ego)} if is_mutual and kind is None else {(ego, alter)}
        edges += [(*pair, value) for pair in pairs]
        lines += [line] * len(pairs)

    labels = [network.labels.get(vertex, vertex + 1) for vertex in range(network.size)]
    rows = labels[:n_first_mode] if n_first_mode else labels
    columns = labels[n_first_mode:]
    if not network.labels:
        return from_edges(len(rows), len(columns), edges, kind, lines)
    return from_edges(rows, columns, edges, kind, lines)
