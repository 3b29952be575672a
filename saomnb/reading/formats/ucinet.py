"""UCINET's DL files."""

import re
from collections.abc import Iterator
from typing import Any

from saomnb.core.errors import DataError
from saomnb.data.tables import check_size
from saomnb.reading.contents.raw_ties import RawTies, from_edges
from saomnb.reading.formats.text import tokens
from saomnb.reading.limits import MAX_WAVES, check_count
from saomnb.reading.part import FilePart

_LABELS = re.compile(r"(?:\b(row|col|column|matrix|level)\s+)?\blabels\s*:", re.IGNORECASE)
_EMBEDDED = re.compile(r"(?:\b(row|col|column)\s+)?\blabels\s*[=:]?\s*embedded:?", re.IGNORECASE)
_FORMATS = {"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf"} | {
    f"{kind[0]}l{mode}": f"{kind}list{mode}" for kind in ("edge", "node") for mode in (1, 2)
}
Edges = list[tuple[int, int, Any]]


def _cells(text: str) -> list[str]:
    return [cell for line in text.split("\n") for cell in tokens(re.sub(r'("[^"]*")|,', r"\1 ", line))]


class _Mode:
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

    def labels(self, part: FilePart) -> list[str] | int:
        if 0 < len(self.places) < self.size:
            part.note(
                f"It declares {self.size:,} actors but names only {len(self.places):,}. The others have no ties and no "
                "IDs: list them in an attribute table, or in actors=."
            )
        return list(self.places) or self.size


def read_dl(text: str, part: FilePart) -> RawTies | list[FilePart]:
    start = re.search(r"\bdata\s*:", text, re.IGNORECASE)
    if not start:
        raise DataError("It starts as a DL file, but has no line 'data:'. Add one above the ties.")
    head, body = text[: start.start()], text[start.end() :]
    embedded = {(side or "both")[:3].lower() for side in _EMBEDDED.findall(head)}
    head = _EMBEDDED.sub(" ", head)
    setting = re.compile(r"\b(n|nr|nc|nm|format|diagonal)\s*=\s*(\w+)", re.IGNORECASE)
    opening, *sections = _LABELS.split(head)
    loose = re.findall(r"\b(n|nr|nc|nm|format|diagonal)\s+(\w+)", opening, re.IGNORECASE)
    settings = {name.lower(): value.lower() for name, value in [*loose, *setting.findall(head)]}
    labels = {
        (side or "both")[:3].lower(): _cells(setting.sub("", listed))
        for side, listed in zip(sections[::2], sections[1::2], strict=True)
    }
    try:
        n_rows, n_columns = (int(settings.get(name) or settings["n"]) for name in ("nr", "nc"))
        n_matrices = int(settings.get("nm", 1))
    except (KeyError, ValueError):
        raise DataError("It starts as a DL file, but does not give its size. Add it, as in 'dl n=50'.") from None
    check_size((n_rows, n_columns))
    check_count(n_matrices, MAX_WAVES, "matrices")
    form = settings.get("format", "fullmatrix")
    form = _FORMATS.get(form, form + "1" if form.endswith("list") else form)
    if form not in _FORMATS.values():
        raise DataError(f"Its format {form!r} cannot be read. Export it as a full matrix or an edge list.")
    rows, columns = (
        _Mode(size, labels.get(side, labels.get("bot", [])), bool(embedded & {side, "bot"}))
        for size, side in ((n_rows, "row"), (n_columns, "col"))
    )
    two_mode = (
        form.endswith("2") or n_rows != n_columns or ("nr" in settings and set(rows.places) != set(columns.places))
    )
    if not two_mode and ("list" in form or "half" in form):
        columns = rows
    if "list" in form:
        matrices = _lists(body, text.count("\n", 0, start.end()) + 1, form, rows, columns)
    else:
        matrices = _matrices(iter(_cells(body)), n_matrices, form, settings.get("diagonal") != "absent", rows, columns)
    if len(matrices) != n_matrices:
        raise DataError(f"It declares {n_matrices} matrices and holds {len(matrices)}. Correct nm= in the file.")
    kind = "two-mode" if two_mode else "undirected" if "half" in form else None
    row_ids, column_ids = rows.labels(part), columns.labels(part)
    if not two_mode and isinstance(row_ids, int) != isinstance(column_ids, int):
        row_ids = column_ids = column_ids if isinstance(row_ids, int) else row_ids
    waves = [from_edges(row_ids, column_ids, edges, kind) for edges in matrices]
    names = labels.get("mat", labels.get("lev", []))
    names = names if len(names) == len(waves) else [str(number + 1) for number in range(len(waves))]
    if len(waves) == 1:
        return waves[0]
    return [part.inner(name, lambda _, it=wave: it) for name, wave in zip(names, waves, strict=True)]  # type: ignore[misc]


def _lists(body: str, first_line: int, form: str, rows: _Mode, columns: _Mode) -> list[Edges]:
    matrices: list[Edges] = [[]]
    for line, content in enumerate(body.split("\n"), first_line):
        cells = _cells(content)
        try:
            if cells == ["!"]:
                matrices.append([])
            elif cells:
                ego, is_edge = rows.place(cells[0]), form.startswith("edge")
                value = cells[2] if is_edge and len(cells) > 2 else 1
                matrices[-1] += [(ego, columns.place(cell), value) for cell in cells[1 : 2 if is_edge else None]]
        except ValueError:
            raise DataError(
                f"Row {line} ({content.strip()[:40]!r}) names an actor beyond those declared. Correct it, or n=; for "
                "names, add the line 'labels embedded'."
            ) from None
    return matrices[:-1] if len(matrices) > 1 and not matrices[-1] else matrices


def _matrices(cells: Iterator[str], count: int, form: str, diagonal: bool, rows: _Mode, columns: _Mode) -> list[Edges]:
    matrices: list[Edges] = [[] for _ in range(count)]
    try:
        for edges in matrices:
            order = [columns.place(next(cells)) if columns.is_embedded else it for it in range(columns.size)]
            for row in range(rows.size):
                ego = rows.place(next(cells)) if rows.is_embedded else row
                for column in range(row * (form == "upperhalf"), row + 1 if form == "lowerhalf" else columns.size):
                    if (diagonal or column != row) and (value := next(cells)) != "0":
                        edges.append((ego, order[column], value))
        if next(cells, None) is None:
            return matrices
    except (StopIteration, ValueError):
        pass
    raise DataError(
        f"Its data do not fill {count} of {rows.size} x {columns.size} exactly. Check n= and nm= in the file."
    )
