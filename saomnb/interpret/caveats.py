"""What a reader must know to take a fit's effect sizes rightly. Each function gives notes to keep with a result."""

from saomnb.core.wording import joined
from saomnb.model.access import varying_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit
from saomnb.specification.design import Design

# Where two actors decide on a tie, the exponential of a parameter is not simply the odds ratio of the tie.
_AGREEMENT = "the odds are that one of the two actors wants the tie, and it needs both"
_WHOSE_ODDS = {
    "confirmation": "the odds are that one actor asks for a tie, or confirms it, and a new tie needs both",
    "pair_agreement": _AGREEMENT,
    "pair_agreement_rsiena": _AGREEMENT,
    "pair_joint": "a ratio is for one unit for one of the two actors. For a unit for both, square it",
    "tie_based": "a ratio is for one unit for both actors. For a unit for only one, take its square root",
}


def varying_terms(fit: Fit) -> list[str]:
    """The terms whose parameters differ between the groups of a hierarchical fit."""
    terms = fit.table.index.get_level_values("term")
    return [terms[position] for position in varying_of(fit)]


def notes_on(fit: Fit, what: str) -> tuple[str, ...]:
    """Refuse a fit without estimates, and note one that is unconverged or hierarchical. `what` names the analysis."""
    notes = check_fit(fit, what)
    if varying := varying_terms(fit):
        notes += (f"This takes the population's mean of {joined(varying)}. The groups' own values are in fit.groups.",)
    return notes


def notes_on_odds(design: Design, variables: list[str]) -> tuple[str, ...]:
    """Whose odds a ratio multiplies, in the networks where two actors decide on a tie."""
    notes = []
    for name in variables:
        rules = design.rules[name]
        if rules.step in _WHOSE_ODDS and not rules.probit:
            notes.append(f"In {name}, {_WHOSE_ODDS[rules.step]}.")
    return tuple(notes)


def notes_on_proposals(design: Design, variables: list[str]) -> tuple[str, ...]:
    """What the probabilities are of, in the networks where a new tie needs the alter's consent."""
    return tuple(
        f"In {name} the probabilities are of asking for a tie, which is yet to be confirmed."
        for name in variables
        if design.rules[name].step == "confirmation"
    )
