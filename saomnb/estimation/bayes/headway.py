"""How far a Bayesian fit has come, and how much of an earlier fit's headway a new call may take over."""

from dataclasses import dataclass, field

from saomnb.core.errors import ModelError
from saomnb.estimation.bayes.extras import BayesExtras, ChainState, UnfinishedChains
from saomnb.estimation.bayes.settings import BayesSettings
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.mcmc.store import ThinningStore
from saomnb.estimation.request import Request

_MOST_DIFFERENCES_SHOWN = 3


@dataclass(kw_only=True)
class Headway:
    """The state of a fit at the last meeting of its chains."""

    seed: int
    burn_in: int
    first: int  # the iteration from which this call counts its own
    store: ThinningStore  # the draws after the burn-in
    seconds_before: float = 0.0  # spent by earlier calls
    moves: list[int] = field(default_factory=list)  # by period
    states: list[ChainState] = field(default_factory=list)  # by chain; empty until they have started
    unfinished: UnfinishedChains = field(default_factory=UnfinishedChains)  # of an earlier call, since that meeting
    phase: str = "Finding a starting point"

    @property
    def n_iterations(self) -> int:
        """Of each chain, with the burn-in."""
        return int(self.states[0]["n_done"]) if self.states else 0

    @property
    def is_burning_in(self) -> bool:
        return self.n_iterations < self.burn_in


def refuse_checkpoint(name: str, differences: list[str]) -> ModelError:
    return ModelError(
        f"{name} holds chains for another posterior than this call asks for: "
        f"{'; '.join(differences[:_MOST_DIFFERENCES_SHOWN])}. Write the call as it was, name another "
        "checkpoint, or delete that file."
    )


def can_continue(earlier: Estimate, request: Request, settings: BayesSettings, n_chains: int) -> bool:
    """Whether an earlier fit of the same posterior has the chains that this call asks for."""
    extras = BayesExtras.of(earlier)
    if extras.n_chains != n_chains:
        return False
    has_other_burn_in = settings.burn_in not in (None, extras.burn_in)
    if request.checkpoint is not None:
        has_other_seed = request.is_seed_given and request.seed not in (earlier.seed, earlier.origin.get("seed"))
        if has_other_burn_in or (has_other_seed and earlier.status == "converged"):
            return False
    is_warming_up = extras.unfinished is not None and not has_other_burn_in
    return bool(extras.chains) or is_warming_up


def taken_over(earlier: Estimate, request: Request, settings: BayesSettings) -> Headway:
    """The headway of an earlier fit that this call can continue."""
    extras = BayesExtras.of(earlier)
    return Headway(
        seed=earlier.seed,
        burn_in=extras.burn_in,
        first=_first_iteration(earlier, request, settings),
        store=ThinningStore.restored(extras.store),
        seconds_before=earlier.seconds,
        moves=extras.moves,
        states=extras.chains,
        unfinished=extras.unfinished or {},
    )


def _first_iteration(earlier: Estimate, request: Request, settings: BayesSettings) -> int:
    """From where this call counts its `iterations` or `max_iterations`."""
    extras = BayesExtras.of(earlier)
    unfinished = extras.unfinished or {}
    # A call that is run again on its checkpoint finishes its iterations, and does not ask for as many again.
    if request.checkpoint is not None and earlier.status != "not converged":
        parent = request.parent
        n_from_parent = parent.n_simulations // extras.n_chains if parent and parent.seed == earlier.seed else 0
        return unfinished.get("first", max(extras.burn_in, n_from_parent))
    if unfinished.get("budget") == settings.max_iterations and not settings.iterations:
        return unfinished["first"]
    n_made = int(extras.chains[0]["n_done"]) if extras.chains else 0
    return max(n_made, extras.burn_in)
