"""Which posterior a call asks for: its priors, the parameters that vary, and the priors of their spreads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from saomnb.core.wording import joined
from saomnb.estimation.bayes import priors
from saomnb.estimation.bayes.extras import BayesExtras, Prior
from saomnb.estimation.bayes.settings import BayesSettings
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.pathwise.coordinates import Coordinates


@dataclass(frozen=True)
class Posterior:
    """What defines it, besides the model and the data."""

    priors: list[Prior]  # by free parameter
    varying: list[int]  # positions
    spread_scales: list[float]  # by varying parameter, in the user's units

    @classmethod
    def of_estimate(cls, estimate: Estimate) -> Self:
        extras = BayesExtras.of(estimate)
        return cls(list(extras.priors), list(extras.varying), list(extras.spread_scales))

    @classmethod
    def of_call(cls, space: Coordinates, settings: BayesSettings, parent: Estimate | None) -> Self:
        """What the call leaves open is as in the fit that was given as `start`, and else the default."""
        handed_on = cls(priors.with_defaults(space, {}), [], []) if parent is None else cls.of_estimate(parent)
        own_priors = handed_on.priors if settings.priors is None else priors.with_defaults(space, settings.priors)
        varying = handed_on.varying if settings.varying is None else settings.varying
        units = space.slot_units[space.design.layout.slots]
        scales = {position: priors.default_spread_scale(units[position]) for position in varying}
        scales |= handed_on.scales_by_position()
        scales |= settings.spread_prior or {}
        return cls(own_priors, varying, [float(scales[position]) for position in varying])

    def scales_by_position(self) -> dict[int, float]:
        return dict(zip(self.varying, self.spread_scales, strict=True))

    def differences(self, saved: Self, space: Coordinates) -> list[str]:
        """In words, where the saved posterior is not this one."""
        layout = space.design.layout

        def names(positions: Sequence[int]) -> str:
            return joined([layout.name(position) for position in positions]) or "nothing"

        found = []
        for name, then, now in zip(space.labels, saved.priors, self.priors, strict=True):
            if not priors.is_same(then, now):
                found.append(f"priors= has {priors.describe(then)} for {name} there, and {priors.describe(now)} here")
        if saved.varying != self.varying:
            found.append(f"varying= has {names(saved.varying)} there, and {names(self.varying)} here")
        scales = self.scales_by_position()
        for position, scale in saved.scales_by_position().items():
            if position in scales and scales[position] != scale:
                name = layout.name(position)
                found.append(f"spread_prior= has {scale:g} for {name} there, and {scales[position]:g} here")
        return found
