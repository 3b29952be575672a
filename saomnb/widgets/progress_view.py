"""Draw a fit's progress as HTML and SVG.

This is done in Python so that the live widget and the picture saved in the notebook are one drawing. It is
a table, so that the figures stay readable where a viewer strips styles and SVG.
"""

import math
from html import escape

from saomnb.progress import Progress
from saomnb.widgets.history import History, Trace

# The coordinates of a trace; the browser stretches them to the room there is.
_WIDTH, _HEIGHT, _MARGIN = 1000, 100, 12
_COMPILING_NOTE = "saomnb is turning the model into fast machine code, and keeps it for later fits."


def progress_html(history: History) -> str:
    """Draw the phase, a trace per parameter, and the convergence ratios against their limits."""
    event = history.latest
    # The ignore classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        f'<div class="saomnb saomnb-progress tex2jax_ignore mathjax_ignore" data-state="{_state(event)}">'
        f"{_heading(event)}{_table(history)}</div>"
    )


def _state(event: Progress) -> str:
    if event.stage != "finished":
        return event.stage
    return "converged" if event.converged else "unconverged"


def _heading(event: Progress) -> str:
    done = min(max(event.fraction, 0.0), 1.0) if math.isfinite(event.fraction) else 0.0
    note = _COMPILING_NOTE if event.stage == "compiling" else event.message
    count = f"step {event.step:,}" if event.step else ""
    position = f' aria-valuenow="{100 * done:.0f}"' if event.stage != "compiling" else ""
    return (
        '<div class="saomnb-heading">'
        f'<strong class="saomnb-title" role="status">{escape(event.phase)}</strong> '
        f'<span class="saomnb-muted">{count}</span></div>'
        f'<div class="saomnb-bar" role="progressbar" aria-label="Progress of the fit"{position}>'
        f'<div style="width:{100 * done:.1f}%"></div></div>'
        f'<div class="saomnb-note">{escape(note)}</div>'
    )


def _table(history: History) -> str:
    traces = history.traces()
    if not traces:
        return ""
    event = history.latest
    limit, overall_limit = event.limits
    steps = [step for trace in traces for step, _ in trace.points[:1] + trace.points[-1:]]
    first = min(steps, default=0)
    scale = _WIDTH / max(max(steps, default=0) - first, 1)
    phases = "".join(f"M{(step - first) * scale:.0f} 0V{_HEIGHT}" for step in history.phase_starts)
    rows = "".join(
        f'<tr><th scope="row">{escape(trace.label)}</th>'
        f"<td>{_trace(trace, first, scale, phases)}</td>"
        f'<td class="saomnb-number">{_number(trace.value)}</td>'
        f"{_ratio_cells(trace.ratio, -limit, limit)}</tr>"
        for trace in traces
    )
    overall = math.nan if event.overall_ratio is None else event.overall_ratio
    return (
        '<table><thead><tr><th scope="col">Parameter</th><th scope="col">Trace</th>'
        '<th scope="col" class="saomnb-number">Estimate</th>'
        f'<th scope="col" colspan="2" class="saomnb-number">Convergence ratio (limit ±{limit:g})</th>'
        f"</tr></thead><tbody>{rows}</tbody>"
        f'<tfoot><tr><th scope="row" colspan="3">Overall ratio (limit {overall_limit:g})</th>'
        f"{_ratio_cells(overall, 0.0, overall_limit)}</tr></tfoot></table>"
    )


def _trace(trace: Trace, first_step: int, scale: float, phases: str) -> str:
    values = [value for _, value in trace.points]
    low, high = min(values, default=0.0), max(values, default=0.0)
    middle = low / 2 + high / 2
    # The floor keeps rounding noise in a parameter that stands still from filling the height.
    stretch = (_HEIGHT - 2 * _MARGIN) / max(high - low, 1e-6 * max(abs(middle), 1.0))
    line = " ".join(
        f"{(step - first_step) * scale:.0f},{_HEIGHT / 2 - (value - middle) * stretch:.0f}"
        for step, value in trace.points
    )
    return (
        f'<svg class="saomnb-trace" viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="Between {_number(low)} and {_number(high)}">'
        f'<path d="{phases}"></path><polyline points="{line}"></polyline></svg>'
    )


def _ratio_cells(ratio: float, low: float, limit: float) -> str:
    left, right = _gauge_position(low, limit), _gauge_position(limit, limit)
    verdict = "unknown" if math.isnan(ratio) else "within" if abs(ratio) < limit else "beyond"
    mark = 50.0 if math.isnan(ratio) else _gauge_position(ratio, limit)
    return (
        f'<td><svg class="saomnb-gauge" data-ratio="{verdict}" role="img" aria-label="Limit: {verdict}">'
        '<line x1="0" x2="100%" y1="50%" y2="50%"></line>'
        f'<rect x="{left:.1f}%" width="{right - left:.1f}%" y="0" height="100%"></rect>'
        f'<circle cx="{mark:.1f}%" cy="50%" r="4"></circle></svg></td>'
        f'<td class="saomnb-number" data-ratio="{verdict}">{_number(ratio)}</td>'
    )


def _gauge_position(ratio: float, limit: float) -> float:
    """Place a ratio between 0 and 100%: about linear up to the limit, and squeezed beyond it."""
    return 50 + 46 * math.atan2(ratio, 2 * limit) / (math.pi / 2)


def _number(value: float) -> str:
    if math.isnan(value):
        return ""
    text = f"{value:z.3f}" if abs(value) < 1e4 else f"{value:.2g}"
    return text.replace("-", "\N{MINUS SIGN}")
