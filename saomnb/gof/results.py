"""Results of goodness of fit: observed statistics beside simulated ones, from any model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import near_matches
from saomnb.core.wording import joined
from saomnb.gof.mahalanobis import Verdict, in_sample_test, mahalanobis_test, units_of
from saomnb.results.result import Block, Result

_LEVEL = 0.05

_UNEVEN_SPREADS = 25  # the ratio to the median from which a statistic would dwarf the rest in a chart

_PLAIN_SPREADS = (1e-9, 1e9)  # outside these an axis cannot be read

_OLDER_TEST = (
    "This result was saved by an earlier version and keeps its p, which is too small if the simulations are few. "
    "Run the check again before you report it."
)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Result, kind="gof"):
    """Statistics of the data beside those of simulations. A small p means a poor fit."""

    title: str
    observed_by_period: pd.DataFrame  # periods by statistics
    simulated_by_period: Floats  # by run, period and statistic
    unit: str = "Value"
    notes: tuple[str, ...] = ()
    seed: int | None = None
    request: Mapping[str, Any] = field(default_factory=dict)  # the arguments of `fit.gof` that give this again
    ranks_data_among_runs: bool = True  # False in older files, whose p came from another test

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        return super()._from_saved({"ranks_data_among_runs": False} | saved)

    @property
    def observed(self) -> pd.Series:
        """Summed over the periods."""
        return self.observed_by_period.sum().rename("observed")

    @property
    def simulated(self) -> pd.DataFrame:
        """Runs by statistics, summed over the periods."""
        runs = pd.RangeIndex(len(self.simulated_by_period), name="run")
        return pd.DataFrame(self.simulated_by_period.sum(axis=1), runs, self.observed_by_period.columns)

    def _test(self, observed: Floats, simulated: Floats) -> Verdict:
        test = mahalanobis_test if self.ranks_data_among_runs else in_sample_test
        return test(observed, simulated)

    @cached_property
    def _verdict(self) -> Verdict:
        return self._test(self.observed.to_numpy(float), self.simulated.to_numpy(float))

    @property
    def mahalanobis(self) -> float:
        """The squared distance of the data from the mean of the simulations."""
        return self._verdict.mahalanobis

    @property
    def p(self) -> float:
        """The share of the simulations and the data together that lie at least as far from the rest as the data."""
        return self._verdict.p

    @property
    def table(self) -> pd.DataFrame:
        """For each statistic: observed, and the simulations' mean, sd and middle 95%; z compares the two."""
        units = units_of(self.simulated.to_numpy(float))
        runs = self.simulated.div(units.tolist())
        table = pd.DataFrame(
            {
                "observed": self.observed,
                "mean": runs.mean() * units,
                "sd": runs.std() * units,
                "lower": runs.quantile(0.025) * units,
                "upper": runs.quantile(0.975) * units,
            }
        )
        return table.assign(z=(table["observed"] - table["mean"]) / table["sd"].where(table["sd"] > 0))

    @property
    def by_period(self) -> pd.DataFrame:
        """The test in each period alone."""
        observed = self.observed_by_period
        tests = [self._test(it, self.simulated_by_period[:, at]) for at, it in enumerate(observed.to_numpy(float))]
        return pd.DataFrame([it[:2] for it in tests], observed.index, ["mahalanobis", "p"])

    def _summary(self) -> str:
        n = len(self.simulated_by_period)
        p = f"p = {self.p:.3g}" if self.p else f"p < {1 / n:.2g}"
        distance = f"{self.mahalanobis:,.1f}" if self.mahalanobis < 1e12 else f"{self.mahalanobis:.3g}"
        return f"Mahalanobis distance {distance}, {p} ({n:,} simulations)"

    def _summing(self) -> str:
        n_periods = len(self.observed_by_period)
        return f"summed over {n_periods} periods" if n_periods > 1 else ""

    def _all_notes(self) -> list[str]:
        notes = list(self.notes)
        if beyond := [str(self.observed.index[at]) for at in self._verdict.beyond]:
            note = f"{self.title}: in {joined(beyond)} the data differ in a way that no simulation does. "
            note += "The distance cannot measure that" + ("." if self.p else ", and p is set to 0.")
            if n_lone := self._verdict.n_lone_runs:
                note += (
                    f" But {n_lone:,} of the simulations also differ from all the rest, so this may be a rare "
                    "event and no misfit. Check with a larger n."
                )
            notes.append(note)
        if not self.ranks_data_among_runs:
            notes.append(_OLDER_TEST)
        return notes

    def _blocks(self) -> list[Block]:
        verdict = "The model does not reproduce this well." if self.p < _LEVEL else "No sign of a poor fit here."
        blocks: list[Block] = [f"Goodness of fit: {self.title}", f"{self._summary()}. {verdict}", self.table]
        if summing := self._summing():
            blocks.append(f"Each statistic is {summing}, even a mean or a share. .observed_by_period has the parts.")
        return [*blocks, *self._all_notes()]

    def _needs_standardizing(self) -> bool:
        spreads = self.table["sd"]
        is_uneven = spreads.max() / _UNEVEN_SPREADS > spreads.median() > 0
        is_extreme = spreads.max() > 0 and not _PLAIN_SPREADS[0] < spreads.max() < _PLAIN_SPREADS[1]
        return bool(self.unit == "Triads" or is_uneven or is_extreme)

    def plot(self, standardize: bool | None = None) -> Any:
        """Violins of the simulations with the data as a line. By default, standardized if the sizes differ widely."""
        from saomnb.charts.violins import violins

        return violins(
            self.observed,
            self.simulated,
            title=self.title,
            subtitle=", ".join(filter(None, [self._summary(), self._summing()])),
            x_title=str(self.observed_by_period.columns.name or "Statistic"),
            y_title=", ".join(filter(None, [self.unit, self._summing()])),
            standardize=self._needs_standardizing() if standardize is None else standardize,
        )


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFitSet(Result, Mapping[str, GoodnessOfFit], kind="gof_set"):
    """Several checks from the same simulations, by names such as "outdegree(friend)", or just "outdegree"."""

    checks: Mapping[str, GoodnessOfFit]

    def __getitem__(self, name: str) -> GoodnessOfFit:
        for key, check in self.checks.items():
            if name in (key, key.partition("(")[0]):
                return check
        raise KeyError(f"There is no check {name!r}.{near_matches(name, self.checks)}")

    def __iter__(self) -> Iterator[str]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    @property
    def table(self) -> pd.DataFrame:
        tests = [(it.mahalanobis, it.p) for it in self.checks.values()]
        return pd.DataFrame(tests, pd.Index(list(self.checks), name="statistic"), ["mahalanobis", "p"])

    def _blocks(self) -> list[Block]:
        poor = [name for name, check in self.checks.items() if check.p < _LEVEL]
        verdict = f"The model does not reproduce {joined(poor)} well." if poor else "No sign of a poor fit."
        notes = dict.fromkeys(note for check in self.checks.values() for note in check._all_notes())
        sums = dict.fromkeys(f"Each statistic is {it._summing()}." for it in self.checks.values() if it._summing())
        return ["Goodness of fit", f"A small p means a poor fit. {verdict}", self.table, *sums, *notes]

    def plot(self) -> Any:
        from saomnb.charts.parts import stacked

        return stacked([check.plot() for check in self.checks.values()])


def notes_of(check: GoodnessOfFit) -> list[str]:
    """Every note that is printed under the result."""
    return check._all_notes()
