"""How a fit shows itself, as text and as HTML."""

import math
import textwrap
from html import escape

import pandas as pd

from saomnb.core.html import html_block
from saomnb.estimation.estimate import Estimate

_METHODS = {
    "mom": "the method of moments",
    "gmom": "generalized moments",
    "ml": "maximum likelihood",
    "bayes": "Bayesian estimation",
}
_HEADINGS = ("estimate", "s.e.", "p", "95% interval", "convergence t")
_POSTERIOR_HEADINGS = ("mean", "s.d.", "P(above 0)", "95% interval", "R-hat", "ESS")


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


def _cells(row: pd.Series) -> list[str]:
    size = row["se"] if row["se"] > 0 else abs(row["estimate"]) or 1.0
    decimals = min(max(3, 1 - math.floor(math.log10(size))), 20)  # two digits of the standard error
    estimate, se, lower, upper = (f"{row[name]:z.{decimals}f}" for name in ("estimate", "se", "lower", "upper"))
    if math.isnan(row["se"]):
        return [estimate, "fixed" if row["fixed"] else "", "", "", ""] + [""] * ("r_hat" in row)
    if "r_hat" in row:
        figures = zip((row["p_positive"], row["r_hat"], row["ess"]), (".3f", ".3f", ",.0f"), strict=True)
        share, r_hat, ess = ("" if math.isnan(value) else format(value, form) for value, form in figures)
        return [estimate, se, share, f"{lower} to {upper}", r_hat, ess]
    p = "" if math.isnan(row["p"]) else "<0.001" if row["p"] < 0.001 else f"{row['p']:.3f}"
    ratio = "" if math.isnan(row["convergence_t"]) else f"{row['convergence_t']:z.2f}"
    return [estimate, se, p, f"{lower} to {upper}", ratio]


def _blocks(table: pd.DataFrame) -> dict[str, list[list[str]]]:
    blocks: dict[str, list[list[str]]] = {}
    for (variable, term), (_, row) in zip(table.index, table.iterrows(), strict=True):
        blocks.setdefault(variable, []).append([term, *_cells(row)])
    return blocks


def as_text(table: pd.DataFrame, estimate: Estimate) -> str:
    rows = [
        row
        for variable, block in _blocks(table).items()
        for row in [[variable, *_headings(estimate)], *([f"  {term}", *cells] for term, *cells in block)]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip() for name, *cells in rows]
    return "\n".join([_heading(estimate), textwrap.fill(estimate.message, 100), "", *lines, "", _footnote(estimate)])


def _html_row(tag: str, name: str, cells: list[str]) -> str:
    rest = "".join(f'<{tag} style="text-align:right;white-space:nowrap">{escape(it)}</{tag}>' for it in cells)
    return f'<tr><{tag} style="text-align:left">{escape(name)}</{tag}>{rest}</tr>'


def as_html(table: pd.DataFrame, estimate: Estimate) -> str:
    color = "success-color1,#2e7d32" if estimate.status == "converged" else "error-color1,#c62828"
    body = ""
    for variable, block in _blocks(table).items():
        heading = _html_row("th", variable, ["" if body else it for it in _headings(estimate)])
        rows = "".join(_html_row("td", term, cells) for term, *cells in block)
        body += f"<tbody>{heading}{rows}</tbody>" if body else f"<thead>{heading}</thead><tbody>{rows}</tbody>"
    return html_block(
        [
            f"<p><strong>{escape(_heading(estimate))}</strong></p>",
            f'<p style="border-left:4px solid var(--jp-{color});padding-left:.6em;max-width:50em">'
            f"{escape(estimate.message)}</p>",
            f'<table class="dataframe" style="font-variant-numeric:tabular-nums">{body}</table>',
            f'<p style="font-size:smaller;opacity:.75">{_footnote(estimate)}</p>',
        ]
    )
