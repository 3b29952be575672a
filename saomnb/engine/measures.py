"""Binding each term to the functions and the state that give its statistic.

The rules are those of "Statistics for MoM" in the Siena algorithms: a statistic sees its own variable at the end of
the period, and all others at the start.
"""

import math

import numpy as np

from saomnb.effects.declaration import statistic_function
from saomnb.effects.inputs import ROW_SIGNATURE, VALUE_SIGNATURE, Inputs
from saomnb.engine import records, statistics
from saomnb.engine.records import BOTH_WAYS, Factor, Measure, Outcome, Process
from saomnb.engine.views import DIRECTIONS, Moment, PeriodView
from saomnb.jit.functions import address_of
from saomnb.jit.lanes import aligned_zeros
from saomnb.jit.records import Bytes
from saomnb.specification.terms import Part, Term

# The one part that is no ego effect, if any, comes first: it may have a statistic that is not a sum over ties.
_ORDER_OF_INTERACTION_TYPES = ("", "dyadic", "OK", "ego")


def bind_outcome(view: PeriodView, name: str, process: Process) -> Outcome:
    """All that is measured of one dependent variable."""
    pinned_ties = view.fixtures.pinned_ties[name, view.period]
    measure = statistics.measure_network if process.is_network else statistics.measure_behavior
    if not process.is_network:
        conclude = statistics.conclude_behavior
    elif process.menu.top == 1:
        conclude = statistics.conclude_network
    else:
        conclude = statistics.conclude_valued
        values = view.design.observations[name][view.period].end[tuple(pinned_ties.T)]
        pinned_ties = np.column_stack([pinned_ties, values]).astype(np.int64)
    return Outcome(
        conclude=address_of(conclude, records.CONCLUDE_SIGNATURE),
        measure=address_of(measure, records.MEASURE_SIGNATURE),
        process=process,
        x_before=view.ties(name, "before"),
        x_after=view.ties(name, "after"),
        z_after=view.values(name, "after"),
        z_undone=view.values(name, "undone"),
        z_doubled=view.values(name, "doubled"),
        pinned_ties=pinned_ties,
        measures=[_Statistic(view, term).bind(slot) for slot, term in view.terms(name)],
        distances=aligned_zeros(view.n_actors),
        rows=aligned_zeros(2, view.longest),
    )


def _rank(part: Part) -> tuple[int, bool]:
    return _ORDER_OF_INTERACTION_TYPES.index(part.effect.interaction), not part.effect.type_is_nominal


def _is_same_for_all_ties(part: Part) -> bool:
    return part.effect.interaction == "ego" and not part.effect.type_is_nominal


class _Statistic:
    """How one term is measured. `Effect.one_sided` explains "start", "whole" and "filled"."""

    def __init__(self, view: PeriodView, term: Term) -> None:
        self._view = view
        self._term = term
        self._kind = view.design.dependents[term.variable].kind
        self._is_behavior = self._kind == "behavior"
        self._parts = sorted(term.parts, key=_rank)
        first, *further = self._parts

        is_one_sided_behavior = self._is_behavior and term.wrapper in DIRECTIONS
        convention = first.effect.one_sided if is_one_sided_behavior else ""
        self._is_whole = convention == "whole" and not further
        self._is_filled = convention == "filled" and not further

        # A network's value for an actor can be multiplied only by what is the same for all of the actor's ties.
        first_leads = self._is_behavior or all(_is_same_for_all_ties(part) for part in further)
        first_wrapper = "" if convention == "whole" and further else term.wrapper
        further_wrapper = "" if self._is_behavior else term.wrapper
        function, self._gives_value = statistic_function(first.effect, self._kind, first_wrapper, first_leads)
        self._addresses = [address_of(function, VALUE_SIGNATURE if self._gives_value else ROW_SIGNATURE)]
        for part in further:
            function, _ = statistic_function(part.effect, self._kind, further_wrapper)
            self._addresses.append(address_of(function, ROW_SIGNATURE))

    def bind(self, slot: int) -> Measure:
        term = self._term
        own, others = self._moments()
        factors = self._factors(own, others)
        direction = BOTH_WAYS if self._is_whole else DIRECTIONS.get(term.wrapper, BOTH_WAYS)
        baseline = []
        if self._is_behavior and direction != BOTH_WAYS:
            baseline = self._factors("undone" if term.wrapper == "endow" else "doubled", others)
        return Measure(
            factors=factors,
            baseline=baseline,
            gives_value=self._gives_value,
            direction=direction,
            is_rate="rate" in term.role,
            scale=math.prod(part.effect.scale.get(self._kind, 1.0) for part in self._parts),
            skip_ego=self._left_out("ego", factors),
            skip_alter=self._left_out("alter", factors),
            slot=slot,
        )

    def _moments(self) -> tuple[Moment, Moment]:
        """At which the statistic sees its own variable, and the others."""
        term = self._term
        others: Moment = "after" if term.role == "gmm" else "before"
        if term.wrapper == "endow" and not self._is_behavior:
            return "known", others
        if all(part.effect.contemporaneous for part in self._parts):
            return ("after", "end") if self._is_behavior else ("end", "end")
        if "rate" in term.role:
            return "before", others
        return "after", others

    def _factors(self, own: Moment, others: Moment) -> list[Factor]:
        return [
            Factor(function=address, inputs=self._inputs(part, own, others))
            for address, part in zip(self._addresses, self._parts, strict=True)
        ]

    def _inputs(self, part: Part, own: Moment, others: Moment) -> Inputs:
        if part.effect.one_sided == "start" and self._term.wrapper in DIRECTIONS:
            own = "start"
        inputs = self._view.inputs(self._term.variable, part, own, others)
        return inputs.replace(in_statistic=False) if self._is_filled else inputs

    def _left_out(self, side: str, factors: list[Factor]) -> Bytes:
        """The egos or the alters who do not count, since a covariate is missing."""
        left_out = np.zeros(self._view.longest, np.uint8)
        if self._is_filled:
            return left_out
        for part, factor in zip(self._parts, factors, strict=True):
            if side in part.effect.drops_missing:
                covariate = factor.inputs.v
                missing = covariate.unobserved if self._is_behavior else covariate.missing
                left_out[: len(missing)] |= missing
        return left_out
