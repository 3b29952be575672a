"""How large the effects are: odds ratios, average marginal effects and relative importance."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.inference.wald import Z_95
from saomnb.interpret.caveats import notes_on, notes_on_odds
from saomnb.interpret.choices import Choice, choices, choosing_variables, objective_positions, why_no_odds
from saomnb.interpret.findings import bases_of
from saomnb.results.number_texts import ratio_text
from saomnb.results.result import Block, Result
from saomnb.specification.advice import intercept
from saomnb.specification.parameters import index_of
from saomnb.specification.terms import Term

_STEP = 1e-4  # in standard errors, for the delta method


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
        from saomnb.charts.theme import stacked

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
