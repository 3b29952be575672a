"""The common look of the charts, and their display and saving without a network.

Nothing here touches Altair's global theme, renderer or data transformer.
"""

import base64
import io
import json
import math
import os
import struct
from collections.abc import Iterable
from typing import Any, ClassVar

import altair as alt
import pandas as pd
from altair.typing import ChartType

from saomnb.charts.renderer import require_renderer, why_no_pictures
from saomnb.storage.archive import replacing

# What every `.plot()` gives. Import it under TYPE_CHECKING, so that Altair is loaded only to draw.
Chart = ChartType

# Okabe and Ito's colors, which stay apart under the common kinds of color blindness.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7"
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, "#000000"]
INK, GRAY, PALE = "#222222", "#777777", "#C6DDEC"

_CONFIG: dict[str, Any] = {
    "background": "white",
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "mark": {"color": BLUE},
    "range": {"category": PALETTE, "ramp": {"scheme": "viridis"}, "ordinal": {"scheme": "viridis"}},
    "title": {"anchor": "start", "fontSize": 13, "color": INK, "subtitleFontSize": 11, "subtitleColor": "#555555"},
    "axis": {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal", "gridColor": "#EEEEEE",
             "labelLimit": 320},
    "legend": {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal", "labelLimit": 320},
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "titleFontSize": 12},
}  # fmt: skip
_SCREEN_SCALE, _PRINT_PPI = 2, 300
_DRAWN_BY_JUPYTERLAB = "application/vnd.vegalite.v5+json"


def rows(frame: pd.DataFrame) -> alt.InlineData:
    """A table as part of the chart, out of reach of Altair's row limit. Encodings must name their types."""

    def plain(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return alt.InlineData(values=[{str(k): plain(v) for k, v in row.items()} for row in frame.to_dict("records")])


def labelled_positions(labels: Iterable[object], **options: Any) -> alt.Axis:
    """An axis that shows these labels at 0, 1, 2, ..."""
    texts = [str(label) for label in labels]
    # A JSON array is also a literal of Vega's expressions, so the labels stay text.
    return alt.Axis(values=list(range(len(texts))), labelExpr=f"{json.dumps(texts)}[datum.value]", **options)


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    both = {key for key in changes if isinstance(base.get(key), dict) and isinstance(changes[key], dict)}
    return base | changes | {key: _merged(base[key], changes[key]) for key in both}


class _InertJson(json.JSONEncoder):
    """For a script element, which a label with "</script>" would otherwise end."""

    def encode(self, o: Any) -> str:
        return super().encode(o).replace("<", "\\u003c")


_PAGE: dict[str, Any] = {"inline": True, "json_kwds": {"cls": _InertJson}}


class _Offline:
    """Shows as a picture, so that it needs no script in JupyterLab or in an exported notebook."""

    _kinds: ClassVar[dict[type, type]] = {}

    def to_dict(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        if options.get("format") == "vega":
            require_renderer()
        spec = super().to_dict(*arguments, **options)  # type: ignore[misc]
        # Altair refuses to combine charts that carry a config, so the look is added last.
        if (options.get("context") or {}).get("top_level", True) and options.get("format") != "vega":
            spec["config"] = _merged(_CONFIG, spec.get("config", {}))
        return spec

    def _repr_mimebundle_(self, *_: Any, **__: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if reason := why_no_pictures():
            return {_DRAWN_BY_JUPYTERLAB: self.to_dict(validate=False), "text/plain": f"{self!r} {reason}"}, {}
        picture = as_png(self)
        width = struct.unpack(">I", picture[16:20])[0] // _SCREEN_SCALE
        bundle = {"image/png": base64.b64encode(picture).decode(), "text/plain": repr(self)}
        return bundle, {"image/png": {"width": width}}

    def __repr__(self) -> str:
        title = getattr(self, "title", None)
        text = getattr(title, "text", title)
        return f"<Chart: {text}>" if isinstance(text, str) else "<Chart>"

    def save(self, fp: Any, format: str | None = None, **options: Any) -> None:
        """Write a .png (at 300 pixels an inch), .svg, .pdf, .html or .json file. None needs a network to open."""
        kind = (format or str(getattr(fp, "name", fp)).rpartition(".")[2]).lower()
        defaults: dict[str, Any] = {"html": _PAGE, "png": {"ppi": _PRINT_PPI}}.get(kind, {})  # type: ignore
        options = defaults | options
        if kind in ("png", "svg", "pdf", "vega") or (kind == "html" and options["inline"]):
            require_renderer()
        if not isinstance(fp, str | os.PathLike):
            super().save(fp, format=kind, **options)  # type: ignore[misc]
            return
        buffer = io.BytesIO() if kind in ("png", "pdf") else io.StringIO()
        super().save(buffer, format=kind, **options)  # type: ignore[misc]
        content = buffer.getvalue()
        with replacing(fp) as stream:
            stream.write(content if isinstance(content, bytes) else content.encode(options.get("encoding") or "utf-8"))

    def to_html(self, *arguments: Any, **options: Any) -> str:
        options = _PAGE | options
        if options["inline"]:
            require_renderer()
        return super().to_html(*arguments, **options)  # type: ignore[misc]

    def __add__(self, other: Any) -> Any:
        return finished(super().__add__(other))  # type: ignore[misc]

    def __or__(self, other: Any) -> Any:
        return finished(super().__or__(other))  # type: ignore[misc]

    def __and__(self, other: Any) -> Any:
        return finished(super().__and__(other))  # type: ignore[misc]


def finished(chart: Any) -> Any:
    """This Altair chart with the common look, shown and saved offline. It can still be changed and combined."""
    if isinstance(chart, _Offline):
        return chart
    kind = type(chart)
    if kind not in _Offline._kinds:
        _Offline._kinds[kind] = type(kind.__name__, (_Offline, kind), {"__module__": __name__})
    result = chart.copy(deep=False)
    object.__setattr__(result, "__class__", _Offline._kinds[kind])
    return result


def stacked(charts: list[Any]) -> Any:
    return finished(charts[0] if len(charts) == 1 else alt.vconcat(*charts, spacing=28))


def as_png(chart: Any, scale: float = _SCREEN_SCALE) -> bytes:
    import vl_convert

    require_renderer()
    return vl_convert.vegalite_to_png(finished(chart).to_dict(validate=False), scale=scale)


def as_svg(chart: Any) -> str:
    import vl_convert

    require_renderer()
    return vl_convert.vegalite_to_svg(finished(chart).to_dict(validate=False))
