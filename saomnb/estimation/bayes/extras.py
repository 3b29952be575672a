"""What a Bayesian estimate holds besides the usual figures. The fields and keys are part of the file format."""

from dataclasses import dataclass
from typing import NamedTuple, NotRequired, Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.engine.paths.saved_state import PathState
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.mcmc.store import StoreState
from saomnb.estimation.pathwise.saved_form import LogbookState

Prior = tuple[str, dict[str, float]]  # the name of a family in scipy.stats, and its arguments


class ChainState(TypedDict):
    """All that a chain needs to go on."""

    position: Floats
    information: Floats
    log_sizes: Floats
    n_done: int
    tallies: NotRequired[Floats]
    path_tallies: NotRequired[NDArray[np.int64]]
    paths: list[PathState]  # by period
    # Of the population of groups, if some parameters vary.
    precision: NotRequired[Floats]
    weights: NotRequired[Floats]


class Bookmark(TypedDict):
    """How far a chain has come with its start (`n_settled`), or with a block of iterations (the other three)."""

    state: ChainState
    n_settled: NotRequired[int]
    began: NotRequired[int]  # the block's first iteration
    draws: NotRequired[Floats]
    random: NotRequired[str]  # the state of the block's generator, as JSON, since its numbers have 128 bits


class UnfinishedChains(TypedDict, total=False):
    """What an interrupted call had been asked for, and what it had done since the chains last met."""

    first: int  # the iteration from which the call counted its own
    budget: int  # its max_iterations
    bookmarks: list[Bookmark | None]  # by chain
    # The search for a starting point, as long as there are no chains.
    origin: Floats
    logbook: LogbookState


class PosteriorDraws(NamedTuple):
    """Each is by chain and draw, and in the user's units."""

    free: Floats  # and by free parameter
    by_group: Floats  # and by group and varying parameter
    spreads: Floats  # and by varying parameter
    ministeps: Floats


@dataclass(frozen=True, kw_only=True)
class BayesExtras:
    """The posterior that was sampled, its draws, and the state of the chains."""

    priors: list[Prior]  # by free parameter
    varying: list[int]  # the positions of the parameters that vary between groups
    spread_scales: list[float]  # by varying parameter
    burn_in: int
    moves: list[int]  # by period: of its path, in each iteration
    chains: list[ChainState]  # at their last meeting; empty until they have started
    n_chains: int
    groups: list[str]
    store: StoreState  # by draw and chain, the parts of `PosteriorDraws` side by side
    acceptance: dict[str, float]  # by kind of move
    least_p: float  # the smallest p that so many draws can show
    unfinished: UnfinishedChains | None  # only after an interrupt

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        """Read an estimate by `method="bayes"`."""
        saved = estimate.extras
        return cls(
            priors=saved["priors"],
            varying=saved["varying"],
            spread_scales=saved["spread_scales"],
            burn_in=saved["burn_in"],
            moves=saved["moves"],
            chains=saved["chains"],
            n_chains=saved["n_chains"],
            groups=saved["groups"],
            store=saved["store"],
            acceptance=saved["acceptance"],
            least_p=saved.get("least_p", 0.0),  # a fit of the first release keeps the p that it had
            unfinished=saved.get("unfinished"),
        )

    def to_plain(self) -> dict[str, object]:
        plain = dict(vars(self))
        if self.unfinished is None:
            del plain["unfinished"]
        return plain

    def draws(self, n_free: int) -> PosteriorDraws:
        stored = np.asarray(self.store["draws"]).swapaxes(0, 1)
        n_groups = len(self.groups)
        n_varying = len(self.varying)
        ends = np.cumsum([n_free, n_groups * n_varying, n_varying])
        free, by_group, spreads, ministeps = np.split(stored, ends, axis=2)
        by_group = by_group.reshape(*stored.shape[:2], n_groups, n_varying)
        return PosteriorDraws(free, by_group, spreads, ministeps[..., 0])


def varying_positions(estimate: Estimate) -> list[int]:
    """Of the parameters that vary between groups, in an estimate by any method."""
    return list(BayesExtras.of(estimate).varying) if estimate.method == "bayes" else []
