"""The events that a running fit sends to whoever watches it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Progress:
    """The state of a fit at one moment.

    A fit calls its listener on the thread that called `fit()`, up to several hundred times a second. Its
    last event has the stage "finished", also after an interrupt or an error.

    Attributes
    ----------
    stage
        "compiling", "running" or "finished".
    phase
        What is going on, in words.
    fraction, step
        The share of the planned work that is done, and the simulations or iterations so far.
    labels, values
        The parameters' names, and their current estimates.
    ratios, overall_ratio, limits
        The convergence ratios, once known, and their limits.
    converged, message
        The verdict, when finished.
    chains, burn_in, acceptance, r_hat, ess, mcmc_limits
        For Markov chains: their current draws and diagnostics.

    Examples
    --------
    >>> events = []
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> fit = model.fit(seed=1, progress=events.append)
    >>> events[-1].stage, events[-1].converged
    ('finished', True)
    """

    stage: Literal["compiling", "running", "finished"]
    phase: str  # for people, such as "Phase 2: approaching the solution"
    fraction: float = 0.0  # of the planned work; may step back when a fit goes on
    step: int = 0  # simulations or iterations so far: the x axis of the traces
    labels: tuple[str, ...] = ()  # parameter names (users' text)
    values: tuple[float, ...] = ()  # current estimates
    ratios: tuple[float, ...] = ()  # convergence t-ratios, empty until known; NaN where there is none
    overall_ratio: float | None = None
    limits: tuple[float, float] = (0.1, 0.25)  # for each ratio, and for the overall ratio
    converged: bool | None = None  # set when finished
    message: str = ""  # the verdict in words, when finished

    # Markov chain Monte Carlo only. `values` is then the mean of the chains' current draws, and `ratios` is empty.
    chains: tuple[tuple[float, ...], ...] = ()  # each chain's current draw, by label
    burn_in: bool = False  # whether these draws will be discarded
    acceptance: tuple[tuple[str, float], ...] = ()  # each kind of proposal, and the share of it accepted
    r_hat: tuple[float, ...] = ()  # by label, empty until known; NaN where there is none
    ess: tuple[float, ...] = ()  # effective sample sizes, likewise
    mcmc_limits: tuple[float, float] = (1.01, 400.0)  # the highest R-hat and the lowest sample size that will do


Listener = Callable[[Progress], None]
