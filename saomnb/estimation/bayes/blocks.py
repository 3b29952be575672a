"""The chains as the driver runs them: a block of iterations at a time, here or on an executor."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.executors import Workers
from saomnb.core.pool import Pool
from saomnb.engine.period import EndlessPeriodError
from saomnb.engine.visitor import Visitor
from saomnb.estimation.bayes.chain import PosteriorChain
from saomnb.estimation.bayes.extras import ChainState
from saomnb.estimation.bayes.headway import Headway
from saomnb.estimation.mcmc.driver import Driver, RoundLength

# Iterations between two meetings of the chains. Each block has its own random stream, so the draws depend on this.
BLOCK_LENGTH = 20


class BlockTask(NamedTuple):
    number: int  # of the chain
    state: ChainState
    n_iterations: int
    adapts: bool


class BlockResult(NamedTuple):
    draws: Floats
    state: ChainState  # after them


def _run_block(chain: PosteriorChain, task: BlockTask) -> BlockResult:
    draws = chain.run(task.n_iterations, task.adapts)
    return BlockResult(draws, chain.state())


def _run_here(chains: Sequence[PosteriorChain], task: BlockTask) -> BlockResult:
    """The chain is in the task's state already, and its bookmark keeps part of a block through an interrupt."""
    return _run_block(chains[task.number], task)


def _run_on_worker(visitor: Visitor[PosteriorChain], task: BlockTask) -> BlockResult | EndlessPeriodError:
    """The task brings its chain's whole state, so any worker can do it, or do it again."""
    chain = visitor.for_this_thread()
    chain.number = task.number
    chain.bookmark = None  # of the last task, which may have been another chain's
    try:
        if not chain.restore(task.state):
            raise ModelError("A worker reads these data differently. Install the same release of saomnb on all.")
        return _run_block(chain, task)
    except EndlessPeriodError as error:
        return error


@dataclass(frozen=True)
class ChainsInBlocks:
    """The `Chains` of a Bayesian fit. With an executor, `chains` only follow those that run there."""

    headway: Headway
    chains: Sequence[PosteriorChain]
    executor: Workers | None

    def driver(self, pool: Pool) -> Driver[BlockTask, BlockResult | EndlessPeriodError]:
        length = RoundLength(BLOCK_LENGTH)
        if self.executor is None:
            return Driver(_run_here, self.chains, length, pool)
        first = self.chains[0]
        build = functools.partial(PosteriorChain, recipe=first.recipe, number=0, stop=np.zeros(1, np.uint8))
        return Driver(_run_on_worker, Visitor(first.space.design, build), length, pool, self.executor)

    @property
    def n_iterations(self) -> int:
        return self.headway.n_iterations

    def tasks(self, n_iterations: int) -> list[BlockTask]:
        adapts = self.headway.is_burning_in
        self.headway.phase = "Burn-in: adapting the proposals" if adapts else "Sampling the posterior"
        return [BlockTask(number, state, n_iterations, adapts) for number, state in enumerate(self.headway.states)]

    def record(self, rounds: Sequence[BlockResult | EndlessPeriodError]) -> None:
        blocks = []
        for chain, block in zip(self.chains, rounds, strict=True):
            if isinstance(block, EndlessPeriodError):
                raise block
            if self.executor is not None:
                chain.follow(block.state)
            blocks.append(block)
        headway = self.headway
        if not headway.is_burning_in:
            # A saved fit may have been interrupted between storing some of these draws and noting the chains' states.
            n_stored = headway.store.n_seen - (headway.n_iterations - headway.burn_in)
            for draw in np.stack([block.draws for block in blocks], axis=1)[n_stored:]:
                headway.store.add(draw)
        headway.states = [block.state for block in blocks]
