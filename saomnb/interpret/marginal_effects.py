"""Average marginal effects: how much a term changes the probability that an actor takes one given option.

For an option with the probability p, the effect of a term with the parameter theta is

- theta p (1 - p), the derivative, if one option's statistic can change alone;
- the derivative with all options moving together, if the statistic is ego's own, or a behavior's;
- the difference in p between a statistic of 1 and of 0, if it takes no other values.

The standard errors come from the delta method, with central differences.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.core.normal import Z_95
from saomnb.core.wording import joined
from saomnb.interpret.actor_options import ActorOptions, choosing_variables, objective_terms, options_of_actors
from saomnb.interpret.caveats import notes_on, notes_on_proposals
from saomnb.interpret.explanation.term_clauses import bases_of
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.results.result import Block, Result
from saomnb.specification.advice import intercept
from saomnb.specification.terms import Term

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_STEP = 1e-4  # in standard errors, for the delta method
_SIGN_LEFT_OUT = {"endow": 1, "creation": -1}  # by wrapper: the options that such a term has no part in


@dataclass(frozen=True, eq=False, repr=False)
class MarginalEffects(Result, kind="marginal_effects"):
    """How much each effect changes the probability of an option, on average. `fit.marginal_effects` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each (variable, term, option), where an option is "create" or "drop", "up" or "down". It has the
        change in probability (estimate) with its se and 95% interval, the mean probability of such an option
        (baseline), and whether the change is per unit of the statistic or from 0 to 1 (per).
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> list(fit.marginal_effects().table.index)
    [('friend', 'recip', 'create'), ('friend', 'recip', 'drop')]
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def plot(self) -> "Chart":
        """The effects with their 95% intervals, in a chart for each variable and kind of option.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.marginal_effects().plot()
        """
        from saomnb.charts.intervals import intervals
        from saomnb.charts.parts import stacked

        axis = "Change in probability, with its 95% interval"
        charts = []
        for (variable, option), rows in self.table.groupby(["variable", "option"], sort=False):
            charts.append(intervals(rows.droplevel("option"), f"{variable}: {option}", axis))
        return stacked(charts)

    def _blocks(self) -> list[Block]:
        how_to_read = (
            "How much the probability changes that an actor who gets a turn takes one given option, averaged over "
            "actors, options and the waves that start a period. baseline is the mean of that probability."
        )
        return ["Average marginal effects", self.table, how_to_read, *self.notes]


class _MarginalRow(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float
    baseline: float
    per: str


class _Totals(NamedTuple):
    """Sums over all actors' options. The first axis has those that create or go up, and those that do the reverse."""

    effects: Floats  # then by row of parameters and term
    probabilities: Floats  # then by term
    n_options: Floats  # then by term


def marginal_effects(fit: Fit, variable: str | None) -> MarginalEffects:
    """See `Fit.marginal_effects`."""
    design = design_of(fit)
    variables = choosing_variables(design, variable, "marginal effects")
    notes = notes_on(fit, "marginal effects")
    rows: dict[tuple[str, str, str], _MarginalRow] = {}
    for name in variables:
        rows |= _rows_of(fit, name)
    if not rows:
        raise ModelError("There are only intercepts here, and so no marginal effects.")

    terms = [term for term in design.terms if term.variable in variables and term.role == "objective"]
    if additions := [term.label for term in terms if len(term.parts) > 1 or bases_of(term, design)]:
        notes += (f"Each term is changed alone, so the row of a main effect leaves out {joined(additions)}.",)
    index = pd.MultiIndex.from_tuples(list(rows), names=["variable", "term", "option"])
    return MarginalEffects(pd.DataFrame(list(rows.values()), index), notes + notes_on_proposals(design, variables))


def _rows_of(fit: Fit, variable: str) -> dict[tuple[str, str, str], _MarginalRow]:
    design = design_of(fit)
    estimate = estimate_of(fit)
    by_position = objective_terms(design, variable)
    positions = list(by_position)
    terms = list(by_position.values())
    is_network = design.dependents[variable].is_network
    is_joint = np.array([_moves_all_options(term, is_network) for term in terms])
    is_binary = ~is_joint
    for options in options_of_actors(fit.model, variable):
        is_binary &= np.isin(options.changes * options.signs[:, None], (0, 1)).all(axis=0)

    # The rows of `thetas`: the estimates, then each free one a little higher, then each a little lower.
    theta = estimate.theta[positions]
    is_free = ~estimate.is_fixed[positions]
    covariance = estimate.covariance[np.ix_(positions, positions)][np.ix_(is_free, is_free)]
    steps = _STEP * np.nan_to_num(np.sqrt(np.diag(covariance)), nan=1.0)
    shifts = np.eye(len(theta))[is_free] * steps[:, None]
    thetas = np.vstack([theta, theta + shifts, theta - shifts])
    totals = _sum_over_options(fit.model, variable, terms, thetas, is_joint, is_binary)

    rows = {}
    for column, term in enumerate(terms):
        for side, option in enumerate(("create", "drop") if is_network else ("up", "down")):
            n_options = totals.n_options[side, column]
            if not n_options or term is intercept(design, variable):
                continue
            (mean,), higher, lower = np.split(totals.effects[side, :, column] / n_options, [1, 1 + len(steps)])
            gradient = (higher - lower) / (2 * steps)
            # The other parameters alone would give a held one a narrow interval that excludes 0.
            se = np.sqrt(gradient @ covariance @ gradient) if is_free[column] else np.nan
            rows[variable, term.label, option] = _MarginalRow(
                estimate=mean,
                se=se,
                lower=mean - Z_95 * se,
                upper=mean + Z_95 * se,
                baseline=totals.probabilities[side, column] / n_options,
                per="0 to 1" if is_binary[column] else "unit",
            )
    return rows


def _moves_all_options(term: Term, is_network: bool) -> bool:
    """Whether the statistic belongs to the actor, so that it cannot change for one option alone."""
    if not is_network:
        return True
    return all(part.effect.interaction == "ego" and not part.effect.type_is_nominal for part in term.parts)


def _sum_over_options(
    model: Model, variable: str, terms: list[Term], thetas: Floats, is_joint: Mask, is_binary: Mask
) -> _Totals:
    totals = _Totals(np.zeros((2, *thetas.shape)), np.zeros((2, len(terms))), np.zeros((2, len(terms))))
    for options in options_of_actors(model, variable):
        unit_changes = _unit_changes(options, terms)
        probabilities = options.probabilities(thetas)[:, :-1, None]
        effects = _effects(options, probabilities, unit_changes, thetas, is_joint, is_binary)
        for side, is_counted in enumerate((unit_changes > 0, unit_changes < 0)):
            totals.effects[side] += (effects * is_counted).sum(axis=1)
            totals.probabilities[side] += (probabilities[0] * is_counted).sum(axis=0)
            totals.n_options[side] += is_counted.sum(axis=0)
    return totals


def _unit_changes(options: ActorOptions, terms: list[Term]) -> Floats:
    """By option and term: what one unit more of the statistic adds to the option's change statistic."""
    signs = options.signs[:, None]
    sign_left_out = np.array([_SIGN_LEFT_OUT.get(term.wrapper, 0) for term in terms])
    holds = np.array([term.holds_in(options.period) for term in terms])
    return signs * (signs != sign_left_out) * holds


def _effects(
    options: ActorOptions, probabilities: Floats, unit_changes: Floats, thetas: Floats, is_joint: Mask, is_binary: Mask
) -> Floats:
    """The three kinds of the module's docstring: by row of parameters, option and term."""
    gains = thetas[:, None, :] * unit_changes  # in an option's utility
    weighted_gains = probabilities * gains
    mean_gains = np.where(is_joint, weighted_gains.sum(axis=1, keepdims=True), weighted_gains)
    effects = probabilities * (gains - mean_gains)
    if is_binary.any():
        logit_at_0 = special.logit(probabilities) - thetas[:, None, is_binary] * options.changes[:, is_binary]
        logit_at_1 = logit_at_0 + gains[:, :, is_binary]
        effects[:, :, is_binary] = special.expit(logit_at_1) - special.expit(logit_at_0)
    return effects
