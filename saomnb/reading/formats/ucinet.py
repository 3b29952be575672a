"""UCINET's DL files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from saomnb.core.errors import DataError
from saomnb.data.tables import check_size
from saomnb.reading.contents.raw_ties import Edge, Ids, RawTies, from_edges
from saomnb.reading.formats.text import tokens
from saomnb.reading.limits import MAX_WAVES, check_count
from saomnb.reading.part import Content, FilePart

_LABELS = re.compile(r"(?:\b(row|col|column|matrix|level)\s+)?\blabels\s*:", re.IGNORECASE)
_EMBEDDED = re.compile(r"(?:\b(row|col|column)\s+)?\blabels\s*[=:]?\s*embedded:?", re.IGNORECASE)
_SETTING = re.compile(r"\b(n|nr|nc|nm|format|diagonal)\s*=\s*(\w+)", re.IGNORECASE)
_SETTING_WITHOUT_SIGN = re.compile(r"\b(n|nr|nc|nm|format|diagonal)\s+(\w+)", re.IGNORECASE)
# By their abbreviations. A list of type 2 is two-mode.
_FORMATS = {
    "fm": "fullmatrix",
    "lh": "lowerhalf",
    "uh": "upperhalf",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
}


@dataclass
class _DlHead:
    """What stands above "data:". Labels are by side: "row", "col", "both", or "mat" or "lev" for the matrices."""

    settings: dict[str, str]
    labels: dict[str, list[str]]
    embedded: set[str]  # the sides whose labels stand among the data

    def mode(self, side: str, size: int) -> "_DlMode":
        labels = self.labels.get(side, self.labels.get("both", []))
        return _DlMode(size, labels, is_embedded=bool(self.embedded & {side, "both"}))


def _cells(text: str) -> list[str]:
    """Split at spaces and commas, except inside double quotes."""
    return [cell for line in text.split("\n") for cell in tokens(re.sub(r'("[^"]*")|,', r"\1 ", line))]


class _DlMode:
    """The actors, or the second mode. Embedded labels are numbered as they first occur."""

    def __init__(self, size: int, labels: list[str], is_embedded: bool) -> None:
        self.size, self.is_embedded = size, is_embedded
        self.places = {label: place for place, label in enumerate(labels)}
        if labels and not len(self.places) == len(labels) == size:
            raise DataError(f"It declares {size:,} actors, and has {len(self.places):,} different labels for them.")

    def place(self, cell: str) -> int:
        place = self.places.setdefault(cell, len(self.places)) if self.is_embedded else int(cell) - 1
        if not 0 <= place < self.size:
            raise ValueError
        return place

    def labels(self, part: FilePart) -> Ids:
        if 0 < len(self.places) < self.size:
            part.note(
                f"It declares {self.size:,} actors but names only {len(self.places):,}. The others have no ties and no "
                "IDs: list them in an attribute table, or in actors=."
            )
        return list(self.places) or self.size


def read_dl(text: str, part: FilePart) -> Content:
    """The ties of the only matrix, or a part for each."""
    start = re.search(r"\bdata\s*:", text, re.IGNORECASE)
    if not start:
        raise DataError("It starts as a DL file, but has no line 'data:'. Add one above the ties.")
    head = _read_head(text[: start.start()])
    body = text[start.end() :]
    n_rows, n_columns, n_matrices = _sizes(head.settings)
    form = _format(head.settings)
    rows = head.mode("row", n_rows)
    columns = head.mode("col", n_columns)
    are_labelled_apart = "nr" in head.settings and set(rows.places) != set(columns.places)
    is_two_mode = form.endswith("2") or n_rows != n_columns or are_labelled_apart
    if not is_two_mode and form != "fullmatrix":
        columns = rows

    if "list" in form:
        first_line = text.count("\n", 0, start.end()) + 1
        matrices = _lists(body, first_line, form, rows, columns)
    else:
        has_diagonal = head.settings.get("diagonal") != "absent"
        matrices = _matrices(iter(_cells(body)), n_matrices, form, has_diagonal, rows, columns)
    if len(matrices) != n_matrices:
        raise DataError(f"It declares {n_matrices} matrices and holds {len(matrices)}. Correct nm= in the file.")

    row_ids = rows.labels(part)
    column_ids = columns.labels(part)
    if not is_two_mode and isinstance(row_ids, int) != isinstance(column_ids, int):  # one side's labels serve both
        row_ids = column_ids = column_ids if isinstance(row_ids, int) else row_ids
    kind = "undirected" if "half" in form else None
    waves = [from_edges(row_ids, column_ids, edges, "two-mode" if is_two_mode else kind) for edges in matrices]
    if len(waves) == 1:
        return waves[0]
    names = head.labels.get("mat", head.labels.get("lev", []))
    if len(names) != len(waves):
        names = [str(number + 1) for number in range(len(waves))]
    return [part.inner(name, partial(_as_parsed, wave)) for name, wave in zip(names, waves, strict=True)]


def _as_parsed(ties: RawTies, _part: FilePart) -> RawTies:
    return ties


def _read_head(text: str) -> _DlHead:
    embedded = {_side(word) for word in _EMBEDDED.findall(text)}
    text = _EMBEDDED.sub(" ", text)
    opening, *sections = _LABELS.split(text)  # then a side and its labels, in turn
    found = [*_SETTING_WITHOUT_SIGN.findall(opening), *_SETTING.findall(text)]
    settings = {name.lower(): value.lower() for name, value in found}
    labels = {}
    for word, listed in zip(sections[::2], sections[1::2], strict=True):
        labels[_side(word)] = _cells(_SETTING.sub("", listed))
    return _DlHead(settings, labels, embedded)


def _side(word: str | None) -> str:
    return word[:3].lower() if word else "both"


def _sizes(settings: dict[str, str]) -> tuple[int, int, int]:
    """The numbers of rows, columns and matrices."""
    try:
        n_rows = int(settings.get("nr") or settings["n"])
        n_columns = int(settings.get("nc") or settings["n"])
        n_matrices = int(settings.get("nm", 1))
    except (KeyError, ValueError):
        raise DataError("It starts as a DL file, but does not give its size. Add it, as in 'dl n=50'.") from None
    check_size((n_rows, n_columns))
    check_count(n_matrices, MAX_WAVES, "matrices")
    return n_rows, n_columns, n_matrices


def _format(settings: dict[str, str]) -> str:
    form = settings.get("format", "fullmatrix")
    form = _FORMATS.get(form, form)
    if form.endswith("list"):
        form += "1"
    if form not in _FORMATS.values():
        raise DataError(f"Its format {form!r} cannot be read. Export it as a full matrix or an edge list.")
    return form


def _lists(body: str, first_line: int, form: str, rows: _DlMode, columns: _DlMode) -> list[list[Edge]]:
    matrices: list[list[Edge]] = [[]]
    for line, content in enumerate(body.split("\n"), first_line):
        cells = _cells(content)
        try:
            if cells == ["!"]:  # ends a matrix
                matrices.append([])
            elif cells and form.startswith("edge"):
                ego = rows.place(cells[0])
                value = cells[2] if len(cells) > 2 else 1
                matrices[-1] += [(ego, columns.place(cell), value) for cell in cells[1:2]]
            elif cells:
                ego = rows.place(cells[0])
                matrices[-1] += [(ego, columns.place(cell), 1) for cell in cells[1:]]
        except ValueError:
            raise DataError(
                f"Row {line} ({content.strip()[:40]!r}) names an actor beyond those declared. Correct it, or n=; for "
                "names, add the line 'labels embedded'."
            ) from None
    return matrices[:-1] if len(matrices) > 1 and not matrices[-1] else matrices


def _matrices(
    cells: Iterator[str], n_matrices: int, form: str, has_diagonal: bool, rows: _DlMode, columns: _DlMode
) -> list[list[Edge]]:
    matrices: list[list[Edge]] = [[] for _ in range(n_matrices)]
    try:
        for edges in matrices:
            order = [columns.place(next(cells)) if columns.is_embedded else place for place in range(columns.size)]
            for row in range(rows.size):
                ego = rows.place(next(cells)) if rows.is_embedded else row
                first = row if form == "upperhalf" else 0
                stop = row + 1 if form == "lowerhalf" else columns.size
                for column in range(first, stop):
                    value = next(cells) if has_diagonal or column != row else "0"
                    if value != "0":
                        edges.append((ego, order[column], value))
        if next(cells, None) is None:
            return matrices
    except (StopIteration, ValueError):
        pass
    raise DataError(
        f"Its data do not fill {n_matrices} of {rows.size} x {columns.size} exactly. Check n= and nm= in the file."
    )
