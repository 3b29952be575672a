"""Fits to simulated data: a `simulation_study` of power and coverage, and the `bootstrap`. Both are `replications`."""
