"""Which choices a change can bear on. A move leaves all others as they were appraised."""

from saomnb.engine.paths.records import ENDS, EVERYWHERE, NEIGHBORS, NOMINATORS, NOWHERE
from saomnb.specification.design import Design
from saomnb.specification.terms import Part

# Effects for which an actor's change statistics read only the ties to and from that actor,
OWN_TIES = frozenset(
    {"density", "recip", "outAct", "outActSqrt", "inAct", "crprod", "crprodRecip", "recipDiffSq", "dropFrom"}
    | {"egoX", "altX", "simX", "sameX", "diffX", "absDiffX", "dissimX", "egoXaltX", "X"}
    | {"totAlt", "avAlt", "totSim", "avSim", "indeg", "outdeg"}
)
# or also those to and from the actor's alters, or also those of its nominators. Any other effect may read any tie.
ALTERS_TIES = frozenset({"transTrip", "transTriads", "transRecTrip", "transTies", "gwespFF", "gwesp"})
NEIGHBORS_TIES = frozenset({"transMedTrip", "cycle3"})
_REACHES = ((OWN_TIES, ENDS), (ALTERS_TIES, NOMINATORS), (NEIGHBORS_TIES, NEIGHBORS))
OWN_RATES = frozenset(
    f"{degree}Rate{form}" for degree in ("out", "in", "recip") for form in ("", "Log", "Inv", "Linear")
)


def rate_reach(design: Design) -> int:
    """For a model in which some rates depend on the state."""
    parts = [part for term in design.terms if "rate" in term.role for part in term.parts]
    moving = [it for it in parts if not it.effect.only_reads_arguments or it.arguments[0] in design.dependents]
    is_own = all(it.effect.name in OWN_RATES for it in moving) and not any("custom" in it.effect.tags for it in parts)
    return ENDS if is_own and not any(it.pairwise for it in design.rules.values()) else EVERYWHERE


def _part_reach(part: Part) -> int:
    if "custom" in part.effect.tags:
        return EVERYWHERE
    return next((found for names, found in _REACHES if part.effect.name in names), EVERYWHERE)


def reach(design: Design, chooser: str, changed: str) -> int:
    rules, variable = design.rules[chooser], design.dependents[changed]
    if rules.step == "tie_based" or rules.barriers or (rules.max_degree and variable.kind == "undirected"):
        return EVERYWHERE
    terms = [term for term in design.terms if term.variable == chooser and term.role == "objective"]
    parts = [part for term in terms for part in term.parts if changed == chooser or changed in part.arguments]
    if not parts and changed != chooser:
        return NOWHERE
    found = max(map(_part_reach, parts), default=ENDS) if variable.is_network else EVERYWHERE
    return EVERYWHERE if found > ENDS and variable.kind == "two-mode" else found
