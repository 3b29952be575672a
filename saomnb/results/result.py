"""What all results have in common: they can be saved, and show themselves as text and as HTML."""

import math
import numbers
import textwrap
from html import escape

import pandas as pd

from saomnb.core.html import html_block
from saomnb.results.number_texts import number_text
from saomnb.storage import Savable

Block = str | pd.DataFrame
_LINE_LENGTH = 110
_P_COLUMNS = ("p", "fisher_left", "fisher_right")


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _cell(value: object, is_p: bool) -> str:
    if isinstance(value, bool | numbers.Integral) or not isinstance(value, numbers.Real):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if is_p and 0 <= number <= 1:  # a user's category or effect may have such a name too
        return "<0.001" if number < 0.001 else f"{number:.3f}"
    if 0 < abs(number) < 0.001:
        return f"{number:.2g}"
    return number_text(number, 3 if abs(number) < 100 else 1)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    cells = []
    for column, values in table.items():
        is_p = column in _P_COLUMNS or str(column).endswith("_p")
        cells.append([_cell(value, is_p) for value in values.tolist()])
    return pd.DataFrame(cells, table.columns, table.index, dtype=object).T


def _block_as_text(block: Block) -> str:
    if isinstance(block, str):
        return textwrap.fill(block, _LINE_LENGTH)
    return _as_text(block).to_string()


def _block_as_html(block: Block) -> str:
    if isinstance(block, str):
        return f'<p style="max-width:55em">{escape(block)}</p>'
    return _as_text(block).to_html(border=0)


class Result(Savable):
    """The base of every analysis's result. A subclass is a dataclass with a `kind`, and defines `_blocks`."""

    def _blocks(self) -> list[Block]:
        """A heading, and then paragraphs and tables."""
        raise NotImplementedError

    def __repr__(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            return "\n".join(map(_block_as_text, self._blocks()))

    def _repr_html_(self) -> str:
        heading, *blocks = self._blocks()
        with pd.option_context("display.max_colwidth", None):
            parts = [_block_as_html(block) for block in blocks]
        return html_block([f"<p><strong>{escape(str(heading))}</strong></p>", *parts])
