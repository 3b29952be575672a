"""Draw a fit's progress as HTML and SVG.

This is done in Python so that the live widget and the picture saved in the notebook are one drawing. It is
a table, so that the figures stay readable where a viewer strips styles and SVG.
"""

import math
from html import escape

from saomnb.core.progress import Progress
from saomnb.widgets.progress.history import History, Points, Trace

# The coordinates of a trace; the browser stretches them to the room there is.
_WIDTH, _HEIGHT, _MARGIN = 1000, 100, 12
_COMPILING_NOTE = "saomnb is turning the model into fast machine code, and keeps it for later fits."


def progress_html(history: History, with_message: bool = True) -> str:
    """Draw the phase, a trace per parameter, and the convergence ratios against their limits."""
    event = history.latest
    # The ignore classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        f'<div class="saomnb saomnb-progress tex2jax_ignore mathjax_ignore" data-state="{_state(event)}">'
        f"{_heading(history, with_message)}{_table(history)}</div>"
    )


def _state(event: Progress) -> str:
    if event.stage != "finished":
        return event.stage
    return "converged" if event.converged else "unconverged"


def _time_left(seconds: float) -> str:
    if seconds < 55:
        return f"about {math.ceil(seconds) if seconds < 10 else 5 * round(seconds / 5)} s left"
    return f"about {seconds / 60:.0f} min left" if seconds < 5400 else f"about {seconds / 3600:,.1f} h left"


def _heading(history: History, with_message: bool) -> str:
    event = history.latest
    done = min(max(event.fraction, 0.0), 1.0) if math.isfinite(event.fraction) else 0.0
    note = _COMPILING_NOTE if event.stage == "compiling" else event.message * with_message
    # The last step that was reported need not be the last one taken: 19 groups would end on "step 18".
    count = f"step {event.step:,}" if event.step and _state(event) != "converged" else ""
    if seconds := history.seconds_left():
        count += " \N{MIDDLE DOT} " * bool(count) + _time_left(seconds)
    position = f' aria-valuenow="{100 * done:.0f}"' if event.stage != "compiling" else ""
    return (
        '<div class="saomnb-heading">'
        f'<strong class="saomnb-title" role="status">{escape(event.phase)}</strong> '
        f'<span class="saomnb-muted">{count}</span></div>'
        f'<div class="saomnb-bar" role="progressbar" aria-label="Progress of the fit"{position}>'
        f'<div style="width:{100 * done:.1f}%"></div></div>'
        f'<div class="saomnb-note">{escape(note)}</div>'
    )


class _Steps:
    """The axis that all traces share, with its marks for phases and burn-in."""

    def __init__(self, history: History, traces: list[Trace]) -> None:
        steps = [step for trace in traces for step, _ in trace.points[:1] + trace.points[-1:]]
        self._first = min(steps, default=0)
        self._scale = _WIDTH / max(max(steps, default=0) - self._first, 1)
        self.marks = f'<path d="{"".join(f"M{self.x(step)} 0V{_HEIGHT}" for step in history.phase_starts)}"></path>'
        if history.burn_in_end is not None:
            self.marks += f'<rect width="{max(self.x(history.burn_in_end), 0)}" height="{_HEIGHT}"></rect>'

    def x(self, step: int) -> int:
        return round((step - self._first) * self._scale)


def _table(history: History) -> str:
    traces = history.traces()
    if not traces:
        return ""
    event, steps = history.latest, _Steps(history, traces)
    table = _chains_table if traces[0].chains else _ratios_table
    rates = ", ".join(f"{escape(name)} {share:.0%}" for name, share in event.acceptance if math.isfinite(share))
    return table(event, traces, steps) + (rates and f'<div class="saomnb-key">Proposals accepted: {rates}</div>')


def _ratios_table(event: Progress, traces: list[Trace], steps: _Steps) -> str:
    limit, overall_limit = event.limits
    rows = "".join(
        f'<tr><th scope="row">{escape(trace.label)}</th><td>{_trace([trace.points], steps)}</td>'
        f'<td class="saomnb-number">{_number(trace.value)}</td>'
        f'<td class="saomnb-wide">{_deviations(trace.deviations, steps, limit)}</td>'
        f"{_ratio_cells(trace.ratio, -limit, limit)}</tr>"
        for trace in traces
    )
    overall = math.nan if event.overall_ratio is None else event.overall_ratio
    return (
        '<table class="saomnb-ratios"><thead><tr><th scope="col">Parameter</th><th scope="col">Trace</th>'
        '<th scope="col" class="saomnb-number">Estimate</th><th scope="col" class="saomnb-wide" '
        'title="Simulated minus observed statistic. It should settle on the line.">Deviation</th>'
        f'<th scope="col" colspan="2" class="saomnb-number">Convergence ratio (limit ±{limit:g})</th>'
        f"</tr></thead><tbody>{rows}</tbody>"
        f'<tfoot><tr><th scope="row" colspan="3">Overall ratio (limit {overall_limit:g})</th>'
        f'<td class="saomnb-wide"></td>{_ratio_cells(overall, 0.0, overall_limit)}</tr></tfoot></table>'
    )


def _chains_table(event: Progress, traces: list[Trace], steps: _Steps) -> str:
    highest, fewest = event.mcmc_limits

    def judged(value: float, is_within: bool, text: str) -> str:
        verdict = "unknown" if math.isnan(value) else "within" if is_within else "beyond"
        return f'<td class="saomnb-number" data-ratio="{verdict}">{"" if math.isnan(value) else text}</td>'

    rows = "".join(
        f'<tr><th scope="row">{escape(it.label)}</th><td>{_trace(it.chains, steps)}</td>'
        f'<td class="saomnb-number">{_draw(it.value)}</td>'
        f"{judged(it.r_hat, it.r_hat <= highest, _number(it.r_hat))}"
        f"{judged(it.ess, it.ess >= fewest, f'{it.ess:,.0f}')}</tr>"
        for it in traces
    )
    return (
        '<table class="saomnb-chains"><thead><tr><th scope="col">Parameter</th>'
        '<th scope="col">Chains (shaded: burn-in)</th><th scope="col" class="saomnb-number">Latest</th>'
        f'<th scope="col" class="saomnb-number">R-hat (≤ {highest:g})</th>'
        f'<th scope="col" class="saomnb-number">Effective size (≥ {fewest:,.0f})</th>'
        f"</tr></thead><tbody>{rows}</tbody></table>"
    )


def _picture(look: str, description: str, inside: str) -> str:
    return (
        f'<svg class="saomnb-trace{look}" viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="{description}">{inside}</svg>'
    )


def _trace(lines: list[Points], steps: _Steps) -> str:
    values = [value for line in lines for _, value in line]
    low, high = min(values, default=0.0), max(values, default=0.0)
    middle = low / 2 + high / 2
    # The floor keeps rounding noise in a parameter that stands still from filling the height.
    stretch = (_HEIGHT - 2 * _MARGIN) / max(high - low, 1e-6 * max(abs(middle), 1.0))
    drawn = (" ".join(f"{steps.x(at)},{_HEIGHT / 2 - (it - middle) * stretch:.0f}" for at, it in one) for one in lines)
    inside = "".join(f'<polyline points="{points}"></polyline>' for points in drawn)
    return _picture("", f"Between {_number(low)} and {_number(high)}", steps.marks + inside)


def _deviations(points: Points, steps: _Steps, limit: float) -> str:
    line = "L".join(f"{steps.x(step)} {100 - _gauge_position(value, 2 * limit):.0f}" for step, value in points)
    inside = f'<path d="M0 {_HEIGHT // 2}H{_WIDTH}"></path><path d="{line and "M"}{line}"></path>'
    return _picture(" saomnb-deviations", "Simulated minus observed", inside)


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


def _draw(value: float) -> str:
    """A latent space's variances would show as 0.000."""
    return f"{value:.1e}" if 0 < value < 0.005 else _number(value)
