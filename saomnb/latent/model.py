"""A dynamic latent space model of one network of a panel."""

import copy
import dataclasses
import functools
import math
import os
from collections.abc import Mapping
from html import escape
from typing import Any, Self

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, choice, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, DataError, ModelError, ModelWarning, near_matches, warn_user
from saomnb.core.executors import check_executor
from saomnb.core.html import html_block
from saomnb.core.progress import Listener, Progress
from saomnb.data import Panel
from saomnb.engine.watching import listener_for, watching
from saomnb.latent import continuing, simulation, verdict
from saomnb.latent.chains.case_control import is_worthwhile
from saomnb.latent.chains.outcome import DEFAULT_BURN_IN, FIRST_ITERATIONS, Run, Settings
from saomnb.latent.chains.sampling import Sampler
from saomnb.latent.chains.starting_values import starting_values, work_bytes
from saomnb.latent.fit import LatentFit
from saomnb.latent.known_ties import Observed, observe
from saomnb.latent.memory_needs import require_room, require_room_to_fit
from saomnb.latent.parameters import Parameters
from saomnb.latent.priors import (
    as_record,
    bounded,
    checked_priors,
    default_priors,
    differing_priors,
    per_actor,
    positive,
)
from saomnb.latent.sampler.tempering import N_COPIES
from saomnb.storage import Checkpoint, Savable

_MOST_DIMENSIONS = 50
_CHAINS, _CONTROLS = 4, 100
_MOST_TEMPERED = 60  # actors; with more, the powers lie too close together to be of use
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
        require_room("Reading the ties", (panel.n_waves, panel.n_actors))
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
        require_room("Finding starting values", self._observed.known.shape, work_bytes(self._observed))
        return starting_values(self._observed, self._dimensions, 1 + self._separate_radii)

    @property
    def priors(self) -> dict[str, Any]:
        """All priors, the defaults for these data included, in the form that `priors=` takes."""
        given = copy.deepcopy(self._given_priors)  # so that the caller cannot change this model through an array
        return given if len(given) == 5 else default_priors(self._start) | given

    def fit(
        self,
        iterations: int | None = None,
        *,
        burn_in: int | None = None,
        chains: int = _CHAINS,
        tempering: bool | None = None,
        restart: bool = True,
        case_control: bool | None = None,
        controls: int = _CONTROLS,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        start: LatentFit | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool | Listener = True,
    ) -> LatentFit:
        """Sample the posterior. An interrupt returns the draws so far, from which `start=` goes on.

        Parameters
        ----------
        iterations
            Of each chain, after burn-in, counting those of `start`. None starts with 2,000 and doubles that until
            the chains agree.
        burn_in
            Iterations in which a chain settles and tunes itself. By default as many, but from 500 to 5,000.
        tempering
            Whether each chain has tempered copies, which carry it from one arrangement of the actors to another
            and double the work. None gives it those for up to 60 actors.
        restart
            Whether a chain that settles in a clearly worse arrangement of the actors than another goes on from the
            best one's, during burn-in. The result says so. False keeps the chains independent.
        case_control
            Whether to sample the pairs without a tie, `controls` for each actor and wave. None does so if the
            network is so large and sparse that it saves time.
        seed
            Gives the same result on any number of threads or workers. None draws one, and `.seed` tells which.
        executor
            A `concurrent.futures` executor or a Dask client, to run the chains on.
        start
            An earlier fit of this model. Its chains go on, with their own settings and seed.
        checkpoint
            A file that keeps the result so far. Its chains go on if they have this call's settings. A converged fit
            in it is returned at once if it is long enough, and is the starting point if its settings are others.
        progress
            True for a live plot or a progress bar, False for silence, or a function that takes a `sn.Progress`.
        """
        iterations = None if iterations is None else whole_number(iterations, "iterations", 1, 10**9)
        asked = {"burn_in": burn_in, "chains": chains, "tempering": tempering, "restart": restart}
        asked |= {"case_control": case_control, "controls": controls, "seed": seed}
        call = continuing.Call(iterations, self._settings(iterations, **asked), seed is None, burn_in is None)
        threads, executor, listener = count_threads(threads), check_executor(executor), listener_for(progress)
        if start is not None:
            start = self._checked_fit(start, "start is", "Leave it out.")
            call = continuing.Call(iterations, start._run.settings)
            defaults = {"chains": _CHAINS, "controls": _CONTROLS, "restart": True}
            given = {name: value for name, value in asked.items() if value != defaults.get(name)}
            continuing.warn_of_ignored(given, call.settings)
        file = None if checkpoint is None else Checkpoint(checkpoint)
        saved = [] if file is None else self._fits_in(file, f"{checkpoint} holds")
        earlier = continuing.choose(call, start, saved)
        sampler: Sampler | None = None

        def so_far() -> LatentFit | None:
            run = None if sampler is None else sampler.snapshot()
            return None if run is None else LatentFit(self, run)

        def listen(event: Progress) -> None:
            listener(event)
            if file is not None and event.stage == "running":
                file.offer(so_far)

        with watching(listen) as watch:
            if earlier.answer is not None:
                fit = LatentFit(self, earlier.answer)
            else:
                shape = self._panel.n_waves, self._panel.n_actors, self._dimensions
                require_room_to_fit(shape, call.settings, iterations, threads)
                watch(Progress("running", "Finding starting values"))
                prior = as_record(self.priors, self._panel.n_actors, self._observed.directed)
                sampler = Sampler(self._observed, prior, iterations, threads, executor, watch)
                if file is not None:
                    continuing.set_aside_other_work(call, saved, file.path)
                try:
                    fit = LatentFit(self, self._sample(sampler, call.settings, earlier))
                except Exception:
                    # A lost executor or a failing listener must not cost the draws since the last writing.
                    if file is not None and (unfinished := so_far()) is not None:
                        file.write(unfinished)
                    raise
                if file is not None:
                    file.write(fit)
        phase = "Interrupted" if fit.interrupted else "Converged" if fit.converged else "Not converged"
        watch.finish(fit.converged, phase, fit.message)
        if not fit.converged:
            warn_user(fit.message, ConvergenceWarning)
        if not fit.interrupted and (doubt := verdict.doubt_of_controls(fit._run, fit._control_error)):
            warn_user(doubt, ConvergenceWarning)
        return fit

    def _sample(self, sampler: Sampler, settings: Settings, earlier: continuing.Earlier) -> Run:
        if earlier.chains is not None:
            return sampler.go_on(earlier.chains)
        if earlier.head_start is None:
            return sampler.begin([self._start], settings)
        return sampler.begin(
            earlier.head_start.draws.last_of_chains(), dataclasses.replace(settings, has_head_start=True)
        )

    def _settings(
        self,
        iterations: int | None,
        burn_in: Any,
        chains: Any,
        tempering: Any,
        restart: Any,
        case_control: Any,
        controls: Any,
        seed: Any,
    ) -> Settings:
        if burn_in is None:
            burn_in = int(np.clip(iterations or FIRST_ITERATIONS, *DEFAULT_BURN_IN))
        controls = whole_number(controls, "controls", 10, 10**9)
        if choice(case_control, (None, True, False), "case_control") is None:
            case_control = is_worthwhile(self._observed, controls)
        if choice(tempering, (None, True, False), "tempering") is None:
            tempering = self._panel.n_actors <= _MOST_TEMPERED
        return Settings(
            whole_number(burn_in, "burn_in", 20, 10**9),
            whole_number(chains, "chains", 1, 64),
            bool(choice(restart, (True, False), "restart")),
            N_COPIES if tempering else 0,
            controls if case_control else 0,
            checked_seed(seed),
        )

    def _fits_in(self, file: Checkpoint, subject: str) -> list[LatentFit]:
        """What `sn.load` gives of the file, and then any unfinished work that is kept beside that."""
        if file.is_new:
            return []
        entries = [file.result] if file.unfinished is None else [file.result, file.unfinished]
        return [self._checked_fit(it, subject, "Name another checkpoint, or delete that file.") for it in entries]

    def _checked_fit(self, earlier: object, subject: str, remedy: str) -> LatentFit:
        refusal = f"{subject} something other than a fit of this model, data and priors"
        if not isinstance(earlier, LatentFit):
            raise ModelError(f"{refusal}. {remedy}")
        if difference := self._difference_from(earlier.model):
            raise ModelError(f"{refusal}: it differs in {difference}. {remedy}")
        if earlier._run.memory is None:
            raise ModelError(f"{subject} a fit from an earlier release, which did not keep its chains. {remedy}")
        if not isinstance(earlier._run.memory.get("n_iterations"), int) or "restart" not in earlier._run.memory:
            raise ModelError(f"{subject} a fit whose chains are damaged, and cannot go on. {remedy}")
        return earlier

    def _difference_from(self, other: "LatentSpace") -> str | None:
        """The first thing that gives the other model another posterior. Covariates and names of networks do not."""
        mine, theirs = self._observed, other._observed
        options = {
            "dimensions": self._dimensions == other._dimensions,
            "separate_radii": self._separate_radii == other._separate_radii,
            "link": self._link == other._link,
            "whether the ties are directed": mine.directed == theirs.directed,
            "the actors or their order": self._panel.actors.equals(other._panel.actors),
            "the number of waves": len(mine.known) == len(theirs.known),
        }
        for name, is_same in options.items():
            if not is_same:
                return name
        for wave, known in enumerate(mine.known):
            if not np.array_equal(known, theirs.known[wave]):
                return f"which ties are missing, structural or of absent actors at wave {wave + 1}"
            if not np.array_equal(mine.values[wave][known], theirs.values[wave][known]):
                return f"the ties at wave {wave + 1}"
        priors = differing_priors(self.priors, other.priors)
        return f"the prior of {' and '.join(priors)}" if priors else None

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
        shape = (1, n_actors, whole_number(dimensions, "dimensions", 1, _MOST_DIMENSIONS))
        simulation.check_size(n_waves, n_actors, shape[2])
        directed = choice(kind, ("directed", "undirected"), "kind") == "directed"
        beta_out = (2.0 if directed else beta_in) if beta_out is None else beta_out
        betas = np.array([bounded(beta_in, "beta_in"), bounded(beta_out, "beta_out")])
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
