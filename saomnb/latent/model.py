"""A dynamic latent space model of one network of a panel."""

import functools
import math
from collections.abc import Mapping
from html import escape
from typing import Any, Self

import numpy as np
import pandas as pd

from saomnb.data import Panel
from saomnb.data._display import html_block
from saomnb.engine.cores import count_threads
from saomnb.engine.watching import listener_for, watching
from saomnb.errors import ConvergenceWarning, DataError, ModelError, ModelWarning, near_matches, warn_user
from saomnb.jit.random import checked_seed
from saomnb.latent import simulation
from saomnb.latent.controls import is_worthwhile
from saomnb.latent.fit import LatentFit
from saomnb.latent.observed import Observed, observe
from saomnb.latent.parameters import Parameters
from saomnb.latent.priors import as_record, checked_priors, default_priors, per_actor, positive
from saomnb.latent.sampling import FIRST_ITERATIONS, Sampler, Settings
from saomnb.latent.start import starting_values
from saomnb.progress import Listener, Progress
from saomnb.specification.options import choice, number, whole_number
from saomnb.storage import Savable

_MOST_DIMENSIONS = 50
_LINKS = ("logit", "log")


def _network_name(panel: Any, name: Any) -> str:
    if not isinstance(panel, Panel):
        raise ModelError(f"A latent space model needs one sn.Panel, not a {type(panel).__name__}.")
    if name is None and len(panel.networks) == 1:
        (name,) = panel.networks
    if not isinstance(name, str) or name not in panel.networks:
        problem = "Name the network to model." if name is None else f"The panel has no network {name!r}."
        raise ModelError(
            f"{problem}{near_matches(name, panel.networks)} It has: {', '.join(panel.networks) or 'none'}."
        )
    if panel.networks[name].kind == "two-mode":
        raise ModelError(f"{name} is two-mode, and a latent space model needs ties among one set of actors.")
    return name


def _link(link: Any, name: str, levels: int) -> str:
    if link is None and levels > 2:
        warn_user(
            f'{name} has values above 1, which are taken as Poisson counts. Say link="log" to confirm that. '
            "If they are ratings, cut them into 0 and 1 instead.",
            ModelWarning,
        )
        return "log"
    if choice("logit" if link is None else link, _LINKS, "link") == "logit" and levels > 2:
        raise ModelError(f'{name} has values up to {levels - 1}. Use link="log" for counts, or cut them into 0 and 1.')
    return link or "logit"


class LatentSpace(Savable, kind="latent_space"):
    """Actors move through a space of a few dimensions, and ties are likelier between those who are close.

    Parameters
    ----------
    panel, network
        The data, and the name of a directed or undirected network in it, which may be left out if there is one.
    dimensions
        Of the space.
    separate_radii
        True gives each actor one radius for receiving ties and another for sending them.
    link
        "logit" for ties that are there or not, "log" for Poisson counts.
    priors
        To override the defaults: "beta_in" and "beta_out" as (mean, variance) of a normal, "tau2" and "sigma2" as
        (shape, scale) of an inverse gamma, and "radii" as a Dirichlet's concentration, for all or by actor.
    """

    def __init__(
        self,
        panel: Panel,
        network: str | None = None,
        dimensions: int = 2,
        *,
        separate_radii: bool = False,
        link: str | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        self._panel, self._name = panel, _network_name(panel, network)
        name, ties = self._name, panel.networks[self._name]
        self._dimensions = whole_number(dimensions, "dimensions", 1, _MOST_DIMENSIONS)
        self._separate_radii = bool(choice(separate_radii, (True, False), "separate_radii"))
        if self._separate_radii and ties.kind != "directed":
            raise ModelError(f"{name} is undirected, so nobody sends or receives: leave out separate_radii=True.")
        self._link = _link(link, name, ties.levels)
        self._given_priors = checked_priors(priors, panel.actors, ties.kind == "directed")
        self._observed: Observed = observe(panel, name, self._link == "log")
        values = self._observed.values[self._observed.known]
        if not values.any() or (self._link == "logit" and values.all()):
            raise DataError(
                f"{name} has {'nothing but' if values.any() else 'no'} ties among the pairs that are observed and not "
                "structural, so nothing says who is close to whom. Check how the ties are coded."
            )

    @property
    def panel(self) -> Panel:
        return self._panel

    @property
    def network(self) -> str:
        """The name of the network."""
        return self._name

    @functools.cached_property
    def _start(self) -> Parameters:
        return starting_values(self._observed, self._dimensions, 1 + self._separate_radii)

    @property
    def priors(self) -> dict[str, Any]:
        """All priors, the defaults for these data included, in the form that `priors=` takes."""
        given = self._given_priors
        return dict(given) if len(given) == 5 else default_priors(self._start) | given

    def fit(
        self,
        iterations: int | None = None,
        *,
        burn_in: int | None = None,
        chains: int = 4,
        restart: bool = True,
        case_control: bool | None = None,
        controls: int = 100,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> LatentFit:
        """Sample the posterior. An interrupt returns the draws so far.

        Parameters
        ----------
        iterations
            Of each chain, after burn-in. None starts with 2,000 and doubles that until the chains agree.
        burn_in
            Iterations in which a chain settles and tunes itself. By default as many, but from 500 to 5,000.
        restart
            Whether a chain that settles in a clearly worse arrangement of the actors than another goes on from the
            best one's, during burn-in. The result says so. False keeps the chains independent.
        case_control
            Whether to sample the pairs without a tie, `controls` for each actor and wave. None does so if the
            network is so large and sparse that it saves time.
        seed
            Gives the same result on any number of threads. None draws one, and `.seed` tells which.
        progress
            True for a live plot or a progress bar, False for silence, or a function that takes a `sn.Progress`.
        """
        iterations = None if iterations is None else whole_number(iterations, "iterations", 1, 10**9)
        burn_in = min(max(iterations or FIRST_ITERATIONS, 500), 5000) if burn_in is None else burn_in
        controls, observed = whole_number(controls, "controls", 10, 10**9), self._observed
        if choice(case_control, (None, True, False), "case_control") is None:
            case_control = is_worthwhile(observed, controls)
        settings = Settings(
            iterations,
            whole_number(burn_in, "burn_in", 20, 10**9),
            whole_number(chains, "chains", 1, 64),
            choice(restart, (True, False), "restart"),
            controls if case_control else 0,
            checked_seed(seed),
            count_threads(threads),
        )
        with watching(listener_for(progress)) as watch:
            watch(Progress("running", "Finding starting values"))
            prior = as_record(self.priors, self._panel.n_actors, observed.directed)
            fit = LatentFit(self, Sampler(observed, prior, self._start, settings, watch).run())
        phase = "Interrupted" if fit.interrupted else "Converged" if fit.converged else "Not converged"
        watch.finish(fit.converged, phase, fit.message)
        if not fit.converged:
            warn_user(fit.message, ConvergenceWarning)
        return fit

    @staticmethod
    def simulate(
        n_actors: int,
        n_waves: int,
        *,
        dimensions: int = 2,
        beta_in: float = 1.0,
        beta_out: float | None = None,
        tau2: float | None = None,
        sigma2: float | None = None,
        radii: Any = None,
        attraction: Any = None,
        kind: str = "directed",
        link: str = "logit",
        seed: int | None = None,
    ) -> simulation.LatentSimulation:
        """Make up a panel with a network "network", and actors 0, 1, 2, ...

        By default beta_out is 2 (beta_in, if undirected), tau is 1.5 / n_actors, sigma is 0.2 / n_actors, and the
        radii are Dirichlet(10, ..., 10). Radii that are given are scaled to add up to 1. `attraction` is a dict
        {(ego, alter): strength}: in each period, ego is drawn that far toward alter.
        """
        n_actors, n_waves = whole_number(n_actors, "n_actors", 2), whole_number(n_waves, "n_waves", 2, 10_000)
        simulation.check_size(n_waves, n_actors)
        shape = (1, n_actors, whole_number(dimensions, "dimensions", 1, _MOST_DIMENSIONS))
        directed = choice(kind, ("directed", "undirected"), "kind") == "directed"
        beta_out = (2.0 if directed else beta_in) if beta_out is None else beta_out
        betas = np.array([number(beta_in, "beta_in"), number(beta_out, "beta_out")])
        if not directed and beta_in != beta_out:
            raise ModelError("In an undirected network beta_in and beta_out are equal: leave out beta_out.")
        tau2 = (1.5 / n_actors) ** 2 if tau2 is None else positive(tau2, "tau2")
        sigma2 = (0.2 / n_actors) ** 2 if sigma2 is None else positive(sigma2, "sigma2")
        seed, actors, counts = checked_seed(seed), pd.RangeIndex(n_actors), choice(link, _LINKS, "link") == "log"
        rng = np.random.default_rng(seed)
        radii = rng.gamma(10, size=n_actors) if radii is None else per_actor(radii, actors, "The radius")
        first = Parameters(rng.normal(0, math.sqrt(tau2), shape), radii[None] / radii.sum(), betas, tau2, sigma2)
        return simulation.simulate(first, n_waves, attraction, actors, "network", directed, counts, seed, rng)

    def _to_saved(self) -> dict[str, Any]:
        options = {"dimensions": self._dimensions, "separate_radii": self._separate_radii, "link": self._link}
        return {"panel": self._panel, "network": self._name, "priors": self.priors, **options}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        return cls(**saved)

    def _summary(self) -> list[str]:
        form = ["directed" if self._observed.directed else "undirected", f"{self._link} link"]
        form += ["separate radii for sending and receiving"] * self._separate_radii
        return [
            f"Latent space model of {self._name}",
            f"{self._panel.n_actors:,} actors at {self._panel.n_waves} waves in {self._dimensions} "
            f"dimension{'s' * (self._dimensions > 1)}; {', '.join(form)}.",
        ]

    def __repr__(self) -> str:
        return "\n".join([*self._summary(), "Call .fit() to estimate it; .priors shows the priors."])

    def _repr_html_(self) -> str:
        heading, *lines = map(escape, repr(self).split("\n"))
        return html_block([f"<p><strong>{heading}</strong></p><p>{' '.join(lines)}</p>"])
