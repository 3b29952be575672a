"""What can be done with a model besides one fit. Each method imports its module when called."""

import os
from pathlib import Path
from typing import Any

from saomnb.core.progress import Listener


class ModelMethods:
    def fit_groups(
        self,
        *,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | Listener = True,
        **options: Any,
    ) -> Any:
        """Fit this model to each of its groups alone, in parallel, for `sn.meta_analysis`.

        `options` are those of `fit`. A group that fails is listed with its reason. A term that a group cannot have,
        such as an effect of sex in a girls' school, is left out there. An interrupt returns the fits so far.
        """
        from saomnb.groups.group_fits import fit_groups

        return fit_groups(self, seed, threads, executor, progress, options)  # type: ignore[arg-type]

    def simulation_study(
        self,
        theta: Any,
        n: int = 200,
        *,
        score_test: str | list[str] | None = None,
        time_test: bool = False,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | Listener = True,
        **options: Any,
    ) -> Any:
        """Bias, coverage and power: simulate n data sets from these true values, and fit the model to each.

        `theta` is as in `simulate`, and `options` are those of `fit`. With formulas as `score_test`, or with
        `time_test`, it also counts how often that test rejects. An interrupt returns the results so far.
        """
        from saomnb.studies.simulation_study import simulation_study

        return simulation_study(self, theta, n, score_test, time_test, seed, threads, executor, progress, options)  # type: ignore[arg-type]

    def to_rsiena(
        self, folder: str | os.PathLike[str], *, method: str = "mom", conditional: bool | str | None = None
    ) -> Path:
        """Write the data and an R script that fits this model in RSiena. Gives the path of the script."""
        from saomnb.rsiena.export import export

        return export(self, folder, method, conditional)

    def play(self, theta: Any, period: int = 1, seed: int | None = None) -> Any:
        """Simulate one period, ministep by ministep: `.steps` lists them, and `.options(step)` what each could be.

        `theta` is as in `simulate`. Periods count from 1, on through the groups.
        """
        from saomnb.interpret.playback import Playback

        return Playback(self, theta, period, seed)
