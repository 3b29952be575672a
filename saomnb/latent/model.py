"""A dynamic latent space model of one network of a panel."""

import copy
import dataclasses
import functools
import math
import os
from collections.abc import Callable, Mapping
from html import escape
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saomnb.core.arguments import checked_seed, choice, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, DataError, ModelError, ModelWarning, near_matches, warn_user
from saomnb.core.executors import Workers, check_executor
from saomnb.core.html import html_block
from saomnb.core.progress import Listener, Progress
from saomnb.data import Panel
from saomnb.engine.watching import listener_for, watching
from saomnb.latent import continuing, simulation, verdict
from saomnb.latent.access import control_error_of, run_of
from saomnb.latent.arguments import bounded, positive, positive_per_actor
from saomnb.latent.chains.case_control import is_worthwhile
from saomnb.latent.chains.outcome import Run
from saomnb.latent.chains.sampling import Sampler
from saomnb.latent.chains.settings import Settings, default_burn_in
from saomnb.latent.chains.starting_values import starting_values, work_bytes
from saomnb.latent.fit import LatentFit
from saomnb.latent.known_ties import Observed, observe
from saomnb.latent.memory_needs import require_room, require_room_to_fit
from saomnb.latent.parameters import Parameters
from saomnb.latent.priors import PRIOR_NAMES, Priors, as_record, checked_priors, default_priors, differing_priors
from saomnb.latent.sampler.tempering import N_COPIES
from saomnb.latent.simulation import Attraction, LatentSimulation
from saomnb.storage import Checkpoint, Savable

_DEFAULT_CHAINS = 4
_DEFAULT_CONTROLS = 100
_MOST_DIMENSIONS = 50
_MOST_TEMPERED = 60  # actors; with more, the powers lie too close together to be of use
_LINKS = ("logit", "log")


class LatentSpace(Savable, kind="latent_space"):
    """Actors move through a space of a few dimensions, and ties are likelier between those who are close.

    This is the model of Sewell and Chen (2015). The positions start with variance tau2, and take steps with variance
    sigma2. With d their distance and r their radii, a tie from i to j has the log odds
    beta_in * (1 - d / r_j) + beta_out * (1 - d / r_i).

    Parameters
    ----------
    panel : Panel
        The data.
    network : str, optional
        The name of a directed or undirected network in the panel. It may be left out if there is one.
    dimensions : int
        Of the space.
    separate_radii : bool
        True gives each actor one radius for receiving ties and another for sending them.
    link : {"logit", "log"}, optional
        "logit" for ties that are there or not, "log" for Poisson counts.
    priors : dict, optional
        To override the defaults: "beta_in" and "beta_out" as (mean, variance) of a normal, "tau2" and "sigma2" as
        (shape, scale) of an inverse gamma, and "radii" as a Dirichlet's concentration, for all or by actor.

    Examples
    --------
    >>> sn.LatentSpace(sn.datasets.load("village"), "friend", priors={"beta_in": (1, 4)})
    Latent space model of friend
    30 actors at 3 waves in 2 dimensions; directed, logit link.
    Call .fit() to estimate it; .priors shows the priors.
    """

    def __init__(
        self,
        panel: Panel,
        network: str | None = None,
        dimensions: int = 2,
        *,
        separate_radii: bool = False,
        link: str | None = None,
        priors: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self._panel = panel
        self._name = _checked_name(panel, network)
        ties = panel.networks[self._name]
        directed = ties.kind == "directed"
        self._dimensions = whole_number(dimensions, "dimensions", 1, _MOST_DIMENSIONS)
        self._separate_radii = bool(choice(separate_radii, (True, False), "separate_radii"))
        if self._separate_radii and not directed:
            raise ModelError(f"{self._name} is undirected, so nobody sends or receives: leave out separate_radii=True.")
        self._link = _checked_link(link, self._name, ties.levels)
        self._given_priors = checked_priors(priors, panel.actors, directed)
        require_room("Reading the ties", self._shape)
        self._observed: Observed = observe(panel, self._name, counts=self._link == "log")
        _require_variation(self._observed, self._name)

    @property
    def panel(self) -> Panel:
        """The data."""
        return self._panel

    @property
    def network(self) -> str:
        """The name of the network."""
        return self._name

    @property
    def priors(self) -> Priors:
        """All priors, the defaults for these data included, in the form that `priors=` takes."""
        given = copy.deepcopy(self._given_priors)  # so that the caller cannot change this model through an array
        if len(given) == len(PRIOR_NAMES):  # spares a loaded model the search for starting values
            return given
        return default_priors(self._start) | given

    def fit(
        self,
        iterations: int | None = None,
        *,
        burn_in: int | None = None,
        chains: int = _DEFAULT_CHAINS,
        tempering: bool | None = None,
        restart: bool = True,
        case_control: bool | None = None,
        controls: int = _DEFAULT_CONTROLS,
        seed: int | None = None,
        threads: int | None = None,
        executor: Workers | None = None,
        start: LatentFit | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool | Listener = True,
    ) -> LatentFit:
        """Sample the posterior. An interrupt returns the draws so far, from which `start=` goes on.

        Parameters
        ----------
        iterations : int, optional
            Of each chain, after burn-in, counting those of `start`. None starts with 2,000 and doubles that until
            the chains agree.
        burn_in : int, optional
            Iterations in which a chain settles and tunes itself. By default as many, but from 500 to 5,000.
        chains : int
            How many Markov chains to run, each from a start of its own.
        tempering : bool, optional
            Whether each chain has tempered copies, which carry it from one arrangement of the actors to another
            and double the work. None gives it those for up to 60 actors.
        restart : bool
            Whether a chain that settles in a clearly worse arrangement of the actors than another goes on from the
            best one's, during burn-in. The result says so. False keeps the chains independent.
        case_control : bool, optional
            Whether to sample the pairs without a tie. None does so if the network is so large and sparse that it
            saves time.
        controls : int
            How many such pairs to sample for each actor and wave.
        seed : int, optional
            Gives the same result on any number of threads or workers. None draws one, and `.seed` tells which.
        threads : int, optional
            How many chains run at once on this machine. By default as many as it has cores.
        executor : Executor or dask.distributed.Client, optional
            A `concurrent.futures` executor or a Dask client, to run the chains on.
        start : LatentFit, optional
            An earlier fit of this model. Its chains go on, with their own settings and seed.
        checkpoint : str or path, optional
            A file that keeps the result so far. Its chains go on if they have this call's settings. A converged fit
            in it is returned at once if it is long enough, and is the starting point if its settings are others.
        progress : bool or function
            True for a live plot or a progress bar, False for silence, or a function that takes a `sn.Progress`.

        Returns
        -------
        LatentFit
            The posterior. If the chains have not converged, it says so and a `ConvergenceWarning` is given.

        Examples
        --------
        The options here make the example quick. For results that you publish, keep the defaults.

        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> latent.converged
        True
        """
        if iterations is not None:
            iterations = whole_number(iterations, "iterations", 1, 10**9)
        options = _Options(burn_in, chains, tempering, restart, case_control, controls, seed)
        settings = self._settings(iterations, options)
        threads = count_threads(threads)
        executor = check_executor(executor)
        listener = listener_for(progress)
        if start is None:
            call = continuing.FitCall(
                iterations, settings, takes_any_seed=seed is None, takes_default_burn_in=burn_in is None
            )
        else:
            start = self._checked_fit(start, "start is", "Leave it out.")
            call = continuing.FitCall(iterations, run_of(start).settings)
            continuing.warn_of_ignored(options.beyond_defaults(), call.settings)
        file = None if checkpoint is None else Checkpoint(checkpoint)
        saved = [] if file is None else self._fits_in(file, f"{checkpoint} holds")
        earlier = continuing.choose(call, start, saved)

        keeper = _Keeper(self, file, listener)
        with watching(keeper.listen) as watch:
            if earlier.answer is not None:
                fit = LatentFit(self, earlier.answer)
            else:
                sampler = self._new_sampler(call, threads, executor, watch)
                if file is not None:
                    continuing.set_aside_other_work(call, saved, file.path)
                fit = keeper.keep(sampler, lambda: self._sample(sampler, call.settings, earlier))
        watch.finish(fit.converged, _last_phase(fit), fit.message)
        _warn_of_doubts(fit)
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
        radii: ArrayLike | None = None,
        attraction: Attraction | None = None,
        kind: str = "directed",
        link: str = "logit",
        seed: int | None = None,
    ) -> LatentSimulation:
        """Make up a panel with a network "network", and actors 0, 1, 2, ...

        Parameters
        ----------
        n_actors, n_waves, dimensions : int
            The size of the panel, and of the space.
        beta_in : float
            The weight of the receiver's radius.
        beta_out : float, optional
            The weight of the sender's radius. By default 2, or `beta_in` in an undirected network.
        tau2, sigma2 : float, optional
            The variances of the first positions and of the steps. By default tau is 1.5 / n_actors, and sigma is
            0.2 / n_actors.
        radii : array, optional
            One for each actor; they are scaled to add up to 1. By default they are Dirichlet(10, ..., 10).
        attraction : dict or DataFrame, optional
            {(ego, alter): strength}, or a table with these columns. In each period, ego is drawn that far toward alter.
        kind : {"directed", "undirected"}
            Of the network.
        link : {"logit", "log"}
            "logit" for ties that are there or not, "log" for Poisson counts.
        seed : int, optional
            None draws one, and the result's `.seed` tells which.

        Returns
        -------
        LatentSimulation
            The panel, and the truth behind it.

        Examples
        --------
        >>> sn.LatentSpace.simulate(40, 5, attraction={(0, 1): 0.01}, seed=1)
        Simulation of 40 actors at 5 waves in a latent space of 2 dimensions
        Pairs with attraction: 1. Seed 1.
        The ties are in .panel, and the truth in .positions, .radii and .attraction.
        """
        n_actors = whole_number(n_actors, "n_actors", 2)
        n_waves = whole_number(n_waves, "n_waves", 2, simulation.MOST_WAVES)
        dimensions = whole_number(dimensions, "dimensions", 1, _MOST_DIMENSIONS)
        simulation.check_size(n_waves, n_actors, dimensions)
        directed = choice(kind, ("directed", "undirected"), "kind") == "directed"
        if beta_out is None:
            beta_out = 2.0 if directed else beta_in
        betas = np.array([bounded(beta_in, "beta_in"), bounded(beta_out, "beta_out")])
        if not directed and beta_in != beta_out:
            raise ModelError("In an undirected network beta_in and beta_out are equal: leave out beta_out.")
        tau2 = (1.5 / n_actors) ** 2 if tau2 is None else positive(tau2, "tau2")
        sigma2 = (0.2 / n_actors) ** 2 if sigma2 is None else positive(sigma2, "sigma2")
        seed = checked_seed(seed)
        counts = choice(link, _LINKS, "link") == "log"

        rng = np.random.default_rng(seed)
        actors = pd.RangeIndex(n_actors)
        reach = rng.gamma(10, size=n_actors) if radii is None else positive_per_actor(radii, actors, "The radius")
        positions = rng.normal(0, math.sqrt(tau2), (1, n_actors, dimensions))
        first = Parameters(positions, reach[None] / reach.sum(), betas, tau2, sigma2)
        return simulation.simulate(
            first,
            n_waves,
            attraction,
            actors=actors,
            name="network",
            directed=directed,
            counts=counts,
            seed=seed,
            rng=rng,
        )

    @property
    def _shape(self) -> tuple[int, int, int]:
        """That of the positions."""
        return self._panel.n_waves, self._panel.n_actors, self._dimensions

    @functools.cached_property
    def _start(self) -> Parameters:
        require_room("Finding starting values", self._shape, work_bytes(self._observed))
        return starting_values(self._observed, self._dimensions, n_radii=2 if self._separate_radii else 1)

    def _settings(self, iterations: int | None, options: "_Options") -> Settings:
        """Check the options, and choose those that were left open."""
        controls = whole_number(options.controls, "controls", 10, 10**9)
        case_control = choice(options.case_control, (None, True, False), "case_control")
        if case_control is None:
            case_control = is_worthwhile(self._observed, controls)
        tempering = choice(options.tempering, (None, True, False), "tempering")
        if tempering is None:
            tempering = self._panel.n_actors <= _MOST_TEMPERED
        burn_in = default_burn_in(iterations) if options.burn_in is None else options.burn_in
        return Settings(
            burn_in=whole_number(burn_in, "burn_in", 20, 10**9),
            chains=whole_number(options.chains, "chains", 1, 64),
            restart=bool(choice(options.restart, (True, False), "restart")),
            n_copies=N_COPIES if tempering else 0,
            controls=controls if case_control else 0,
            seed=checked_seed(options.seed),
        )

    def _new_sampler(self, call: continuing.FitCall, threads: int, executor: Workers | None, tell: Listener) -> Sampler:
        require_room_to_fit(self._shape, call.settings, call.iterations, threads)
        tell(Progress("running", "Finding starting values"))
        prior = as_record(self.priors, self._panel.n_actors, self._observed.directed)
        return Sampler(self._observed, prior, call.iterations, threads, executor, tell)

    def _sample(self, sampler: Sampler, settings: Settings, earlier: continuing.Earlier) -> Run:
        if earlier.chains is not None:
            return sampler.go_on(earlier.chains)
        if earlier.head_start is not None:
            starts = earlier.head_start.draws.last_of_chains()
            return sampler.begin(starts, dataclasses.replace(settings, has_head_start=True))
        return sampler.begin([self._start], settings)

    def _fits_in(self, file: Checkpoint, subject: str) -> list[LatentFit]:
        """What `sn.load` gives of the file, and then any unfinished work that is kept beside that."""
        if file.is_new:
            return []
        entries = [file.result] if file.unfinished is None else [file.result, file.unfinished]
        remedy = "Name another checkpoint, or delete that file."
        return [self._checked_fit(entry, subject, remedy) for entry in entries]

    def _checked_fit(self, earlier: object, subject: str, remedy: str) -> LatentFit:
        """Refuse all but a fit of this model whose chains can go on. `subject` opens the message."""
        refusal = f"{subject} something other than a fit of this model, data and priors"
        if not isinstance(earlier, LatentFit):
            raise ModelError(f"{refusal}. {remedy}")
        if difference := self._difference_from(earlier.model):
            raise ModelError(f"{refusal}: it differs in {difference}. {remedy}")
        memory = run_of(earlier).memory
        if memory is None:
            raise ModelError(f"{subject} a fit from an earlier release, which did not keep its chains. {remedy}")
        if not isinstance(memory.get("n_iterations"), int) or "restart" not in memory:
            raise ModelError(f"{subject} a fit whose chains are damaged, and cannot go on. {remedy}")
        return earlier

    def _difference_from(self, other: "LatentSpace") -> str | None:
        """The first thing that gives the other model another posterior. Covariates and names of networks do not."""
        mine, theirs = self._observed, other._observed
        agreement = {
            "dimensions": self._dimensions == other._dimensions,
            "separate_radii": self._separate_radii == other._separate_radii,
            "link": self._link == other._link,
            "whether the ties are directed": mine.directed == theirs.directed,
            "the actors or their order": self.panel.actors.equals(other.panel.actors),
            "the number of waves": mine.n_waves == theirs.n_waves,
        }
        for name, is_same in agreement.items():
            if not is_same:
                return name
        for wave, known in enumerate(mine.known):
            if not np.array_equal(known, theirs.known[wave]):
                return f"which ties are missing, structural or of absent actors at wave {wave + 1}"
            if not np.array_equal(mine.values[wave][known], theirs.values[wave][known]):
                return f"the ties at wave {wave + 1}"
        priors = differing_priors(self.priors, other.priors)
        return f"the prior of {' and '.join(priors)}" if priors else None

    def _to_saved(self) -> dict[str, object]:
        return {
            "panel": self._panel,
            "network": self._name,
            "priors": self.priors,
            "dimensions": self._dimensions,
            "separate_radii": self._separate_radii,
            "link": self._link,
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        return cls(**saved)

    def _summary(self) -> tuple[str, str]:
        """A heading, and a line on the data and the form of the model."""
        n_waves, n_actors, n_dimensions = self._shape
        space = f"{n_dimensions} dimensions" if n_dimensions > 1 else "1 dimension"
        form = ["directed" if self._observed.directed else "undirected", f"{self._link} link"]
        if self._separate_radii:
            form.append("separate radii for sending and receiving")
        heading = f"Latent space model of {self._name}"
        return heading, f"{n_actors:,} actors at {n_waves} waves in {space}; {', '.join(form)}."

    def __repr__(self) -> str:
        return "\n".join([*self._summary(), "Call .fit() to estimate it; .priors shows the priors."])

    def _repr_html_(self) -> str:
        heading, *lines = map(escape, repr(self).split("\n"))
        return html_block([f"<p><strong>{heading}</strong></p><p>{' '.join(lines)}</p>"])


class _Options(NamedTuple):
    """The arguments of `fit` that become its settings, as they were given."""

    burn_in: int | None
    chains: int
    tempering: bool | None
    restart: bool
    case_control: bool | None
    controls: int
    seed: int | None

    def beyond_defaults(self) -> dict[str, object]:
        defaults = {"chains": _DEFAULT_CHAINS, "controls": _DEFAULT_CONTROLS, "restart": True}
        return {name: value for name, value in self._asdict().items() if value != defaults.get(name)}


class _Keeper:
    """Keeps a fit's draws in its checkpoint, if it has one: now and then, at the end, and when it fails."""

    def __init__(self, model: LatentSpace, file: Checkpoint | None, listener: Listener) -> None:
        self._model = model
        self._file = file
        self._listener = listener
        self._sampler: Sampler | None = None

    def listen(self, event: Progress) -> None:
        self._listener(event)
        if self._file is not None and event.stage == "running":
            self._file.offer(self._so_far)

    def keep(self, sampler: Sampler, sample: Callable[[], Run]) -> LatentFit:
        """Call `sample`, which runs the sampler."""
        self._sampler = sampler
        if self._file is None:
            return LatentFit(self._model, sample())
        try:
            fit = LatentFit(self._model, sample())
        except Exception:
            # A lost executor or a failing listener must not cost the draws since the last writing.
            unfinished = self._so_far()
            if unfinished is not None:
                self._file.write(unfinished)
            raise
        self._file.write(fit)
        return fit

    def _so_far(self) -> LatentFit | None:
        run = None if self._sampler is None else self._sampler.snapshot()
        return None if run is None else LatentFit(self._model, run)


def _checked_name(panel: object, name: object) -> str:
    """The name of a one-mode network of the panel."""
    if not isinstance(panel, Panel):
        raise ModelError(f"A latent space model needs one sn.Panel, not a {type(panel).__name__}.")
    if name is None and len(panel.networks) == 1:
        (name,) = panel.networks
    if not isinstance(name, str) or name not in panel.networks:
        problem = "Name the network to model." if name is None else f"The panel has no network {name!r}."
        available = ", ".join(panel.networks) or "none"
        raise ModelError(f"{problem}{near_matches(name, panel.networks)} It has: {available}.")
    if panel.networks[name].kind == "two-mode":
        raise ModelError(f"{name} is two-mode, and a latent space model needs ties among one set of actors.")
    return name


def _checked_link(link: str | None, name: str, levels: int) -> str:
    """The link that was given, or the one that suits a network with so many levels."""
    is_valued = levels > 2
    if link is None and is_valued:
        warn_user(
            f'{name} has values above 1, which are taken as Poisson counts. Say link="log" to confirm that. '
            "If they are ratings, cut them into 0 and 1 instead.",
            ModelWarning,
        )
        return "log"
    if link is None:
        return "logit"
    if choice(link, _LINKS, "link") == "logit" and is_valued:
        raise ModelError(f'{name} has values up to {levels - 1}. Use link="log" for counts, or cut them into 0 and 1.')
    return link


def _require_variation(observed: Observed, name: str) -> None:
    values = observed.values[observed.known]
    is_empty = not values.any()
    is_complete = values.all() and not observed.counts
    if is_empty or is_complete:
        raise DataError(
            f"{name} has {'no' if is_empty else 'nothing but'} ties among the pairs that are observed and not "
            "structural, so nothing says who is close to whom. Check how the ties are coded."
        )


def _last_phase(fit: LatentFit) -> str:
    if fit.interrupted:
        return "Interrupted"
    return "Converged" if fit.converged else "Not converged"


def _warn_of_doubts(fit: LatentFit) -> None:
    if not fit.converged:
        warn_user(fit.message, ConvergenceWarning)
    if fit.interrupted:
        return
    doubt = verdict.doubt_of_controls(run_of(fit), control_error_of(fit))
    if doubt:
        warn_user(doubt, ConvergenceWarning)
