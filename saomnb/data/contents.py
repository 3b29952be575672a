"""What a panel holds, as plain checked data. `Panel` is its public face, and the views read it from here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.data.guess import Guess
from saomnb.data.network import Network
from saomnb.data.variables import Labels, Spans

Variable = TypeVar("Variable")
Other = TypeVar("Other")


class ByName(Mapping[str, Variable]):
    """A read-only dict of variables. Unlike a mapping proxy, it can be sent to another process."""

    def __init__(self, items: Mapping[str, Variable]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Variable:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __or__(self, other: Mapping[str, Other]) -> dict[str, Variable | Other]:
        return {**self._items, **other}

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelContents:
    """Every array is read-only, and in the order of `actors`. The properties of `Panel` describe the fields."""

    actors: pd.Index
    n_waves: int
    networks: ByName[Network]
    behaviors: ByName[Floats]
    covariates: ByName[Floats]
    column_covariates: ByName[Floats]
    dyadic: ByName[Floats]
    categories: ByName[Labels]
    composition: tuple[Spans, ...] | None
    notes: tuple[str, ...]  # on what was left out of the input
    guesses: tuple[Guess, ...] = ()
    description: str = ""
    citation: str = ""

    @property
    def n_actors(self) -> int:
        return len(self.actors)
