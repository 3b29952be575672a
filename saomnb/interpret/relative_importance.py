"""Relative importance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from saomnb.interpret.actor_options import choices, choosing_variables, objective_positions
from saomnb.interpret.caveats import notes_on
from saomnb.interpret.marginal_effects import (
    _proposal_notes,
)
from saomnb.results.result import Block, Result
from saomnb.specification.parameters import index_of


@dataclass(frozen=True, eq=False, repr=False)
class RelativeImportance(Result, kind="relative_importance"):
    """`table` has each term's mean share by period, and `by_actor` the shares by (period, actor)."""

    by_actor: pd.DataFrame
    certainty_by_actor: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        return self.by_actor.groupby("period").mean().T

    @property
    def certainty(self) -> pd.DataFrame:
        """Variables by periods: 0 if all options are equally likely, 1 if the choice is certain."""
        return self.certainty_by_actor.groupby("period").mean().T

    def _blocks(self) -> list[Block]:
        key = (
            "Each term's share in how far an actor's choice probabilities move when a term is set to 0, averaged over "
            "actors (Indlekofer and Brandes, 2013). The shares depend on how covariates are centered."
        )
        return ["Relative importance of the effects", self.table, key, *self.notes]

    def plot(self) -> Any:
        from saomnb.charts.interpretation import shares

        return shares(self.table)


def actor_index(design: Any) -> pd.MultiIndex:
    """Every (period, actor), with periods counted from 1."""
    groups = design.groups
    pairs = [(at, actor) for at, (group, _) in enumerate(groups.periods, 1) for actor in groups.panels[group].actors]
    return pd.MultiIndex.from_tuples(pairs, names=["period", "actor"])


def relative_importance(fit: Any, variable: Any) -> RelativeImportance:
    design = fit.model._design
    names, notes = choosing_variables(design, variable, "importances"), notes_on(fit, "relative importance")
    index, first_rows = actor_index(design), np.cumsum([0] + [len(it.at_start) for it in design.presence])
    blocks, entries, certainty = [], [], np.full((len(index), len(names)), np.nan)
    for column, name in enumerate(names):
        positions = objective_positions(design, name)
        theta, shares = fit._estimate.theta[positions], np.full((len(index), len(positions)), np.nan)
        thetas = np.vstack([theta, theta * (1 - np.eye(len(theta)))])
        for choice in choices(fit.model, name):
            row, p = first_rows[choice.period] + choice.ego, choice.probabilities(thetas)
            distances, n_options = np.abs(p[1:] - p[0]).sum(axis=1), len(choice.signs) + bool(choice.staying)
            shares[row] = distances / distances.sum() if distances.sum() > 1e-12 else np.nan
            certainty[row, column] = 1 - special.entr(p[0]).sum() / np.log(n_options) if n_options > 1 else np.nan
        blocks.append(shares)
        entries += [design.layout.parameters[at] for at in positions]
    by_actor = pd.DataFrame(np.hstack(blocks), index, index_of(entries))
    by_variable = pd.DataFrame(certainty, index, pd.Index(names, name="variable"))
    return RelativeImportance(by_actor, by_variable, notes + _proposal_notes(design, names))
