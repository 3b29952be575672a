"""The catalogue: one declaration per effect, one module per family. Importing a module registers it."""

import importlib

# In the order of listings.
_FAMILIES = (
    *("degrees", "closure", "covariates", "mixed", "behavior", "rates"),
    *("activity", "categories", "positions", "spread", "triads", "reach", "primary", "quads", "pairs", "surroundings"),
    *("shapes", "alters", "similarity", "indirect", "standing", "diffusion", "histories"),
    "departures",
)
for _family in _FAMILIES:
    importlib.import_module(f"{__name__}.{_family}")
