"""Closure of two-paths with a mutual or an undirected step, in the dependent network or in another."""

from saomnb.effects.arguments import DIRECTED, DIRECTED_NETWORK, ONE_MODE
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import (
    EITHER,
    MUTUAL,
    W_EITHER,
    W_MUTUAL,
    W_OUT,
    X_EITHER,
    X_MUTUAL,
    X_OUT,
    candidates,
    direction_of,
    leads_to,
    network_of,
)
from saomnb.jit.records import Floats

FIRST_STEP, SECOND_STEP = range(2)  # the places in the form


def _loose_two_paths(inputs: Inputs, ego: int, row: Floats) -> None:
    first = inputs.form[FIRST_STEP]
    second = inputs.form[SECOND_STEP]
    network = network_of(inputs, second)
    for middle in candidates(inputs, first)[ego]:
        if leads_to(inputs, first, ego, middle):
            for alter in network.alters[middle]:
                row[alter] += leads_to(inputs, second, middle, alter)
            if direction_of(second) == EITHER:
                for alter in network.nominators[middle]:
                    row[alter] += 1 - network.tie[middle, alter]  # a mutual tie was counted above


def _arcs(step: int, source: str, target: str) -> str:
    sign = ">" if step < W_OUT else "~"
    forward = f"{source}{sign}{target}"
    return f"{forward} {target}{sign}{source}" if direction_of(step) == MUTUAL else forward


# By step: its formula from one node to another, and its words.
_STEPS = {
    X_OUT: ("x_{{{0}{1}}}", "a tie"),
    X_MUTUAL: ("x_{{{0}{1}}} x_{{{1}{0}}}", "a mutual tie"),
    X_EITHER: (r"\max(x_{{{0}{1}}}, x_{{{1}{0}}})", "a tie in either direction"),
    W_OUT: ("w_{{{0}{1}}}", "a tie in {0}"),
    W_MUTUAL: ("w_{{{0}{1}}} w_{{{1}{0}}}", "a mutual tie in {0}"),
    W_EITHER: (r"\max(w_{{{0}{1}}}, w_{{{1}{0}}})", "a {0} tie in either direction"),
}
_CLOSURES = Family(changes=_loose_two_paths, kinds=DIRECTED, tags=("closure",))
_MIXED_CLOSURES = _CLOSURES.but(kinds=ONE_MODE, arguments=(DIRECTED_NETWORK,), tags=("several networks",))


def _declare(name: str, first: int, second: int) -> None:
    first_formula, first_words = _STEPS[first]
    second_formula, second_words = _STEPS[second]
    is_mixed = max(first, second) >= W_OUT
    family = _MIXED_CLOSURES if is_mixed else _CLOSURES
    family.add(
        name,
        title=f"{'Mixed closure' if is_mixed else 'Closure'} with mutual or undirected steps ({name[-2:]})",
        formula=rf"\sum_{{j,h}} x_{{ij}}\, {first_formula.format('i', 'h')} {second_formula.format('h', 'j')}",
        sentence=f"Actors prefer ties to those whom they reach by {first_words} and then {second_words}.",
        form={FIRST_STEP: first, SECOND_STEP: second},
        diagram=f"[i>j] {_arcs(first, 'i', 'h')} {_arcs(second, 'h', 'j')}",
        elementary=first < W_OUT,
    )


# RSiena's manual does not define these. In its figures, an E as the first letter is a mutual tie.
_declare("transTrip.FR", X_OUT, X_MUTUAL)
_declare("transTrip.FE", X_OUT, X_EITHER)
_declare("transTrip.EE", X_MUTUAL, X_EITHER)
_declare("WWX.FR", W_OUT, W_MUTUAL)
_declare("WWX.EE", W_MUTUAL, W_EITHER)
_declare("WXX.FE", W_OUT, X_EITHER)
_declare("WXX.ER", W_MUTUAL, X_MUTUAL)
_declare("XWX.FE", X_OUT, W_EITHER)
_declare("XWX.ER", X_MUTUAL, W_MUTUAL)
