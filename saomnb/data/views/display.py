"""How a panel shows itself, as text and as HTML."""

from html import escape

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.html import html_block
from saomnb.core.wording import counted, listed
from saomnb.data.contents import PanelContents
from saomnb.data.network import summary_of

_LEFT = 'style="text-align:left"'
_ASSUMED = "Assumed in reading, with the argument that overrides each"
_MOST_SOURCES_NAMED = 4


def headline(panel: PanelContents) -> str:
    text = f"Panel of {counted(panel.n_actors, 'actor')} at {panel.n_waves} waves"
    if panel.composition is None:
        return text
    n_moving = sum(spans != ((1, panel.n_waves),) for spans in panel.composition)
    return f"{text}, {n_moving:,} joining or leaving"


def _value_summary(values: Floats, labels: tuple[str, ...] | None) -> str:
    n_missing = int(np.isnan(values).sum())
    if n_missing == values.size:
        return "all missing"
    if labels:
        text = f"categories {listed(labels, 5)}, coded from 0"
    else:
        text = f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g}"
    return f"{text}, {n_missing:,} missing" if n_missing else text


def _rows(panel: PanelContents) -> list[tuple[str, str, str]]:
    """The name, role and contents of each variable."""
    rows = [(name, "network", summary_of(network)) for name, network in panel.networks.items()]
    for role, variables, changing_ndim in (
        ("behavior", panel.behaviors, None),
        ("covariate", panel.covariates, 2),
        ("column covariate", panel.column_covariates, None),
        ("dyadic covariate", panel.dyadic, 3),
    ):
        for name, values in variables.items():
            prefix = "changing " if values.ndim == changing_ndim else ""
            rows.append((name, prefix + role, _value_summary(values, panel.categories.get(name))))
    return rows


def _footnotes(panel: PanelContents) -> list[str]:
    notes = list(panel.notes)
    if panel.description:
        notes.append(panel.description)
    if panel.citation:
        notes.append(f"Source: {panel.citation}")
    return notes


def _assumed(panel: PanelContents) -> list[tuple[str, list[tuple[str, str]]]]:
    """The guesses with their arguments, for each group of files that were read alike."""
    by_source: dict[str, list[tuple[str, str]]] = {}
    for guess in panel.guesses:
        by_source.setdefault(guess.source, []).append((guess.text, f"{guess.argument}="))
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for source, guesses in by_source.items():
        alike.setdefault(tuple(dict.fromkeys(guesses)), []).append(source)
    return [(_first_few(sources), list(guesses)) for guesses, sources in alike.items()]


def _first_few(sources: list[str]) -> str:
    named = ", ".join(sources[:_MOST_SOURCES_NAMED])
    n_more = len(sources) - _MOST_SOURCES_NAMED
    return f"{named} and {n_more} more" if n_more > 0 else named


def _assumed_text(panel: PanelContents) -> list[str]:
    lines = []
    for sources, guesses in _assumed(panel):
        choices = "; ".join(f"{text} ({argument})" for text, argument in guesses)
        lines.append(f"  {sources}: {choices}")
    return [f"{_ASSUMED}:", *lines] if lines else []


def _assumed_html(panel: PanelContents) -> str:
    items = ""
    for sources, guesses in _assumed(panel):
        choices = "; ".join(f"{escape(text)} (<code>{escape(argument)}</code>)" for text, argument in guesses)
        items += f"<li><strong>{escape(sources)}</strong>: {choices}</li>"
    opening = f'<details open style="max-width:60em"><summary>{_ASSUMED}</summary>'
    return f"{opening}<ul>{items}</ul></details>" if items else ""


def panel_text(panel: PanelContents) -> str:
    rows = _rows(panel)
    name_width = max(len(name) for name, _, _ in rows)
    role_width = max(len(role) for _, role, _ in rows)
    lines = [f"  {name:<{name_width}}  {role:<{role_width}}  {text}" for name, role, text in rows]
    return "\n".join([headline(panel), *lines, *_footnotes(panel), *_assumed_text(panel)])


def panel_html(panel: PanelContents) -> str:
    head = "".join(f"<th {_LEFT}>{title}</th>" for title in ("variable", "role", "contents"))
    body = ""
    for row in _rows(panel):
        cells = "".join(f"<td {_LEFT}>{escape(cell)}</td>" for cell in row)
        body += f"<tr>{cells}</tr>"
    return html_block(
        [
            f"<p><strong>{headline(panel)}</strong></p>",
            f'<table class="dataframe"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>',
            *(f'<p style="max-width:60em">{escape(note)}</p>' for note in _footnotes(panel)),
            _assumed_html(panel),
        ]
    )
