"""A fit in plain words."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from saomnb.interpret.caveats import notes_on, notes_on_odds
from saomnb.interpret.explanation.term_clauses import bases_of, finding
from saomnb.interpret.seed_doubt import depends_on_seed
from saomnb.results.number_texts import number_text, ratio_text
from saomnb.results.result import Block, Result
from saomnb.specification.advice import intercept
from saomnb.specification.design import Design
from saomnb.specification.parameters import Entry
from saomnb.specification.terms import Term


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result, kind="explanation"):
    """`table` has each term's estimate, 95% interval and sentence."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        several = self.table.index.get_level_values("variable").nunique() > 1
        rows = zip(self.table.index, self.table["sentence"], strict=True)
        lines = [f"{f'{variable}, ' * several}{term}: {text}" for (variable, term), text in rows]
        key = "Each holds given the other effects. An effect counts as shown if its 95% interval excludes 0."
        return ["What the estimates say", *self.notes, *lines, key]

    def plot(self) -> Any:
        from saomnb.charts.intervals import intervals

        effects = self.table[~self.table.index.get_level_values("term").str.startswith("rate(")]
        return intervals(effects, "Effects", "Estimate, with its 95% interval")


def _rate_sentence(entry: Entry, row: pd.Series, design: Design) -> str:
    rules, where = design.rules[entry.variable], design.groups.describe_period(entry.period or 0)
    rate = row["estimate"]
    if rules.p_star or rules.step == "tie_based":
        return f"It sets the pace of change in {where}."
    varies = any(it.variable == entry.variable and "rate" in it.role for it in design.terms)
    if rules.pairwise:
        turns = f"a pair of actors meets about {number_text(2 * rate**2)} times"
    else:
        turns = f"an actor gets about {number_text(rate)} turns"
    return f"In {where}, {turns} to change {entry.variable}{', before the effects on the rate' * varies}."


def _size(term: Term, row: pd.Series, design: Design) -> str:
    if term.role == "linear rate" or (term.role == "objective" and design.rules[term.variable].probit):
        return ""
    ratio, lower, upper = (ratio_text(row[it]) for it in ("estimate", "lower", "upper"))
    what = "rate" if term.role == "rate" else "odds"
    further = "a further " if bases_of(term, design) else ""
    return f" One unit of its statistic multiplies the {what} by {further}{ratio} ({lower} to {upper})."


def _sentence(entry: Entry, row: pd.Series, design: Design, converged: bool) -> str:
    term = entry.term
    if row["fixed"]:
        return f"Held at {row['estimate']:g}, so the fit says nothing of it."
    if term is None:
        return _rate_sentence(entry, row, design)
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
    return f"{opening} that {finding(term, row['lower'] > 0, design)}.{_size(term, row, design)}{doubt}"


def explain(fit: Any) -> Explanation:
    design, notes = fit.model._design, notes_on(fit, "an explanation")
    table = fit.table.assign(depends_on_seed=depends_on_seed(fit))
    rows = zip(design.layout.parameters, table.iterrows(), strict=True)
    sentences = [_sentence(entry, row, design, fit.converged) for entry, (_, row) in rows]
    notes += notes_on_odds(design, list(design.dependents))
    return Explanation(table[["estimate", "lower", "upper"]].assign(sentence=sentences), notes)
