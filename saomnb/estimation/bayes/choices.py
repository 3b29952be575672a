"""Which posterior a call asks for: its priors, the parameters that vary, and the priors of their spreads."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from saomnb.core.arguments import number
from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.estimation.bayes import priors
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.multilevel.population import read_varying
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.estimation.pathwise.settings import BayesSettings
from saomnb.specification.design import Design


def read_choices(design: Design, settings: BayesSettings) -> BayesSettings:
    """The same settings, with the priors and the varying parameters checked and by position."""
    varying = None if settings.varying is None else read_varying(design, settings.varying)
    own = None if settings.priors is None else priors.read_priors(design, settings.priors)
    scales = None
    if settings.spread_prior is not None:
        scales = priors.by_position(design, settings.spread_prior, "spread_prior")
        for at, scale in scales.items():
            name = design.layout.name(at)
            if at not in (varying or ()):
                raise ModelError(f"spread_prior names {name}, which is not in varying=. Add it there.")
            if not 1e-6 <= number(scale, f"spread_prior for {name}") <= 1e6:
                raise ModelError(f"spread_prior for {name} must be a scale above 0, such as 0.5, not {scale!r}.")
    return dataclasses.replace(settings, priors=own, varying=varying, spread_prior=scales)


@dataclass(frozen=True)
class Choices:
    """The fields have the names under which an estimate keeps them."""

    priors: list[priors.Prior]  # by free parameter
    varying: list[int]  # positions
    spread_scales: list[float]  # by varying parameter

    @classmethod
    def of_estimate(cls, estimate: Estimate) -> Self:
        return cls(*(list(estimate.extras[field.name]) for field in dataclasses.fields(cls)))

    @classmethod
    def of_call(cls, space: Coordinates, settings: BayesSettings, parent: Estimate | None) -> Self:
        """What the call leaves open is as in the fit that was given as `start`, and else the default."""
        handed_on = cls(priors.with_defaults(space, {}), [], []) if parent is None else cls.of_estimate(parent)
        own = handed_on.priors if settings.priors is None else priors.with_defaults(space, settings.priors)
        varying = handed_on.varying if settings.varying is None else settings.varying
        units = space.slot_units[space.design.layout.slots]
        scales = {at: float(f"{priors.SPREAD_SCALE / units[at]:.2g}") for at in varying}
        scales |= handed_on._scales_by_position()
        scales |= settings.spread_prior or {}
        return cls(own, varying, [float(scales[at]) for at in varying])

    def _scales_by_position(self) -> Mapping[int, float]:
        return dict(zip(self.varying, self.spread_scales, strict=True))

    def differences(self, saved: "Choices", space: Coordinates) -> list[str]:
        """In words, where the saved choices are not these."""
        layout, found = space.design.layout, []

        def names(positions: Sequence[int]) -> str:
            return joined([layout.name(at) for at in positions]) or "nothing"

        for name, then, now in zip(space.labels, saved.priors, self.priors, strict=True):
            if not priors.is_same(then, now):
                found.append(f"priors= has {priors.describe(then)} for {name} there, and {priors.describe(now)} here")
        if saved.varying != self.varying:
            found.append(f"varying= has {names(saved.varying)} there, and {names(self.varying)} here")
        scales = self._scales_by_position()
        for at, scale in saved._scales_by_position().items():
            if scales.get(at, scale) != scale:
                found.append(f"spread_prior= has {scale:g} for {layout.name(at)} there, and {scales[at]:g} here")
        return found
