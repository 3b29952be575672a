"""Showing and saving a chart in the common look, without a network.

Nothing here touches Altair's global theme, renderer or data transformer.
"""

import base64
import functools
import io
import json
import os
import struct
from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any, TypeVar

import altair as alt

from saomnb.charts.renderer import require_renderer, why_no_pictures
from saomnb.charts.theme import CONFIG, Chart
from saomnb.storage.archive import replacing

if TYPE_CHECKING:
    _AltairMethods = alt.TopLevelMixin
else:
    # Altair takes each direct subclass of its mixin for a kind of chart, and would try to read JSON as ours.
    _AltairMethods = object

SomeChart = TypeVar("SomeChart", bound=alt.TopLevelMixin)

_SCREEN_SCALE = 2  # pixels of the picture to one on the page, so that it is sharp on a fine screen
_PRINT_PPI = 300
_PNG_WIDTH_BYTES = slice(16, 20)
_DRAWN_BY_JUPYTERLAB = "application/vnd.vegalite.v5+json"


def finished(chart: SomeChart) -> SomeChart:
    """This Altair chart with the common look, shown and saved offline. It can still be changed and combined."""
    if isinstance(chart, _Offline):
        return chart
    altair_class: type = type(chart)
    copy: SomeChart = chart.copy(deep=False)
    object.__setattr__(copy, "__class__", _offline_class(altair_class))
    return copy


def as_svg(chart: Chart) -> str:
    import vl_convert

    require_renderer()
    return vl_convert.vegalite_to_svg(finished(chart).to_dict(validate=False))


@functools.cache
def _offline_class(altair_class: type) -> type:
    return type(altair_class.__name__, (_Offline, altair_class), {"__module__": __name__})


class _InertJson(json.JSONEncoder):
    """For a script element, which a label with "</script>" would otherwise end."""

    def encode(self, o: object) -> str:
        return super().encode(o).replace("<", "\\u003c")


# Altair's options, where ours differ from its defaults.
_DEFAULTS_BY_FORMAT: dict[str, dict[str, Any]] = {
    "html": {"inline": True, "json_kwds": {"cls": _InertJson}},
    "png": {"ppi": _PRINT_PPI},
}


class _Offline(_AltairMethods):
    """Goes before one of Altair's classes of charts. The arguments of its methods are Altair's.

    The chart shows as a picture, so that it needs no script in JupyterLab or in an exported notebook.
    """

    def to_dict(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        is_compiled_to_vega = options.get("format") == "vega"
        if is_compiled_to_vega:
            require_renderer()
        spec = super().to_dict(*arguments, **options)
        # Altair refuses to combine charts that carry a config, so the look is added last.
        is_outermost = (options.get("context") or {}).get("top_level", True)
        if is_outermost and not is_compiled_to_vega:
            spec["config"] = _merged(CONFIG, spec.get("config", {}))
        return spec

    def _repr_mimebundle_(self, *_: object, **__: object) -> tuple[dict[str, object], dict[str, object]]:
        if reason := why_no_pictures():
            return {_DRAWN_BY_JUPYTERLAB: self.to_dict(validate=False), "text/plain": f"{self!r} {reason}"}, {}
        import vl_convert

        picture = vl_convert.vegalite_to_png(self.to_dict(validate=False), scale=_SCREEN_SCALE)
        (n_pixels,) = struct.unpack(">I", picture[_PNG_WIDTH_BYTES])
        metadata = {"width": n_pixels // _SCREEN_SCALE}
        return {"image/png": base64.b64encode(picture).decode(), "text/plain": repr(self)}, {"image/png": metadata}

    def __repr__(self) -> str:
        title = getattr(self, "title", None)
        text = getattr(title, "text", title)
        return f"<Chart: {text}>" if isinstance(text, str) else "<Chart>"

    def save(  # type: ignore[override]
        self, fp: str | os.PathLike[str] | IO[str] | IO[bytes], format: str | None = None, **options: Any
    ) -> None:
        """Write a .png (at 300 pixels an inch), .svg, .pdf, .html or .json file. None needs a network to open."""
        _, _, ending = str(getattr(fp, "name", fp)).rpartition(".")
        format = (format or ending).lower()
        options = _DEFAULTS_BY_FORMAT.get(format, {}) | options | {"format": format}
        if format in ("png", "svg", "pdf", "vega") or (format == "html" and options["inline"]):
            require_renderer()
        if not isinstance(fp, str | os.PathLike):
            super().save(fp, **options)
            return
        # By way of memory, so that a failure leaves an earlier file whole.
        buffer = io.BytesIO() if format in ("png", "pdf") else io.StringIO()
        super().save(buffer, **options)
        content = buffer.getvalue()
        with replacing(fp) as stream:
            stream.write(content if isinstance(content, bytes) else content.encode(options.get("encoding") or "utf-8"))

    def to_html(self, *arguments: Any, **options: Any) -> str:
        options = _DEFAULTS_BY_FORMAT["html"] | options
        if options["inline"]:
            require_renderer()
        return super().to_html(*arguments, **options)

    def __add__(self, other: Chart) -> alt.LayerChart | alt.FacetChart:
        return finished(super().__add__(other))

    def __or__(self, other: Chart) -> alt.HConcatChart | alt.ConcatChart:
        return finished(super().__or__(other))

    def __and__(self, other: Chart) -> alt.VConcatChart:
        return finished(super().__and__(other))


def _merged(base: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    """The changes win, at every depth."""
    merged = dict(base)
    for key, new in changes.items():
        old = base.get(key)
        merged[key] = _merged(old, new) if isinstance(old, dict) and isinstance(new, dict) else new
    return merged
