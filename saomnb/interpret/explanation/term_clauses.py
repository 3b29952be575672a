"""What the sign of a term says, given the terms that it shares an effect with: dummies, wrappers and interactions."""

from collections import Counter
from dataclasses import replace

from saomnb.core.wording import joined
from saomnb.interpret.explanation.effect_clauses import claim
from saomnb.specification.design import Design
from saomnb.specification.terms import Term

# By whether the variable is a network: the changes that a wrapper confines an effect to.
_CHANGES = {
    True: {"endow": "keeping ties", "creation": "creating ties"},
    False: {"endow": "not stepping down", "creation": "stepping up"},
}
_OTHER_WRAPPER = {"endow": "creation", "creation": "endow"}


def _in_periods(periods: set[int] | frozenset[int]) -> str:
    numbers = [str(period + 1) for period in sorted(periods)]
    return f"in period{'s' * (len(numbers) > 1)} {joined(numbers)}"


def _periods_of(term: Term, design: Design) -> set[int]:
    return {period for period in range(design.n_periods) if term.holds_in(period)}


def _forms(term: Term, design: Design) -> list[Term]:
    """The other terms of the same effect that add to this one in some period and for some changes."""
    plain = replace(term, wrapper="", periods=None).key
    return [
        other
        for other in design.terms
        if other is not term
        and replace(other, wrapper="", periods=None).key == plain
        and other.wrapper not in ("gmm", _OTHER_WRAPPER.get(term.wrapper))
        and _periods_of(other, design) & _periods_of(term, design)
    ]


def bases_of(term: Term, design: Design) -> list[Term]:
    """The wider forms of the same effect. If there are any, this term is only a difference from them."""
    return [
        other
        for other in _forms(term, design)
        if other.wrapper in ("", term.wrapper) and _periods_of(other, design) >= _periods_of(term, design)
    ]


def _changes(wrapper: str, term: Term, design: Design) -> str:
    return _CHANGES[design.dependents[term.variable].is_network][wrapper]


def _scope(term: Term, design: Design) -> str:
    """When the term is all of its effect, as the opening of a clause: not where a narrower form adds to it."""
    periods, wrapper = _periods_of(term, design), term.wrapper
    narrower = [other for other in _forms(term, design) if other not in bases_of(term, design)]
    dummies = [other for other in narrower if other.wrapper in ("", term.wrapper)]
    one_sided = {other.wrapper for other in narrower if other.wrapper not in ("", term.wrapper)}
    periods -= {period for dummy in dummies for period in _periods_of(dummy, design)}
    if not periods or len(one_sided) > 1:
        return f"apart from {joined([other.label for other in narrower])}, "
    if one_sided:
        wrapper = _OTHER_WRAPPER[one_sided.pop()]
    when = f"{_in_periods(periods)}, " if len(periods) < design.n_periods else ""
    return when + (f"as to {_changes(wrapper, term, design)}, " if wrapper else "")


def _difference(term: Term, bases: list[Term], sign: str, design: Design) -> str:
    """A negative difference from a positive effect is a weaker liking, and no dislike."""
    effect = f"the effect of {':'.join(map(str, term.parts))}"
    base = bases[0]
    is_only_addition = _forms(term, design) == [base]
    if is_only_addition and term.wrapper == base.wrapper:
        elsewhere = _periods_of(base, design)
        for other in _forms(base, design):
            elsewhere -= _periods_of(other, design)
        if elsewhere:
            on = f" on {_changes(term.wrapper, term, design)}" if term.wrapper else ""
            return f"{effect}{on} is more {sign} {_in_periods(_periods_of(term, design))} than {_in_periods(elsewhere)}"
    elif is_only_addition and _forms(base, design) == [term] and term.periods is None:
        own, rest = (_changes(it, term, design) for it in (term.wrapper, _OTHER_WRAPPER[term.wrapper]))
        return f"{effect} is more {sign} for {own} than for {rest}"
    when = "" if term.periods is None else f" {_in_periods(term.periods)}"
    changes = f" for {_changes(term.wrapper, term, design)}" if term.wrapper else ""
    return f"{effect} is more {sign}{changes}{when} than {joined([it.label for it in bases])} alone would make it"


def _partners(term: Term, design: Design) -> list[str]:
    """What this term is multiplied by in the model's larger interactions."""
    own = Counter(part.key for part in term.parts)
    partners: dict[str, None] = {}
    for other in design.terms:
        theirs = Counter(part.key for part in other.parts)
        is_related = other.variable == term.variable and other.wrapper not in ("gmm", _OTHER_WRAPPER.get(term.wrapper))
        if is_related and own < theirs:
            partners |= {str(part): None for part in other.parts if part.key in theirs - own}
    return list(partners)


def finding(term: Term, is_positive: bool, design: Design) -> str:
    """What an estimate of this sign means, as a clause."""
    sign = "positive" if is_positive else "negative"
    first, *others = term.parts
    if bases := bases_of(term, design):
        clause = _difference(term, bases, sign, design)
    elif others:
        size = "the statistic of" if len(others) == 1 else "the product of the statistics of"
        where = f"where {size} {joined([str(it) for it in others])} is higher"
        clause = f"{_scope(term, design)}{first} has a more {sign} effect {where}"
    else:
        clause = _scope(term, design) + claim(first, term.variable, is_positive, design.catalogue)
    if partners := _partners(term, design):
        clause += f", where the statistic of {joined(partners)} is 0"
    return clause
