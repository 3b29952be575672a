"""The parameters that a player simulates with."""

from dataclasses import dataclass, field


@dataclass
class Sliders:
    """Each parameter's estimate, and the values that the user has put in the place of some."""

    estimates: list[float] = field(default_factory=list)
    changed: dict[int, float] = field(default_factory=dict)  # by position

    def values(self) -> list[float]:
        return [self.changed.get(position, estimate) for position, estimate in enumerate(self.estimates)]
