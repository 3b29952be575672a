"""Guessing what one file of a study is, and what to call its network."""

import dataclasses
import re

from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.headings import has_role, is_remark, stem, without_wave_mark
from saomnb.reading.log import ReadingLog
from saomnb.reading.part import FilePart
from saomnb.reading.tables.columns import holds_ids, id_column, matrix_labels, numbered_groups, wave_column
from saomnb.reading.tables.finding import find_table
from saomnb.reading.tables.shapes import SHAPES, is_square_of_numbers
from saomnb.reading.tables.table import FoundTable

ROLES = ("network", "dyadic", "attributes", "column_attributes", "composition", "ignore")
_EMPTY_WORDS = re.compile(r"^(sheet|table|data|edges?|edgelist|matrix|net|wave|time|[wt])$")
_WIDEST_BY_CHANCE = 7  # the rows of a narrower table of attributes may be a multiple of its columns by chance

# To count as receivers, cells must name more of the rows' IDs than a scale has values,
_MOST_SCALE_VALUES = 10
# and more than these shares of those IDs, and of their own different values.
_LEAST_SHARE_OF_IDS = 0.4
_LEAST_SHARE_OF_VALUES = 0.6


def guess_role(part: FilePart) -> str:
    """One of ROLES."""
    shape = part.options.shape
    if shape in SHAPES:
        return "network"
    if shape is not None:
        return "attributes" if shape in ("wide", "long") else "composition"
    if is_remark(part.name):
        return "ignore"
    data = part.data
    if isinstance(data, RawTies):
        return "network"
    table = find_table(dataclasses.replace(part, log=ReadingLog()), data)  # these guesses are not the user's concern
    has_spans = table.with_role("start") and table.with_role("end") and not table.with_role("alter")
    if has_spans or re.search("presen[ct]|composition", part.name, re.IGNORECASE):
        return "composition"
    return "network" if not table.n_rows or _holds_ties(table) else "attributes"


def _holds_ties(table: FoundTable) -> bool:
    if matrix_labels(table) is not None or (table.with_role("ego") and table.with_role("alter")):
        return True
    if is_square_of_numbers(table) and (table.width > _WIDEST_BY_CHANCE or table.n_rows == table.width):
        return True
    ids = id_column(table, wave_column(table)) or 0
    groups = numbered_groups(table)
    if any(has_role(name, "alter") and holds_ids(table, columns) for name, columns in groups.items()):
        return True
    first_columns = [[column] for column in range(min(table.width, 3)) if column != ids]
    return any(_names_receivers(table, ids, columns) for columns in [*groups.values(), *first_columns])


def _names_receivers(table: FoundTable, id_place: int, columns: list[int]) -> bool:
    """Nominations and receivers are many different IDs; attributes are a few values, or not IDs at all."""
    is_single = len(columns) == 1
    if is_single and table.is_distinct(id_place) and table.is_distinct(columns[0]):  # a second column of IDs
        return False
    ids = set(table.keys(id_place))
    values = set(table.words.keys[table.codes[:, columns]].ravel()) - {""}
    is_headed_so = is_single and has_role(table.names[columns[0]], "alter")
    by_chance = 0 if is_headed_so else _MOST_SCALE_VALUES
    return len(values & ids) > max(by_chance, _LEAST_SHARE_OF_IDS * len(ids), _LEAST_SHARE_OF_VALUES * len(values))


def guess_variable(part: FilePart) -> str:
    """friend, for s50-friend_w2.csv."""
    for name in (part.name, part.file_label):
        words = re.findall(r"[^\W\d_]{2,}", without_wave_mark(stem(name)).lower())
        telling = [word for word in words if not _EMPTY_WORDS.match(word)]
        if telling:
            return telling[-1]
    return "network"
