"""Which variables an effect accepts, and for which dependent variables."""

from collections.abc import Callable
from dataclasses import dataclass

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
    """A place for a variable in a term. `accepts(candidate, dependent, earlier arguments)` says what fits."""

    slot: str  # "network", "values" or "dyadic": which fields of `Inputs` it fills
    placeholder: str
    description: str
    accepts: Callable[[Variable, Variable, tuple[Variable, ...]], bool]


def _on_alters(candidate: Variable, dependent: Variable, _: tuple[Variable, ...]) -> bool:
    if dependent.columns is None:
        return candidate.is_actor_variable
    return candidate.kind == "column covariate" and candidate.columns == dependent.columns


def _on_pairs(candidate: Variable, dependent: Variable, _: tuple[Variable, ...]) -> bool:
    is_matrix = candidate.kind == "dyadic covariate" or candidate.is_network
    return is_matrix and candidate.columns == dependent.columns and candidate != dependent


def network(kinds: frozenset[str], description: str) -> Argument:
    """A network of one of these kinds, other than the dependent one."""
    return Argument("network", "network", description, lambda it, own, _: it.kind in kinds and it != own)


ACTOR_VARIABLE = Argument(
    "values", "covariate", "an actor covariate or a behavior", lambda it, _, __: it.is_actor_variable
)
OTHER_ACTOR_VARIABLE = Argument(
    "values",
    "covariate",
    "an actor covariate or another behavior",
    lambda it, own, _: it.is_actor_variable and it != own,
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
    lambda it, own, _: it.is_network and it.columns == own.columns and it != own,
)
ONE_MODE_DYADIC = Argument(
    "dyadic",
    "dyadic",
    "a dyadic covariate between the actors",
    lambda it, own, _: (it.kind == "dyadic covariate" or it.is_network) and it.columns is None and it != own,
)
DYADIC_ON_NETWORK = Argument(
    "dyadic",
    "dyadic",
    "a dyadic covariate on the pairs of that network",
    lambda it, _, earlier: _on_pairs(it, earlier[0], ()) if earlier else False,
)
NODE_VARIABLE = Argument(
    "values",
    "covariate",
    "an actor covariate, another behavior or a column covariate",
    lambda it, own, _: (it.is_actor_variable or it.kind == "column covariate") and it != own,
)
NETWORK_TO_THOSE_NODES = Argument(
    "network",
    "network",
    "a network (for a column covariate, a two-mode network with those columns)",
    lambda it, _, earlier: it.is_network and bool(earlier) and it.columns == earlier[0].columns,
)
