"""The compiled model. `forward` simulates it, and `paths` samples the ministeps between two observed waves.

What both share lies here. Python lays out the memory:

records      what the kernels are given
views        the variables of a period, as effects see them
workspace    builds the records, one set for each thread; `measures` does so for the statistics
sizes        the memory that this takes

The kernels:

period       the live state and the rates of all variables
timing       who gets the next turn
choice       the options in a turn and their probabilities
ministeps    drawing among them; `menus` and `probit` for the other kinds of choice
statistics   what is counted at the end of a period

`inspection` reads the engine's state from Python, `visitor` takes a model to other processes, and `watching` reports
progress. A seed must give the same figures in every release, so keep the order of random draws and of sums.

The kernels cite Snijders (2001), The statistical evaluation of social network dynamics; Koskinen (2004), Bayesian
inference for longitudinal social networks; and the sections of Snijders's "Siena algorithms". As there, k numbers the
terms of a model.
"""
