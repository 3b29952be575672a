"""The catalogue: one declaration per effect, one module per family. Importing a module registers it."""

from saomnb.effects import behavior, closure, covariates, degrees, mixed, rates

__all__ = ["behavior", "closure", "covariates", "degrees", "mixed", "rates"]
