"""A `Fit` as this package reads it. The class itself builds on this package, and so cannot be imported here."""

from typing import Any, Protocol

import pandas as pd

from saomnb.estimation.estimate import Estimate


class Fitted(Protocol):
    _estimate: Estimate
    _model: Any  # a `Model`, which builds on this package too

    @property
    def model(self) -> Any: ...

    @property
    def table(self) -> pd.DataFrame: ...

    @property
    def simulation_error(self) -> pd.DataFrame: ...

    @property
    def method(self) -> str: ...
