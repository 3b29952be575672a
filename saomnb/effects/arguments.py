"""Which variables an effect accepts, and for which dependent variables."""

from collections.abc import Callable
from dataclasses import dataclass

# The kinds of dependent variable.
DIRECTED = frozenset({"directed"})
UNDIRECTED = frozenset({"undirected"})
TWO_MODE = frozenset({"two-mode"})
BEHAVIOR = frozenset({"behavior"})
ONE_MODE = DIRECTED | UNDIRECTED
NETWORKS = ONE_MODE | TWO_MODE


@dataclass(frozen=True)
class Variable:
    """A variable of the panel, without its data."""

    name: str
    kind: str  # a kind of network, "behavior", "covariate", "column covariate" or "dyadic covariate"
    columns: tuple[int, ...] | None = None  # the second mode's size in each group; None: the actors
    n_categories: int = 0  # of a covariate given as text

    @property
    def is_network(self) -> bool:
        return self.kind in NETWORKS

    @property
    def is_actor_variable(self) -> bool:
        return self.kind in ("behavior", "covariate")

    @property
    def description(self) -> str:
        noun = f"{self.kind} network" if self.is_network else self.kind
        return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"


@dataclass(frozen=True)
class Argument:
    """A place for a variable in a term."""

    slot: str  # "network", "values" or "dyadic": which fields of `Inputs` it fills
    placeholder: str  # stands for the variable in the docs
    description: str  # of what fits, for an error
    # Takes a candidate, the dependent variable and the arguments before this one, and says whether the candidate fits.
    accepts: Callable[[Variable, Variable, tuple[Variable, ...]], bool]


def _on_alters(candidate: Variable, dependent: Variable, earlier: tuple[Variable, ...]) -> bool:
    if dependent.columns is None:
        return candidate.is_actor_variable
    return candidate.kind == "column covariate" and candidate.columns == dependent.columns


def _on_pairs(candidate: Variable, dependent: Variable, earlier: tuple[Variable, ...]) -> bool:
    is_matrix = candidate.kind == "dyadic covariate" or candidate.is_network
    return is_matrix and candidate.columns == dependent.columns and candidate != dependent


def network(kinds: frozenset[str], description: str) -> Argument:
    """A network of one of these kinds, other than the dependent one."""
    return Argument(
        "network", "network", description, lambda given, dependent, _: given.kind in kinds and given != dependent
    )


ACTOR_VARIABLE = Argument(
    "values", "covariate", "an actor covariate or a behavior", lambda given, _, __: given.is_actor_variable
)
OTHER_ACTOR_VARIABLE = Argument(
    "values",
    "covariate",
    "an actor covariate or another behavior",
    lambda given, dependent, _: given.is_actor_variable and given != dependent,
)
ALTER_VARIABLE = Argument(
    "values",
    "covariate",
    "an actor covariate or a behavior (in a two-mode network, a column covariate)",
    _on_alters,
)
DYADIC_COVARIATE = Argument("dyadic", "dyadic", "a dyadic covariate on the same pairs", _on_pairs)
ANY_NETWORK = network(NETWORKS, "another network")
ONE_MODE_NETWORK = network(ONE_MODE, "another one-mode network")
DIRECTED_NETWORK = network(DIRECTED, "another directed network")
SAME_SHAPE_NETWORK = Argument(
    "network",
    "network",
    "another network on the same pairs",
    lambda given, dependent, _: given.is_network and given.columns == dependent.columns and given != dependent,
)
ONE_MODE_DYADIC = Argument(
    "dyadic",
    "dyadic",
    "a dyadic covariate between the actors",
    lambda given, dependent, _: (
        (given.kind == "dyadic covariate" or given.is_network) and given.columns is None and given != dependent
    ),
)
DYADIC_ON_NETWORK = Argument(
    "dyadic",
    "dyadic",
    "a dyadic covariate on the pairs of that network",
    lambda given, _, earlier: _on_pairs(given, earlier[0], ()) if earlier else False,
)
NODE_VARIABLE = Argument(
    "values",
    "covariate",
    "an actor covariate, another behavior or a column covariate",
    lambda given, dependent, _: (given.is_actor_variable or given.kind == "column covariate") and given != dependent,
)
NETWORK_TO_THOSE_NODES = Argument(
    "network",
    "network",
    "a network (for a column covariate, a two-mode network with those columns)",
    lambda given, _, earlier: given.is_network and bool(earlier) and given.columns == earlier[0].columns,
)


def with_places(sentence: str, arguments: tuple[Argument, ...]) -> str:
    """Put the numbers of the network, the actor variable and the dyadic covariate in place of {x}, {v} and {u}."""
    for number, argument in enumerate(arguments):
        letter = {"network": "x", "values": "v", "dyadic": "u"}[argument.slot]
        sentence = sentence.replace(f"{{{letter}}}", f"{{{number}}}")
    return sentence
