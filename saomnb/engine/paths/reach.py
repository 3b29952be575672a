"""Whose choices and rates a change can bear on. A move in a path leaves all others as they were appraised.

It follows from what each effect declares that it `reads`.
"""

from saomnb.effects.declaration import Reads
from saomnb.engine.paths.records import ENDS, EVERYWHERE, NEIGHBORS, NOMINATORS, NOWHERE
from saomnb.specification.design import Design
from saomnb.specification.terms import Part

# If actors read their alters' ties, a changed tie bears on its two ends and on those who name an end; and so on.
_REACH_OF_A_TIE: dict[Reads, int] = {
    "own ties": ENDS,
    "alters' ties": NOMINATORS,
    "neighbors' ties": NEIGHBORS,
    "any tie": EVERYWHERE,
}


def _is_constant(part: Part, design: Design) -> bool:
    return part.effect.only_reads_arguments and part.arguments[0] not in design.dependents


def rate_reach(design: Design) -> int:
    """Whose rates a change can alter, in a model in which some rates depend on the state."""
    if any(rules.pairwise for rules in design.rules.values()):
        return EVERYWHERE
    parts = [part for term in design.terms if "rate" in term.role for part in term.parts]
    is_local = all(part.effect.reads == "own ties" or _is_constant(part, design) for part in parts)
    return ENDS if is_local else EVERYWHERE


def reach(design: Design, chooser: str, changed: str) -> int:
    """Whose choices in the variable `chooser` a change in the variable `changed` can alter."""
    rules = design.rules[chooser]
    variable = design.dependents[changed]
    # Under these rules an actor's options depend on more than the effects read.
    if rules.step == "tie_based" or rules.barriers or (rules.max_degree and variable.kind == "undirected"):
        return EVERYWHERE

    terms = [term for term in design.terms if term.variable == chooser and term.role == "objective"]
    parts = [part for term in terms for part in term.parts]
    if changed != chooser:
        parts = [part for part in parts if changed in part.arguments]
        if not parts:
            return NOWHERE
    if not variable.is_network:
        return EVERYWHERE

    widest = max((_REACH_OF_A_TIE[part.effect.reads] for part in parts), default=ENDS)
    # The nominators and neighbors of an end are looked up among the actors, and a column is none.
    return EVERYWHERE if widest > ENDS and variable.kind == "two-mode" else widest
