"""A fit in plain words."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from saomnb.assessment.result import Block, Result
from saomnb.assessment.running import check_fit
from saomnb.estimation.diagnosis import listed
from saomnb.specification.advice import intercept
from saomnb.specification.parameters import Entry
from saomnb.specification.terms import Term

_ONLY = {
    ("endow", True): "as to keeping ties, ",
    ("creation", True): "as to creating ties, ",
    ("endow", False): "as to not stepping down, ",
    ("creation", False): "as to stepping up, ",
}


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


def _claim(term: Term, design: Any) -> str:
    """What a positive value means, as a clause."""
    first, *others = term.parts
    if others:
        claim = f"{first} has a more positive effect where the statistic of {listed(list(map(str, others)))} is higher"
    else:
        clause = (first.effect.sentence or f"{first.effect.title} matters").partition(";")[0].rstrip(".")
        claim = (clause[:1].lower() + clause[1:]).format(*first.arguments, variable=term.variable)
        wider = [it for it in design.terms if it.variable == term.variable and len(it.parts) > 1]
        if partners := {str(p): None for it in wider if first in it.parts for p in it.parts if p != first}:
            claim += f", where the statistic of {listed(list(partners))} is 0"
    if term.periods is not None:
        has_base = any(it.key == replace(term, periods=None).key for it in design.terms)
        periods = listed([str(it + 1) for it in sorted(term.periods)])
        claim = f"in period {periods}{', more than elsewhere' * has_base}, {claim}"
    only = _ONLY.get((term.wrapper, design.dependents[term.variable].is_network))
    return f"{only or ''}{claim}"


def _factor(value: float) -> str:
    factor = math.exp(min(value, 700))
    return (
        f"{factor:.3g}" if abs(factor - 1) > 0.05 else f"{factor:.{min(12, 2 - int(math.log10(abs(value) + 1e-12)))}f}"
    )


def _rate_sentence(entry: Entry, row: pd.Series, design: Any) -> str:
    rules, where = design.rules[entry.variable], design.groups.describe_period(entry.period)
    if rules.p_star or rules.step == "tie_based":
        return f"It sets the pace of change in {where}."
    varies = any(it.variable == entry.variable and "rate" in it.role for it in design.terms)
    turns = f"a pair of actors meets about {2 * row['estimate'] ** 2:.2g} times"
    if not rules.pairwise:
        turns = f"an actor gets about {row['estimate']:.1f} turns"
    return f"In {where}, {turns} to change {entry.variable}{', before the effects on the rate' * varies}."


def _sentence(entry: Entry, row: pd.Series, design: Any) -> str:
    term = entry.term
    if term is None:
        return _rate_sentence(entry, row, design)
    if row["fixed"]:
        return f"Held at {row['estimate']:g}, so the fit says nothing of it."
    if math.isnan(row["lower"]):
        return "It has no standard error, so nothing can be concluded."
    if term is intercept(design, entry.variable):
        what = "having a tie" if design.dependents[entry.variable].is_network else "a higher score"
        return f"The intercept: what {what} is worth when all else is 0. It is seldom interpreted."
    claim = _claim(term, design)
    if row["lower"] <= 0 <= row["upper"]:
        return f"The data do not show whether {claim}."
    verdict = f"The data show that {claim}." if row["estimate"] > 0 else f"The data show the reverse of this: {claim}."
    if term.role == "linear rate" or (term.role == "objective" and design.rules[entry.variable].probit):
        return verdict
    ratio, lower, upper = (_factor(row[it]) for it in ("estimate", "lower", "upper"))
    what = "rate" if term.role == "rate" else "odds"
    return f"{verdict} One unit of its statistic multiplies the {what} by {ratio} ({lower} to {upper})."


def explain(fit: Any) -> Explanation:
    design, notes, table = fit.model._design, check_fit(fit, "an explanation"), fit.table
    rows = zip(design.layout.parameters, table.iterrows(), strict=True)
    sentences = [_sentence(entry, row, design) for entry, (_, row) in rows]
    return Explanation(table[["estimate", "lower", "upper"]].assign(sentence=sentences), notes)
