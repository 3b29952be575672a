"""What the sign of a term says, given the terms that it shares an effect with: dummies, wrappers and interactions.

The *forms* of an effect are its terms with and without a wrapper, in all or some periods: `recip`, `endow(recip)` and
`recip:period(2)`. Where two hold at once they add up, so the narrower is only a difference from the wider, its *base*.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace

from saomnb.core.wording import joined
from saomnb.interpret.explanation.effect_clauses import claim
from saomnb.specification.design import Design
from saomnb.specification.terms import Term

# The changes that a wrapper confines an effect to.
_CHANGES_OF_NETWORK = {"endow": "keeping ties", "creation": "creating ties"}
_CHANGES_OF_BEHAVIOR = {"endow": "not stepping down", "creation": "stepping up"}
_OTHER_WRAPPER = {"endow": "creation", "creation": "endow"}


def finding(term: Term, is_positive: bool, design: Design) -> str:
    """What an estimate of this sign means, as a clause."""
    sign = "positive" if is_positive else "negative"
    first, *others = term.parts
    if bases := bases_of(term, design):
        clause = _difference(term, bases, sign, design)
    elif others:
        size = "the statistic of" if len(others) == 1 else "the product of the statistics of"
        where = f"where {size} {joined([str(part) for part in others])} is higher"
        clause = f"{_scope(term, design)}{first} has a more {sign} effect {where}"
    else:
        clause = _scope(term, design) + claim(first, term.variable, is_positive, design.catalogue)
    if partners := _partners(term, design):
        clause += f", where the statistic of {joined(partners)} is 0"
    return clause


def bases_of(term: Term, design: Design) -> list[Term]:
    """The wider forms of the same effect. If there are any, this term is only a difference from them."""
    return [
        other
        for other in _overlapping_forms(term, design)
        if _covers_changes_of(other, term) and _periods_of(other, design) >= _periods_of(term, design)
    ]


def _periods_of(term: Term, design: Design) -> set[int]:
    return {period for period in range(design.n_periods) if term.holds_in(period)}


def _effect_of(term: Term) -> Hashable:
    """Equal for all forms of one effect."""
    return replace(term, wrapper="", periods=None).key


def _shares_changes_with(other: Term, term: Term) -> bool:
    """Whether there is a kind of change that both bear on."""
    return other.wrapper not in ("gmm", _OTHER_WRAPPER.get(term.wrapper))


def _covers_changes_of(other: Term, term: Term) -> bool:
    """Whether `other` bears on every kind of change that `term` does."""
    return other.wrapper in ("", term.wrapper)


def _overlapping_forms(term: Term, design: Design) -> list[Term]:
    """The other terms of the same effect that add to this one in some period and for some changes."""
    forms = [other for other in design.terms if other is not term and _effect_of(other) == _effect_of(term)]
    periods = _periods_of(term, design)
    return [other for other in forms if _shares_changes_with(other, term) and _periods_of(other, design) & periods]


def _in_periods(periods: Iterable[int]) -> str:
    numbers = [str(period + 1) for period in sorted(periods)]
    noun = "periods" if len(numbers) > 1 else "period"
    return f"in {noun} {joined(numbers)}"


def _changes(wrapper: str, term: Term, design: Design) -> str:
    is_network = design.dependents[term.variable].is_network
    return _CHANGES_OF_NETWORK[wrapper] if is_network else _CHANGES_OF_BEHAVIOR[wrapper]


def _scope(term: Term, design: Design) -> str:
    """The opening of a clause, which says where a term without a base is all of its effect.

    That is where no narrower form adds to it, as in "in period 1, as to creating ties, ".
    """
    narrower = _overlapping_forms(term, design)
    periods = _periods_of(term, design)
    added_wrappers = set()
    for other in narrower:
        if _covers_changes_of(other, term):
            periods -= _periods_of(other, design)
        else:
            added_wrappers.add(other.wrapper)
    if not periods or len(added_wrappers) > 1:
        return f"apart from {joined([other.label for other in narrower])}, "

    opening = ""
    if len(periods) < design.n_periods:
        opening += f"{_in_periods(periods)}, "
    wrapper = _OTHER_WRAPPER[added_wrappers.pop()] if added_wrappers else term.wrapper
    if wrapper:
        opening += f"as to {_changes(wrapper, term, design)}, "
    return opening


def _difference(term: Term, bases: list[Term], sign: str, design: Design) -> str:
    """The clause of a term that has a base. A negative difference from a liking is a weaker liking, and no dislike."""
    effect = f"the effect of {':'.join(map(str, term.parts))}"
    base = bases[0]
    overlaps_only_base = _overlapping_forms(term, design) == [base]

    if overlaps_only_base and term.wrapper == base.wrapper:
        # A dummy, against the periods in which the base stands alone.
        elsewhere = _periods_of(base, design)
        for other in _overlapping_forms(base, design):
            elsewhere -= _periods_of(other, design)
        if elsewhere:
            on = f" on {_changes(term.wrapper, term, design)}" if term.wrapper else ""
            return f"{effect}{on} is more {sign} {_in_periods(_periods_of(term, design))} than {_in_periods(elsewhere)}"
    elif overlaps_only_base and _overlapping_forms(base, design) == [term] and term.periods is None:
        # A wrapper, against the other kind of change.
        own = _changes(term.wrapper, term, design)
        rest = _changes(_OTHER_WRAPPER[term.wrapper], term, design)
        return f"{effect} is more {sign} for {own} than for {rest}"

    when = "" if term.periods is None else f" {_in_periods(term.periods)}"
    changes = f" for {_changes(term.wrapper, term, design)}" if term.wrapper else ""
    labels = joined([other.label for other in bases])
    return f"{effect} is more {sign}{changes}{when} than {labels} alone would make it"


def _partners(term: Term, design: Design) -> list[str]:
    """What this term is multiplied by in the model's larger interactions."""
    own_parts = Counter(part.key for part in term.parts)
    partners = []
    for other in design.terms:
        their_parts = Counter(part.key for part in other.parts)
        if other.variable == term.variable and _shares_changes_with(other, term) and own_parts < their_parts:
            partners += [str(part) for part in other.parts if part.key in their_parts - own_parts]
    return list(dict.fromkeys(partners))
