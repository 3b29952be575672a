"""What a picker keeps besides its draft: its fits, and typed formulas that make no model."""

from typing import NamedTuple

from saomnb.model.fit import Fit
from saomnb.widgets.shared.model_draft import Draft


class Attempt(NamedTuple):
    """A fit, with the draft that it was made from."""

    number: int  # from 1
    draft: Draft
    fit: Fit
    line: str  # the code of the fit

    def is_of(self, draft: Draft) -> bool:
        # Equal drafts may still list their variables in another order.
        return self.draft == draft and self.draft.formulas == draft.formulas


class FaultyFormula(NamedTuple):
    """It stays in its field, so that it can be corrected."""

    text: str
    fault: str
