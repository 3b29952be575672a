"""Odds ratios."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.interpret.actor_options import why_no_odds
from saomnb.interpret.caveats import notes_on, notes_on_odds
from saomnb.results.number_texts import ratio_text
from saomnb.results.result import Block, Result


def _ratio_cell(ratio: float) -> float | str:
    """Three decimals would show a ratio close to 1 as no effect at all."""
    return ratio_text(math.log(ratio)) if 0 < abs(ratio - 1) < 0.01 else ratio


@dataclass(frozen=True, eq=False, repr=False)
class OddsRatios(Result, kind="odds_ratios"):
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        key = (
            "A ratio multiplies the odds of one option against another that is the same but for one unit less of "
            "that statistic; for an effect on the rate, it multiplies the rate. The interval is of 95%."
        )
        shown = self.table.assign(**{it: self.table[it].map(_ratio_cell) for it in ("ratio", "lower", "upper")})
        return ["Odds ratios", shown, key, *self.notes]

    def plot(self) -> Any:
        from saomnb.charts.intervals import intervals

        return intervals(self.table, "Odds ratios", "Ratio, with its 95% interval", "ratio", log=True)


def odds_ratios(fit: Any, variable: Any) -> OddsRatios:
    design, notes = fit.model._design, notes_on(fit, "odds ratios")
    names = list(design.dependents) if variable is None else [design.dependent(variable).name]
    for name in names:
        if design.rules[name].probit:
            raise ModelError(f"{name} has {why_no_odds(design, name)}, whose parameters are no log odds.")
    roles = [it.term.role if it.term and it.variable in names else "" for it in design.layout.parameters]
    kept = [at for at, role in enumerate(roles) if role in ("objective", "rate")]
    if not kept:
        raise ModelError("There are only rates here, and so no odds ratios.")
    with np.errstate(over="ignore"):
        table = np.exp(fit.table.iloc[kept][["estimate", "lower", "upper"]]).rename(columns={"estimate": "ratio"})
    notes += notes_on_odds(design, names)
    if beyond := [term for _, term in table.index[table.isin([0.0, np.inf]).any(axis=1)]]:
        notes += (f"A ratio of {joined(beyond)} is too far from 1 to compute. Give its covariate a smaller unit.",)
    return OddsRatios(table.assign(of=["rate" if roles[at] == "rate" else "odds" for at in kept]), notes)
