"""`Model`, `Fit` and its kinds, and `Simulations`. The analyses above read them through `access`."""
