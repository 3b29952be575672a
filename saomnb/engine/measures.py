"""Binding each term to the functions and the state that give its statistic."""

import math

import numpy as np

from saomnb.effects.declaration import statistic_function
from saomnb.effects.inputs import ROW_SIGNATURE, VALUE_SIGNATURE, Inputs
from saomnb.engine import records, statistics
from saomnb.engine.records import Factor, Measure, Outcome, Process
from saomnb.engine.views import DIRECTIONS, Moment, PeriodView
from saomnb.jit.functions import address_of
from saomnb.jit.lanes import aligned_zeros
from saomnb.specification.terms import Part, Term


def _measure(view: PeriodView, slot: int, term: Term) -> Measure:
    kind = view.design.dependents[term.variable].kind
    # The one part that is no ego effect, if any, may have a statistic that is not a sum over ties.
    order = ("", "dyadic", "OK", "ego")
    parts = sorted(term.parts, key=lambda it: (order.index(it.effect.interaction), not it.effect.type_is_nominal))
    # A network's value for an actor can be multiplied only by what is the same for all of the actor's ties.
    is_constant = [it.effect.interaction == "ego" and not it.effect.type_is_nominal for it in parts[1:]]
    leads = kind == "behavior" or all(is_constant)
    one_sided = parts[0].effect.one_sided if term.wrapper in DIRECTIONS and kind == "behavior" else ""
    is_whole, is_filled = (one_sided == it and len(parts) == 1 for it in ("whole", "filled"))
    wrapper = "" if one_sided == "whole" and not is_whole else term.wrapper
    function, gives_value = statistic_function(parts[0].effect, kind, wrapper, leads)
    own: Moment = "before" if "rate" in term.role else "after"
    others: Moment = "after" if term.role == "gmm" else "before"
    if term.wrapper == "endow" and kind != "behavior":
        own = "known"
    elif all(it.effect.contemporaneous for it in parts):
        own, others = "after" if kind == "behavior" else "end", "end"

    def at_start(part: Part) -> bool:
        return part.effect.one_sided == "start" and term.wrapper in DIRECTIONS

    def inputs(part: Part, own: Moment) -> Inputs:
        found = view.inputs(term.variable, part, "start" if at_start(part) else own, others)
        return found.replace(in_statistic=False) if is_filled else found

    def factors(own: Moment) -> list[Factor]:
        further = "" if kind == "behavior" else term.wrapper
        functions = [function] + [statistic_function(it.effect, kind, further)[0] for it in parts[1:]]
        return [
            Factor(
                function=address_of(it, VALUE_SIGNATURE if gives_value and not k else ROW_SIGNATURE),
                inputs=inputs(part, own),
            )
            for k, (it, part) in enumerate(zip(functions, parts, strict=True))
        ]

    main = factors(own)
    direction = records.BOTH_WAYS if is_whole else DIRECTIONS.get(term.wrapper, records.BOTH_WAYS)
    is_one_sided = kind == "behavior" and direction != records.BOTH_WAYS
    skipped = {"ego": np.zeros(view.longest, np.uint8), "alter": np.zeros(view.longest, np.uint8)}
    for part, factor in zip(parts, main, strict=True):
        for side in () if is_filled else part.effect.drops_missing:
            missing = factor.inputs.v.unobserved if kind == "behavior" else factor.inputs.v.missing
            skipped[side][: len(missing)] |= missing
    return Measure(
        factors=main,
        baseline=factors("undone" if term.wrapper == "endow" else "doubled") if is_one_sided else [],
        gives_value=gives_value,
        direction=direction,
        is_rate="rate" in term.role,
        scale=math.prod(part.effect.scale.get(kind, 1.0) for part in parts),
        skip_ego=skipped["ego"],
        skip_alter=skipped["alter"],
        slot=slot,
    )


def bind_outcome(view: PeriodView, name: str, process: Process) -> Outcome:
    conclude, measure = statistics.conclude_network, statistics.measure_network
    if not process.is_network:
        conclude, measure = statistics.conclude_behavior, statistics.measure_behavior
    return Outcome(
        conclude=address_of(conclude, records.CONCLUDE_SIGNATURE),
        measure=address_of(measure, records.MEASURE_SIGNATURE),
        process=process,
        x_before=view.ties(name, "before"),
        x_after=view.ties(name, "after"),
        z_after=view.values(name, "after"),
        z_undone=view.values(name, "undone"),
        z_doubled=view.values(name, "doubled"),
        pinned_ties=view.fixtures.pinned_ties[name, view.period],
        measures=[_measure(view, slot, term) for slot, term in view.terms(name)],
        distances=aligned_zeros(view.n_actors),
        rows=aligned_zeros(2, view.longest),
    )
