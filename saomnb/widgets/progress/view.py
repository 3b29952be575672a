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
    """The longer it is, the more it is rounded."""
    if seconds < 10:
        return f"about {math.ceil(seconds)} s left"
    if seconds < 55:
        return f"about {5 * round(seconds / 5)} s left"
    if seconds < 90 * 60:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds / 3600:,.1f} h left"


def _step_and_time(history: History) -> str:
    event = history.latest
    parts = []
    # The last step that was reported need not be the last one taken: 19 groups would end on "step 18".
    if event.step and _state(event) != "converged":
        parts.append(f"step {event.step:,}")
    if seconds := history.seconds_left():
        parts.append(_time_left(seconds))
    return " \N{MIDDLE DOT} ".join(parts)


def _heading(history: History, with_message: bool) -> str:
    event = history.latest
    done = history.share_done()
    if event.stage == "compiling":
        note, position = _COMPILING_NOTE, ""
    else:
        note = event.message if with_message else ""
        position = f' aria-valuenow="{100 * done:.0f}"'
    return (
        '<div class="saomnb-heading">'
        f'<strong class="saomnb-title" role="status">{escape(event.phase)}</strong> '
        f'<span class="saomnb-muted">{_step_and_time(history)}</span></div>'
        f'<div class="saomnb-bar" role="progressbar" aria-label="Progress of the fit"{position}>'
        f'<div style="width:{100 * done:.1f}%"></div></div>'
        f'<div class="saomnb-note">{escape(note)}</div>'
    )


class _Steps:
    """The axis that all traces share, with its marks for phases and burn-in."""

    def __init__(self, history: History, traces: list[Trace]) -> None:
        ends = [point for trace in traces for point in trace.points[:1] + trace.points[-1:]]
        steps = [step for step, _ in ends]
        self._first = min(steps, default=0)
        self._scale = _WIDTH / max(max(steps, default=0) - self._first, 1)
        dividers = "".join(f"M{self.x(step)} 0V{_HEIGHT}" for step in history.phase_starts)
        self.marks = f'<path d="{dividers}"></path>'
        if history.burn_in_end is not None:
            self.marks += f'<rect width="{max(self.x(history.burn_in_end), 0)}" height="{_HEIGHT}"></rect>'

    def x(self, step: int) -> int:
        return round((step - self._first) * self._scale)


def _table(history: History) -> str:
    traces = history.traces()
    if not traces:
        return ""
    table = _chains_table if traces[0].chains else _ratios_table
    return table(history.latest, traces, _Steps(history, traces)) + _acceptance(history.latest)


def _acceptance(event: Progress) -> str:
    rates = ", ".join(f"{escape(name)} {share:.0%}" for name, share in event.acceptance if math.isfinite(share))
    return f'<div class="saomnb-key">Proposals accepted: {rates}</div>' if rates else ""


def _verdict(value: float, is_within: bool) -> str:
    if math.isnan(value):
        return "unknown"
    return "within" if is_within else "beyond"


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
    highest_r_hat, lowest_ess = event.mcmc_limits

    def judged(value: float, is_within: bool, text: str) -> str:
        shown = "" if math.isnan(value) else text
        return f'<td class="saomnb-number" data-ratio="{_verdict(value, is_within)}">{shown}</td>'

    rows = "".join(
        f'<tr><th scope="row">{escape(trace.label)}</th><td>{_trace(trace.chains, steps)}</td>'
        f'<td class="saomnb-number">{_latest_draw(trace.value)}</td>'
        f"{judged(trace.r_hat, trace.r_hat <= highest_r_hat, _number(trace.r_hat))}"
        f"{judged(trace.ess, trace.ess >= lowest_ess, f'{trace.ess:,.0f}')}</tr>"
        for trace in traces
    )
    return (
        '<table class="saomnb-chains"><thead><tr><th scope="col">Parameter</th>'
        '<th scope="col">Chains (shaded: burn-in)</th><th scope="col" class="saomnb-number">Latest</th>'
        f'<th scope="col" class="saomnb-number">R-hat (≤ {highest_r_hat:g})</th>'
        f'<th scope="col" class="saomnb-number">Effective size (≥ {lowest_ess:,.0f})</th>'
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

    def polyline(line: Points) -> str:
        points = " ".join(f"{steps.x(step)},{_HEIGHT / 2 - (value - middle) * stretch:.0f}" for step, value in line)
        return f'<polyline points="{points}"></polyline>'

    inside = "".join(map(polyline, lines))
    return _picture("", f"Between {_number(low)} and {_number(high)}", steps.marks + inside)


def _deviations(points: Points, steps: _Steps, limit: float) -> str:
    line = "L".join(f"{steps.x(step)} {100 - _gauge_position(value, 2 * limit):.0f}" for step, value in points)
    path = f"M{line}" if line else ""
    inside = f'<path d="M0 {_HEIGHT // 2}H{_WIDTH}"></path><path d="{path}"></path>'
    return _picture(" saomnb-deviations", "Simulated minus observed", inside)


def _ratio_cells(ratio: float, low: float, limit: float) -> str:
    """A gauge with the acceptable range from `low` to `limit`, and the ratio as a number."""
    left, right = _gauge_position(low, limit), _gauge_position(limit, limit)
    verdict = _verdict(ratio, abs(ratio) < limit)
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


def _latest_draw(value: float) -> str:
    """A latent space's variances would show as 0.000."""
    return f"{value:.1e}" if 0 < value < 0.005 else _number(value)
