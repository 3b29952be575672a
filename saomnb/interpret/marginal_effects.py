"""How large the effects are: odds ratios, average marginal effects and relative importance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.core.normal import Z_95
from saomnb.core.wording import joined
from saomnb.interpret.actor_options import Choice, choices, choosing_variables, objective_positions
from saomnb.interpret.caveats import notes_on
from saomnb.interpret.explanation.term_clauses import bases_of
from saomnb.results.result import Block, Result
from saomnb.specification.advice import intercept
from saomnb.specification.terms import Term

_STEP = 1e-4  # in standard errors, for the delta method


@dataclass(frozen=True, eq=False, repr=False)
class MarginalEffects(Result, kind="marginal_effects"):
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        key = (
            "How much the probability changes that an actor who gets a turn takes one given option, averaged over "
            "actors, options and the waves that start a period. baseline is the mean of that probability."
        )
        return ["Average marginal effects", self.table, key, *self.notes]

    def plot(self) -> Any:
        from saomnb.charts.intervals import intervals
        from saomnb.charts.parts import stacked

        axis = "Change in probability, with its 95% interval"
        parts = self.table.groupby(["variable", "option"], sort=False)
        return stacked([intervals(it.droplevel("option"), f"{name}: {option}", axis) for (name, option), it in parts])


def _moves_all_options(term: Term, is_network: bool) -> bool:
    return not is_network or all(it.effect.interaction == "ego" and not it.effect.type_is_nominal for it in term.parts)


def _reach(choice: Choice, terms: list[Term]) -> Floats:
    """By option and term: what one unit more of the statistic adds to the option's change statistic."""
    barred = np.array([{"endow": 1, "creation": -1}.get(term.wrapper, 0) for term in terms])
    holds = np.array([term.holds_in(choice.period) for term in terms])
    return choice.signs[:, None] * (choice.signs[:, None] != barred) * holds


def _marginal(choice: Choice, reach: Floats, thetas: Floats, is_joint: Mask, is_binary: Mask) -> tuple[Floats, Floats]:
    """By row of parameters, option and term; and the options' probabilities at the first row."""
    p = choice.probabilities(thetas)[:, :-1, None]
    push = thetas[:, None, :] * reach
    effects = p * (push - np.where(is_joint, (p * push).sum(axis=1, keepdims=True), p * push))
    if is_binary.any():
        without = special.logit(p) - thetas[:, None, is_binary] * choice.changes[:, is_binary]
        effects[:, :, is_binary] = special.expit(without + push[:, :, is_binary]) - special.expit(without)
    return effects, p[0]


def _marginal_rows(fit: Any, name: str) -> dict[tuple[str, str, str], tuple[Any, ...]]:
    design = fit.model._design
    positions, is_network = objective_positions(design, name), design.dependents[name].is_network
    terms = [design.layout.parameters[at].term for at in positions]
    is_joint = np.array([_moves_all_options(term, is_network) for term in terms])
    is_binary = ~is_joint
    for choice in choices(fit.model, name):
        is_binary &= np.isin(choice.changes * choice.signs[:, None], (0, 1)).all(axis=0)
    theta, is_free = fit._estimate.theta[positions], ~fit._estimate.is_fixed[positions]
    covariance = fit._estimate.covariance[np.ix_(positions, positions)][np.ix_(is_free, is_free)]
    steps = _STEP * np.nan_to_num(np.sqrt(np.diag(covariance)), nan=1.0)
    shifts = np.eye(len(theta))[is_free] * steps[:, None]
    thetas = np.vstack([theta, theta + shifts, theta - shifts])
    totals, baselines, counts = np.zeros((2, *thetas.shape)), np.zeros((2, len(terms))), np.zeros((2, len(terms)))
    for choice in choices(fit.model, name):
        reach = _reach(choice, terms)
        effects, p = _marginal(choice, reach, thetas, is_joint, is_binary)
        for side, counted in enumerate((reach > 0, reach < 0)):
            totals[side] += (effects * counted).sum(axis=1)
            baselines[side] += (p * counted).sum(axis=0)
            counts[side] += counted.sum(axis=0)
    rows = {}
    for k, side in np.argwhere(counts.T > 0):
        if terms[k] is not intercept(design, name):
            (mean,), above, below = np.split(totals[side, :, k] / counts[side, k], [1, 1 + len(steps)])
            gradient = (above - below) / (2 * steps)
            # The other parameters alone would give a held one a narrow interval that excludes 0.
            se = np.sqrt(gradient @ covariance @ gradient) if is_free[k] else np.nan
            option = (("create", "drop") if is_network else ("up", "down"))[side]
            baseline, per = baselines[side, k] / counts[side, k], "0 to 1" if is_binary[k] else "unit"
            rows[name, terms[k].label, option] = mean, se, mean - Z_95 * se, mean + Z_95 * se, baseline, per
    return rows


def _proposal_notes(design: Any, names: list[str]) -> tuple[str, ...]:
    asking = [name for name in names if design.rules[name].step == "confirmation"]
    return tuple(
        f"In {name} the probabilities are of asking for a tie, which is yet to be confirmed." for name in asking
    )


def marginal_effects(fit: Any, variable: Any) -> MarginalEffects:
    design = fit.model._design
    names, notes = choosing_variables(design, variable, "marginal effects"), notes_on(fit, "marginal effects")
    rows = {key: row for name in names for key, row in _marginal_rows(fit, name).items()}
    if not rows:
        raise ModelError("There are only intercepts here, and so no marginal effects.")
    terms = [term for term in design.terms if term.variable in names and term.role == "objective"]
    if added := [term.label for term in terms if len(term.parts) > 1 or bases_of(term, design)]:
        notes += (f"Each term is changed alone, so the row of a main effect leaves out {joined(added)}.",)
    index = pd.MultiIndex.from_tuples(list(rows), names=["variable", "term", "option"])
    table = pd.DataFrame(list(rows.values()), index, ["estimate", "se", "lower", "upper", "baseline", "per"])
    return MarginalEffects(table, notes + _proposal_notes(design, names))
