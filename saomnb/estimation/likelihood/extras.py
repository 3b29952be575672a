"""What a maximum likelihood estimate holds besides the usual figures. The fields are part of the file format."""

from dataclasses import dataclass
from typing import Self

from saomnb.core.arrays import Floats
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.pathwise.saved_form import LogbookState


@dataclass(frozen=True)
class LikelihoodExtras:
    """How the path sampler did, in a fit that ran to its end."""

    moves: list[int]  # by period: between two draws
    autocorrelation: Floats  # by period: the highest among the scores of the last sample
    acceptance: dict[str, float]  # by kind of move

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        """Read an estimate by `method="ml"` that has estimates."""
        saved = estimate.extras
        return cls(saved["moves"], saved["autocorrelation"], saved["acceptance"])

    def to_plain(self) -> dict[str, object]:
        return dict(vars(self))


@dataclass(frozen=True)
class UnfinishedSampling:
    """What an interrupted fit had sampled."""

    n_simulations: int  # the setting of that call
    origin: Floats  # the position from which it started
    logbook: LogbookState

    @classmethod
    def of(cls, estimate: Estimate) -> Self | None:
        """None for any other estimate, and for one of the first release, which kept no samples."""
        saved = estimate.extras.get("unfinished") if estimate.method == "ml" else None
        return None if saved is None else cls(saved["n_simulations"], saved["origin"], saved["logbook"])


def interrupted_extras(unfinished: UnfinishedSampling | None) -> dict[str, object]:
    """The reverse of `UnfinishedSampling.of`."""
    return {"unfinished": None if unfinished is None else dict(vars(unfinished))}
