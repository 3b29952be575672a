"""What a positive or a negative parameter means, as a clause about the actors.

An effect declares the sentence for a positive value. That for a negative one is made by turning one phrase of it.
"""

import re

from saomnb.effects.declaration import Effect
from saomnb.specification.terms import Catalogue, Part

# The first phrase that a sentence holds is turned, so a phrase must stand before any shorter one within it.
_OPPOSITES = {
    "prefer few ties, and mind": "prefer many ties, and value",
    "prefer to have": "avoid having",
    "the more they prefer": "the less they prefer",
    "prefer": "avoid",
    "like to": "prefer not to",
    "tend upwards": "tend downwards",
    "tend towards a higher": "tend towards a lower",
    "tend towards the extremes": "tend towards the middle",
    "tend to have ties rather than not": "avoid having ties",
    "tend to name nobody": "avoid naming nobody",
    "tend to": "tend not to",
    "towards": "away from",
    "follow": "move away from",
    "copy": "avoid",
    "actors name": "actors avoid naming",
    "have more ties": "have fewer ties",
    "more turns": "fewer turns",
    "chosen more": "chosen less",
    "chosen less": "chosen more",
    "more often": "less often",
    "become tied": "are less often tied",
    "ties form": "ties form less readily",
    "is stronger": "is weaker",
    "leads to": "works against",
    "is returned": "is less often returned",
    "respond more": "respond less",
    "sooner": "later",
    "readily lower": "are slow to lower",
    "more than later": "less than later",
    "more than those": "less than those",
    "more once": "less once",
}


def _declared_sentence(effect: Effect, catalogue: Catalogue) -> str | None:
    """None for a user's effect, whose docstring need not be a claim. A variant means what its original does."""
    if effect.original:
        originals = [other for other in catalogue.get(effect.original, ()) if other.kinds & effect.kinds]
        if originals:
            effect = originals[0]
    return None if "custom" in effect.tags else effect.sentence


def _as_clause(sentence: str, p: float | None) -> str:
    """Without the asides on other values of the parameters, and with the internal one filled in."""
    clause = sentence.partition(";")[0].rstrip(".")
    clause = re.sub(r" \(with p=[^)]*\)", "", clause)
    if p is not None:
        clause = re.sub(r"\bp\b", f"{p:g}", clause)
    return clause[:1].lower() + clause[1:]


def _opposite(clause: str) -> str | None:
    """None if the clause has no phrase that can be turned."""
    for phrase, opposite in _OPPOSITES.items():
        turned, n_found = re.subn(rf"\b{phrase}\b", opposite, clause, count=1)
        if n_found:
            return turned
    return None


def claim(part: Part, variable: str, is_positive: bool, catalogue: Catalogue) -> str:
    """What the actors do, if this effect on this dependent variable has that sign."""
    sentence = _declared_sentence(part.effect, catalogue)
    clause = _as_clause(sentence, part.p) if sentence else None
    if clause is not None and not is_positive:
        clause = _opposite(clause)
    if clause is None:
        return f"actors {'prefer' if is_positive else 'avoid'} changes that raise their statistic of {part}"
    # Users' names go in last, so that no word of theirs is turned.
    return clause.format(*part.arguments, variable=variable)
