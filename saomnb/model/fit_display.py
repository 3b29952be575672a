"""How a fit shows itself, as text and as HTML."""

import math
import textwrap
from html import escape

import pandas as pd

from saomnb.core.html import html_block
from saomnb.estimation.estimate import Estimate
from saomnb.results.number_texts import decimals_for

_METHODS = {
    "mom": "the method of moments",
    "gmom": "generalized moments",
    "ml": "maximum likelihood",
    "bayes": "Bayesian estimation",
}
_HEADINGS = ("estimate", "s.e.", "p", "95% interval", "convergence t")
_POSTERIOR_HEADINGS = ("mean", "s.d.", "P(above 0)", "95% interval", "R-hat", "ESS")
_FEWEST_DECIMALS = 3
_MOST_DECIMALS = 20


def _headings(estimate: Estimate) -> tuple[str, ...]:
    return _POSTERIOR_HEADINGS if estimate.method == "bayes" else _HEADINGS


def _heading(estimate: Estimate) -> str:
    conditional = "" if estimate.conditioning is None else f", conditional on the change in {estimate.conditioning}"
    return f"Actor-oriented model, by {_METHODS[estimate.method]}{conditional}"


def _footnote(estimate: Estimate) -> str:
    if estimate.method == "bayes":
        return (
            f"{estimate.n_final:,} draws kept of {estimate.n_simulations:,} iterations, in {estimate.seconds:.1f} s. "
            f"The priors are in fit.priors. Seed {estimate.seed}."
        )
    what = "sampled paths" if estimate.method == "ml" else "simulations"
    final = f", the last {estimate.n_final:,} for the standard errors" if estimate.n_final else ""
    return f"{estimate.n_simulations:,} {what} in {estimate.seconds:.1f} s{final}. Seed {estimate.seed}."


def _decimals(row: pd.Series) -> int:
    """Enough for two digits of the standard error."""
    size = row["se"] if row["se"] > 0 else abs(row["estimate"]) or 1.0
    return min(decimals_for(size, _FEWEST_DECIMALS), _MOST_DECIMALS)


def _known(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


def _cells(row: pd.Series) -> list[str]:
    """The texts under the headings, for one parameter."""
    form = f"z.{_decimals(row)}f"
    estimate = format(row["estimate"], form)
    is_posterior = "r_hat" in row
    if math.isnan(row["se"]):
        n_cells = len(_POSTERIOR_HEADINGS if is_posterior else _HEADINGS)
        return [estimate, "fixed" if row["fixed"] else ""] + [""] * (n_cells - 2)
    se = format(row["se"], form)
    interval = f"{row['lower']:{form}} to {row['upper']:{form}}"
    if is_posterior:
        share_above_zero = _known(row["p_positive"], ".3f")
        return [estimate, se, share_above_zero, interval, _known(row["r_hat"], ".3f"), _known(row["ess"], ",.0f")]
    p = "<0.001" if row["p"] < 0.001 else _known(row["p"], ".3f")
    return [estimate, se, p, interval, _known(row["convergence_t"], "z.2f")]


def _blocks(table: pd.DataFrame) -> dict[str, list[list[str]]]:
    """By variable: a row for each term, with its name first."""
    blocks: dict[str, list[list[str]]] = {}
    for (variable, term), (_, row) in zip(table.index, table.iterrows(), strict=True):
        blocks.setdefault(variable, []).append([term, *_cells(row)])
    return blocks


def as_text(table: pd.DataFrame, estimate: Estimate) -> str:
    rows = []
    for variable, block in _blocks(table).items():
        rows.append([variable, *_headings(estimate)])
        rows += [[f"  {term}", *cells] for term, *cells in block]
    name_width, *cell_widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *cells in rows:
        aligned = [name.ljust(name_width), *map(str.rjust, cells, cell_widths)]
        lines.append("  ".join(aligned).rstrip())
    return "\n".join([_heading(estimate), textwrap.fill(estimate.message, 100), "", *lines, "", _footnote(estimate)])


def _html_row(tag: str, name: str, cells: list[str]) -> str:
    rest = "".join(f'<{tag} style="text-align:right;white-space:nowrap">{escape(cell)}</{tag}>' for cell in cells)
    return f'<tr><{tag} style="text-align:left">{escape(name)}</{tag}>{rest}</tr>'


def as_html(table: pd.DataFrame, estimate: Estimate) -> str:
    color = "success-color1,#2e7d32" if estimate.status == "converged" else "error-color1,#c62828"
    body = ""
    for variable, block in _blocks(table).items():
        rows = "".join(_html_row("td", term, cells) for term, *cells in block)
        if body:  # only the first variable has the headings
            name_row = _html_row("th", variable, [""] * len(_headings(estimate)))
            body += f"<tbody>{name_row}{rows}</tbody>"
        else:
            heading_row = _html_row("th", variable, list(_headings(estimate)))
            body = f"<thead>{heading_row}</thead><tbody>{rows}</tbody>"
    return html_block(
        [
            f"<p><strong>{escape(_heading(estimate))}</strong></p>",
            f'<p style="border-left:4px solid var(--jp-{color});padding-left:.6em;max-width:50em">'
            f"{escape(estimate.message)}</p>",
            f'<table class="dataframe" style="font-variant-numeric:tabular-nums">{body}</table>',
            f'<p style="font-size:smaller;opacity:.75">{_footnote(estimate)}</p>',
        ]
    )
