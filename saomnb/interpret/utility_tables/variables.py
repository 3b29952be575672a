"""Finding the variables that a table is about, where the user has not named them."""

from saomnb.core.errors import ModelError
from saomnb.specification.design import Design


def arguments_of(design: Design, dependent: str) -> list[str]:
    """The variables that the terms of this objective function take, each once."""
    names: list[str] = []
    for term in design.terms:
        if term.variable == dependent and term.role == "objective":
            names += [name for part in term.parts for name in part.arguments]
    return list(dict.fromkeys(names))


def choose_variable(design: Design, given: str | None, fitting: list[str], option: str, need: str) -> str:
    """The variable given as `option`, or else the only one that fits. `need` says what it takes to fit."""
    if given is not None:
        design.groups.variable(given, f"given as {option}")
    if not fitting:
        raise ModelError(need)
    if given is None:
        if len(fitting) > 1:
            raise ModelError(f"Say which with {option}=: {', '.join(fitting)}.")
        return fitting[0]
    if given not in fitting:
        raise ModelError(f"{need} These would do as {option}: {', '.join(fitting)}.")
    return given
