"""Screening the catalogue for effects that a fit lacks, in one set of simulations."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, names, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError, collecting_warnings
from saomnb.core.normal import two_sided_p
from saomnb.core.progress import Listener
from saomnb.engine.forward.runner import Runner
from saomnb.gof import measuring as goodness
from saomnb.gof.choosing_statistics import GofCheck, chosen_periods, resolve_checks
from saomnb.gof.mahalanobis import units_of, whitening
from saomnb.gof.results import GoodnessOfFit, GoodnessOfFitSet
from saomnb.inference.added_terms import explain_fault, read_terms, with_terms
from saomnb.inference.orthogonalization import Orthogonal, Runs, check_binary, direction_of, simulate
from saomnb.model.running import check_fit, reporting, require_shared_parameters
from saomnb.results.result import Block, Result
from saomnb.specification.listing import applicable_parts
from saomnb.specification.parameters import index_of
from saomnb.specification.terms import Term

_MOST_AT_ONCE = 150
_N_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Suggestions(Result, kind="suggestions"):
    """`table` has a row for each effect, best first. `skipped` says why some could not be tested."""

    table: pd.DataFrame
    skipped: pd.Series
    seed: int
    target: str | None = None  # the goodness of fit to mend
    mahalanobis: float | None = None  # its distance now
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        order = "their score tests"
        if self.target is not None:
            order = f"the Mahalanobis distance that each should leave, from {self.mahalanobis:.1f} now ({self.target})"
        rest = f" .skipped lists {len(self.skipped)} that cannot be tested." if len(self.skipped) else ""
        return [
            "Effects that are not in the model",
            f"The first {min(_N_SHOWN, len(self.table))} of {len(self.table)}, by {order}. .table has them all.{rest}",
            self.table.head(_N_SHOWN),
            f"These p-values come from a search through {len(self.table)} effects, so some are small by chance; holm_p "
            "allows for that. Add one effect at a time, if theory supports it, and report that you searched.",
            *self.notes,
        ]

    def plot(self, n: int = 15) -> Any:
        from saomnb.charts.intervals import bars, z_bars

        best = self.table.head(whole_number(n, "n", 1))
        if self.target is None or self.mahalanobis is None:
            return z_bars(best["z"], f"The strongest of {len(self.table)} effects left out")
        axis = "Expected Mahalanobis distance with the effect (dashes: now)"
        return bars(best["mahalanobis"], f"What should mend: {self.target}", axis, [self.mahalanobis])


def _catalogue_terms(design: Any, only_common: bool) -> Iterator[Term]:
    for name, variable in design.dependents.items():
        for part in applicable_parts(variable, design.groups):
            effect = part.effect
            is_wanted = {"common", "custom"} & set(effect.tags) if only_common else "compatibility" not in effect.tags
            if is_wanted and effect.role in ("objective", "rate"):
                yield Term(name, str(part), "", (part,))


def _candidates(model: Any, effects: Any) -> tuple[list[Term], dict[tuple[str, str], str]]:
    design = model._design
    if isinstance(effects, str) and effects in ("common", "all"):
        terms = list(_catalogue_terms(design, effects == "common"))
    else:
        terms = read_terms(design, names(effects, 'effects, unless "common" or "all",'))
    own, kept, skipped = {term.key for term in design.terms}, [], {}
    faults: dict[Any, str] = {}
    for term in terms:
        if term.key in own:
            continue
        # Whether the data allow a term turns on its variables, so one trial serves many effects.
        reads = tuple((it.arguments, it.effect.arguments) for it in term.parts)
        if reads not in faults:
            faults[reads] = _fault(model, [term])
        fault = "A linear rate effect changes the others; use fit.score_test." * (term.role == "linear rate")
        if fault := fault or (faults[reads] and _fault(model, [term])):
            skipped[term.variable, term.label] = fault
        else:
            kept.append(term)
    return kept, skipped


def _fault(model: Any, terms: list[Term]) -> str:
    try:
        with_terms(model, terms)
    except ModelError as error:
        return str(error)
    return ""


def _read_target(design: Any, gof: Any) -> tuple[GofCheck, list[int]]:
    if isinstance(gof, GoodnessOfFitSet):
        gof = min(gof.values(), key=lambda it: (it.p, -it.mahalanobis))
    request = {"statistic": gof} if not isinstance(gof, GoodnessOfFit) else gof.request
    if "statistic" not in request:
        raise ModelError("This result does not keep its function. Give the function itself: fit.suggest(function).")
    options = request.get("variable"), request.get("levels"), request.get("cumulative", True)
    check, *others = resolve_checks(design, request["statistic"], *options)
    if others:
        raise ModelError('suggest() mends one statistic at a time, as in fit.suggest("triad_census").')
    return check, chosen_periods(design, request.get("period"), None)


class _Forecast:
    """The distance after a step, with the expected statistics taken as linear (Lospinoso and Snijders, 2019)."""

    def __init__(self, fit: Any, runs: Runs, check: GofCheck, periods: list[int], threads: int, watch: Listener) -> None:
        fixtures, n = runs.model._fixtures, len(runs.batch)
        theta = runs.model._design.layout.to_slots(runs.theta)
        (observed,) = goodness.observed_statistics(fixtures, [check], periods)
        # The same key gives the same runs again, so these statistics go with those scores.
        again = functools.partial(Runner, fixtures, runs.key, fit._estimate.conditioning)
        (simulated,) = goodness.simulated_statistics(
            again, lambda _: theta, [check], periods, runs.numbers, threads, watch
        )
        units = units_of(simulated.sum(axis=1))
        observed, simulated = observed / units, simulated / units
        centered = simulated - simulated.mean(axis=0)
        self._periods, self._root = periods, whitening(simulated.sum(axis=1))
        self._slopes = centered.transpose(1, 2, 0) @ runs.batch.scores[:, periods].transpose(1, 0, 2) / (n - 1)
        self._gap = observed.sum(axis=0) - simulated.sum(axis=1).mean(axis=0)

    def distance(self, by_slot: Floats | None = None) -> float:
        shift = 0.0 if by_slot is None else np.einsum("pks,ps->k", self._slopes, by_slot[self._periods])
        return float(((self._root @ (self._gap - shift)) ** 2).sum())


def _holm(p: pd.Series) -> pd.Series:
    return (p.sort_values() * np.arange(len(p), 0, -1)).cummax().clip(upper=1.0)


def suggest(
    fit: Any, gof: Any, effects: Any, n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> Suggestions:
    require_shared_parameters(fit, "suggest")
    n, seed, threads = (
        whole_number(n, "n", 100),
        checked_seed(fit.seed if seed is None else seed),
        count_threads(threads),
    )
    target, notes = None if gof is None else _read_target(fit.model._design, gof), check_fit(fit, "suggestions")
    check_binary(fit.model._design)
    rows, entries, now = [], [], None
    # Warnings here would be about variables that the user did not ask for.
    with reporting(progress, "The search is done") as watch, collecting_warnings():
        terms, skipped = _candidates(fit.model, effects)
        for first in range(0, len(terms), _MOST_AT_ONCE):
            chunk = terms[first : first + _MOST_AT_ONCE]
            model = with_terms(fit.model, chunk)
            layout, phase = model._design.layout, f"Testing effects {first + 1} to {first + len(chunk)} of {len(terms)}"
            places = {entry.key: at for at, entry in enumerate(layout.parameters)}
            runs = simulate(fit, model, n, seed, threads, watch, phase)
            notes += tuple(it for it in runs.notes if it not in notes)
            test = Orthogonal(runs, [direction_of(layout, places[term.key]) for term in chunk])
            forecast = None if target is None else _Forecast(fit, runs, *target, threads, watch)
            tested: dict[int, str] = {}
            for at, term in enumerate(chunk):
                if (others := test.fault(at)) is not None:
                    skipped[term.variable, term.label] = explain_fault(term.label, others)
                    continue
                step, covariance = test.step([at])
                row = {
                    "z": test.z(at),
                    "p": two_sided_p(test.z(at)),
                    "estimate": step[-1],
                    "se": covariance[-1, -1] ** 0.5,
                }
                if forecast is not None:
                    row["mahalanobis"], now = forecast.distance(test.weights([at]) @ step), forecast.distance()
                rows.append(row | {"effect": " by ".join(part.effect.title for part in term.parts)})
                entries.append(layout.parameters[places[term.key]])
                tested[at] = layout.name(places[term.key])
            errors_of = functools.partial(Orthogonal.errors_alone, tested=list(tested))
            notes += test.unsteady_notes(list(tested.values()), errors_of)
        if not rows:
            raise ModelError(f"There is no effect left to test. {' '.join(list(skipped.values())[:5])}".strip())
    table = pd.DataFrame(rows, index_of(entries))
    table.insert(2, "holm_p", _holm(table["p"]))
    order = np.argsort(-table["z"].abs() if target is None else table["mahalanobis"], kind="stable")
    index = pd.MultiIndex.from_tuples(list(skipped), names=["variable", "term"])
    reasons = pd.Series(list(skipped.values()), index, dtype=object, name="reason")
    return Suggestions(table.iloc[order], reasons, seed, target and target[0].title, now, notes)
