"""Screening the catalogue for effects that a fit lacks, by score-type tests that share their simulations."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, names, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError, collecting_warnings
from saomnb.core.normal import two_sided_p
from saomnb.core.progress import Listener
from saomnb.inference.added_terms import explain_fault, positions_in, read_terms, with_terms
from saomnb.inference.gof_forecast import GofForecast, GofToMend, read_target
from saomnb.inference.orthogonalization import ScoreTypeTests, direction_of
from saomnb.inference.runs_at_estimates import FEWEST_RUNS, check_binary, simulate_at_estimates
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.running import check_fit, reporting, require_shared_parameters
from saomnb.results.result import Block, Result
from saomnb.specification.design import Design
from saomnb.specification.listing import applicable_parts
from saomnb.specification.parameters import Entry, Layout, index_of
from saomnb.specification.terms import Term

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_MOST_AT_ONCE = 150  # effects in one set of simulations, whose memory grows with the square of this
_N_SHOWN = 10
_N_REASONS_SHOWN = 5

_Skipped = dict[tuple[str, str], str]  # by (variable, term), why it cannot be tested


@dataclass(frozen=True, eq=False, repr=False)
class Suggestions(Result, kind="suggestions"):
    """Effects that are not in a model, ranked by how much the data call for them. `fit.suggest` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each effect, best first: z and p of its score test, holm_p which allows for the search, and an
        estimate that is one step from the fit, with its se. With a target, also the distance that it should leave.
    skipped : pandas.Series
        Why some effects could not be tested.
    seed : int
        The seed that gives this result again.
    target : str or None
        The title of the goodness of fit to mend, if one was given.
    mahalanobis : float or None
        The target's distance in the fit as it is.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> found = fit.suggest(effects="transTrip + cycle3", n=500, progress=False)
    >>> list(found.table.columns)
    ['z', 'p', 'holm_p', 'estimate', 'se', 'effect']
    """

    table: pd.DataFrame
    skipped: pd.Series
    seed: int
    target: str | None = None
    mahalanobis: float | None = None
    notes: tuple[str, ...] = ()

    def plot(self, n: int = 15) -> "Chart":
        """A bar for each of the best effects: its z, or with a target the distance that it should leave.

        Parameters
        ----------
        n
            How many effects to show.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.suggest(effects="transTrip + cycle3", n=500, progress=False).plot()
        """
        from saomnb.charts.intervals import bars, z_bars

        best = self.table.head(whole_number(n, "n", 1))
        if self.target is None or self.mahalanobis is None:
            return z_bars(best["z"], f"The strongest of {len(self.table)} effects left out")
        axis = "Expected Mahalanobis distance with the effect (dashes: now)"
        return bars(best["mahalanobis"], f"What should mend: {self.target}", axis, [self.mahalanobis])

    def _blocks(self) -> list[Block]:
        n_effects = len(self.table)
        order = "their score tests"
        if self.target is not None:
            order = f"the Mahalanobis distance that each should leave, from {self.mahalanobis:.1f} now ({self.target})"
        rest = f" .skipped lists {len(self.skipped)} that cannot be tested." if len(self.skipped) else ""
        return [
            "Effects that are not in the model",
            f"The first {min(_N_SHOWN, n_effects)} of {n_effects}, by {order}. .table has them all.{rest}",
            self.table.head(_N_SHOWN),
            f"These p-values come from a search through {n_effects} effects, so some are small by chance; holm_p "
            "allows for that. Add one effect at a time, if theory supports it, and report that you searched.",
            *self.notes,
        ]


def suggest(
    fit: Fit,
    gof: GofToMend | None,
    effects: str | Iterable[str],
    n: int,
    seed: int | None,
    threads: int | None,
    progress: bool | Listener,
) -> Suggestions:
    """See `Fit.suggest`."""
    require_shared_parameters(fit, "suggest")
    n = whole_number(n, "n", FEWEST_RUNS)
    seed = checked_seed(fit.seed if seed is None else seed)
    threads = count_threads(threads)
    target = None if gof is None else read_target(design_of(fit), gof)
    notes = check_fit(fit, "suggestions")
    check_binary(design_of(fit))

    # Warnings here would be about variables that the user did not ask for.
    with reporting(progress, "The search is done") as watch, collecting_warnings():
        terms, skipped = _candidates(fit.model, effects)
        search = _Search(skipped, notes)
        for first in range(0, len(terms), _MOST_AT_ONCE):
            chunk = terms[first : first + _MOST_AT_ONCE]
            phase = f"Testing effects {first + 1} to {first + len(chunk)} of {len(terms)}"
            runs = simulate_at_estimates(fit, with_terms(fit.model, chunk), n, seed, threads, watch, phase)
            search.notes += tuple(note for note in runs.notes if note not in search.notes)
            positions = positions_in(runs.layout, [term.key for term in chunk])
            tests = ScoreTypeTests(runs, [direction_of(runs.layout, position) for position in positions])
            forecast = None
            if target is not None:
                forecast = GofForecast(runs, estimate_of(fit).conditioning, target, threads, watch)
            search.add(runs.layout, chunk, positions, tests, forecast)
        if not search.rows:
            reasons = " ".join(list(search.skipped.values())[:_N_REASONS_SHOWN])
            raise ModelError(f"There is no effect left to test. {reasons}".strip())

    title = None if target is None else target.check.title
    return Suggestions(search.ranked(), search.reasons(), seed, title, search.distance_now, search.notes)


@dataclass
class _Search:
    """What has been found so far."""

    skipped: _Skipped
    notes: tuple[str, ...]
    entries: list[Entry] = field(default_factory=list)
    rows: list[dict[str, float | str]] = field(default_factory=list)
    distance_now: float | None = None

    def add(
        self,
        layout: Layout,
        terms: list[Term],
        positions: list[int],
        tests: ScoreTypeTests,
        forecast: GofForecast | None,
    ) -> None:
        """Test each of these terms as the only one added."""
        tested = []
        for number, term in enumerate(terms):
            collinear = tests.collinear_with(number)
            if collinear is not None:
                self.skipped[term.variable, term.label] = explain_fault(term.label, collinear)
                continue
            tested.append(number)
            self.entries.append(layout.parameters[positions[number]])
            self.rows.append(_row(term, number, tests, forecast))
        if tested and forecast is not None:
            self.distance_now = forecast.distance_now()
        tested_names = [layout.name(positions[number]) for number in tested]
        self.notes += tests.unsteady_notes(tested_names, lambda some_tests: some_tests.errors_alone(tested))

    def ranked(self) -> pd.DataFrame:
        table = pd.DataFrame(self.rows, index_of(self.entries))
        table.insert(2, "holm_p", _holm(table["p"]))
        key = table["mahalanobis"] if "mahalanobis" in table else -table["z"].abs()
        return table.iloc[np.argsort(key, kind="stable")]

    def reasons(self) -> pd.Series:
        index = pd.MultiIndex.from_tuples(list(self.skipped), names=["variable", "term"])
        return pd.Series(list(self.skipped.values()), index, dtype=object, name="reason")


def _row(term: Term, number: int, tests: ScoreTypeTests, forecast: GofForecast | None) -> dict[str, float | str]:
    z = tests.z(number)
    step = tests.step([number])
    row: dict[str, float | str] = {"z": z, "p": two_sided_p(z), "estimate": step.change[-1], "se": step.last_error}
    if forecast is not None:
        row["mahalanobis"] = forecast.distance_after(tests.weights([number]) @ step.change)
    row["effect"] = " by ".join(part.effect.title for part in term.parts)
    return row


def _holm(p: pd.Series) -> pd.Series:
    """Holm's correction for the number of tests: the smallest p times all of them, the next times one less, ..."""
    factors = np.arange(len(p), 0, -1)
    return (p.sort_values() * factors).cummax().clip(upper=1.0)


def _catalogue_terms(design: Design, only_common: bool) -> Iterator[Term]:
    for name, variable in design.dependents.items():
        for part in applicable_parts(variable, design.groups):
            tags = part.effect.tags
            is_wanted = ("common" in tags or "custom" in tags) if only_common else "compatibility" not in tags
            if is_wanted and part.effect.role in ("objective", "rate"):
                yield Term(name, str(part), "", (part,))


def _candidates(model: Model, effects: str | Iterable[str]) -> tuple[list[Term], _Skipped]:
    """The terms to test, and why the other new ones cannot be added to the model."""
    design = design_of(model)
    if isinstance(effects, str) and effects in ("common", "all"):
        terms = list(_catalogue_terms(design, only_common=effects == "common"))
    else:
        terms = read_terms(design, names(effects, 'effects, unless "common" or "all",'))
    in_model = {term.key for term in design.terms}
    candidates = []
    skipped: _Skipped = {}
    # Whether the data allow a term turns on its variables, so one trial serves many effects.
    is_allowed: dict[Hashable, bool] = {}
    for term in terms:
        if term.key in in_model:
            continue
        variables = tuple((part.arguments, part.effect.arguments) for part in term.parts)
        if variables not in is_allowed:
            is_allowed[variables] = _why_not(model, term) is None
        reason: str | None
        if term.role == "linear rate":
            reason = "A linear rate effect changes the others; use fit.score_test."
        else:
            reason = None if is_allowed[variables] else _why_not(model, term)
        if reason is None:
            candidates.append(term)
        else:
            skipped[term.variable, term.label] = reason
    return candidates, skipped


def _why_not(model: Model, term: Term) -> str | None:
    """Why the model cannot have this term; None if it can."""
    try:
        with_terms(model, [term])
    except ModelError as error:
        return str(error)
    return None
