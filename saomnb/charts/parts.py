"""What several charts are built from."""

import json
import math
from collections.abc import Iterable, Sequence

import altair as alt
import pandas as pd

from saomnb.charts.offline import finished
from saomnb.charts.theme import GRAY, Chart

_GAP = 28  # pixels between two charts


def rows(frame: pd.DataFrame) -> alt.InlineData:
    """A table as part of the chart, out of reach of Altair's row limit. Encodings must name their types."""
    records = []
    for record in frame.to_dict("records"):
        records.append({str(column): _as_json_value(value) for column, value in record.items()})
    return alt.InlineData(values=records)


def _as_json_value(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def row_names(index: pd.Index) -> list[str]:
    """Each term's label, with its variable only if there are several."""
    if isinstance(index, pd.MultiIndex) and index.get_level_values(0).nunique() == 1:
        index = index.droplevel(0)
    return [": ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in index]


def distinct(names: Iterable[str]) -> list[str]:
    """Each name once, in order of appearance: Vega would sort them."""
    return list(dict.fromkeys(names))


def labelled_positions(labels: Iterable[object], axis: alt.Axis) -> alt.Axis:
    """This axis, showing these labels at 0, 1, 2, ..."""
    texts = [str(label) for label in labels]
    labelled = axis.copy()
    labelled["values"] = list(range(len(texts)))
    # A JSON array is also a literal of Vega's expressions, so the labels stay text.
    labelled["labelExpr"] = f"{json.dumps(texts)}[datum.value]"
    return labelled


def guides(positions: Sequence[float]) -> alt.Chart:
    """Dashed vertical lines."""
    data = pd.DataFrame({"at": list(positions)})
    return alt.Chart(rows(data)).mark_rule(color=GRAY, strokeDash=[4, 3]).encode(x="at:Q")


def stacked(charts: Sequence[Chart]) -> Chart:
    """One below the other."""
    return finished(charts[0] if len(charts) == 1 else alt.vconcat(*charts, spacing=_GAP))


def side_by_side(charts: Sequence[Chart]) -> Chart:
    """In two columns."""
    return finished(charts[0] if len(charts) == 1 else alt.concat(*charts, columns=2, spacing=_GAP))
