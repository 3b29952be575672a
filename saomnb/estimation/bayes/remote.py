"""Running the chains of a Bayesian fit on the workers of an executor.

A task brings its chain's whole state and takes the new one back, so any worker can do it, or do it again.
"""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.executors import Remote
from saomnb.engine.forward.runner import EndlessPeriodError
from saomnb.engine.visitor import Visitor
from saomnb.estimation.bayes.chain import Chain, Recipe
from saomnb.specification.design import Design

Block = tuple[Floats, dict[str, Any]]  # the draws, and the state after them


def remote_chains(executor: Any, design: Design, recipe: Recipe) -> Remote:
    build = functools.partial(Chain, recipe=recipe, number=0, stop=np.zeros(1, np.uint8))
    return Remote(executor, Visitor(design, build))


def run_block(visitor: Visitor[Chain], task: tuple[int, Mapping[str, Any], int, bool]) -> Block | EndlessPeriodError:
    chain = visitor.for_this_thread()
    chain.number, state, n_iterations, adapts = task
    chain.bookmark = None  # of the last task, which may have been another chain's
    try:
        if not chain.restore(state):
            raise ModelError("A worker reads these data differently. Install the same release of saomnb on all.")
        return chain.run(n_iterations, adapts), chain.state()
    except EndlessPeriodError as error:
        return error
