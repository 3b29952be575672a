"""A fit in plain words: a sentence for each parameter."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from saomnb.interpret.caveats import notes_on, notes_on_odds
from saomnb.interpret.explanation.term_clauses import bases_of, finding
from saomnb.interpret.seed_doubt import depends_on_seed
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.results.number_texts import number_text, ratio_text
from saomnb.results.result import Block, Result
from saomnb.specification.advice import intercept
from saomnb.specification.design import Design
from saomnb.specification.parameters import Entry, basic_rates
from saomnb.specification.terms import Term

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result, kind="explanation"):
    """What each estimate says, in a sentence. `fit.explain` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each (variable, term): the estimate, its 95% interval, and the sentence.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> fit.explain().table.loc[("friend", "density"), "sentence"]
    'The intercept: what having a tie is worth when all else is 0. It is seldom interpreted.'
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def plot(self) -> "Chart":
        """Each effect's estimate, with its 95% interval. The basic rates are left out.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.explain().plot()
        """
        from saomnb.charts.intervals import intervals

        effects = self.table[~basic_rates(self.table.index)]
        return intervals(effects, "Effects", "Estimate, with its 95% interval")

    def _blocks(self) -> list[Block]:
        has_several_variables = self.table.index.get_level_values("variable").nunique() > 1
        lines = []
        for (variable, term), sentence in zip(self.table.index, self.table["sentence"], strict=True):
            name = f"{variable}, {term}" if has_several_variables else term
            lines.append(f"{name}: {sentence}")
        how_to_read = "Each holds given the other effects. An effect counts as shown if its 95% interval excludes 0."
        return ["What the estimates say", *self.notes, *lines, how_to_read]


def explain(fit: Fit) -> Explanation:
    """See `Fit.explain`."""
    design = design_of(fit)
    notes = notes_on(fit, "an explanation") + notes_on_odds(design, list(design.dependents))
    table = fit.table.assign(depends_on_seed=depends_on_seed(fit))
    sentences = []
    for entry, (_, row) in zip(design.layout.parameters, table.iterrows(), strict=True):
        sentences.append(_sentence(entry, row, design, fit.converged))
    return Explanation(table[["estimate", "lower", "upper"]].assign(sentence=sentences), notes)


def _sentence(entry: Entry, row: pd.Series, design: Design, converged: bool) -> str:
    term = entry.term
    if row["fixed"]:
        return f"Held at {row['estimate']:g}, so the fit says nothing of it."
    if term is None:
        return _rate_sentence(entry, row["estimate"], design)
    if math.isnan(row["lower"]):
        return "It has no standard error, so nothing can be concluded."
    if term is intercept(design, entry.variable):
        what = "having a tie" if design.dependents[entry.variable].is_network else "a higher score"
        return f"The intercept: what {what} is worth when all else is 0. It is seldom interpreted."
    doubt = " Another seed could change this verdict." if row["depends_on_seed"] else ""
    if row["lower"] <= 0 <= row["upper"]:
        what = "difference" if bases_of(term, design) else "effect"
        return f"The data do not show whether this {what} is positive or negative.{doubt}"
    opening = "The data show" if converged else "The fit has not converged, but suggests"
    clause = finding(term, row["lower"] > 0, design)
    return f"{opening} that {clause}.{_size_sentence(term, row, design)}{doubt}"


def _rate_sentence(entry: Entry, rate: float, design: Design) -> str:
    rules = design.rules[entry.variable]
    where = design.groups.describe_period(entry.period or 0)
    if rules.p_star or rules.step == "tie_based":
        return f"It sets the pace of change in {where}."
    if rules.pairwise:
        turns = f"a pair of actors meets about {number_text(2 * rate**2)} times"
    else:
        turns = f"an actor gets about {number_text(rate)} turns"
    has_rate_effects = any(term.variable == entry.variable and "rate" in term.role for term in design.terms)
    proviso = ", before the effects on the rate" if has_rate_effects else ""
    return f"In {where}, {turns} to change {entry.variable}{proviso}."


def _size_sentence(term: Term, row: pd.Series, design: Design) -> str:
    """With a space before it; empty if the parameter is not the logarithm of a ratio."""
    is_probit = term.role == "objective" and design.rules[term.variable].probit
    if is_probit or term.role == "linear rate":
        return ""
    ratio, lower, upper = (ratio_text(row[column]) for column in ("estimate", "lower", "upper"))
    what = "rate" if term.role == "rate" else "odds"
    further = "a further " if bases_of(term, design) else ""
    return f" One unit of its statistic multiplies the {what} by {further}{ratio} ({lower} to {upper})."
