"""The estimators of the actor-oriented model. Each takes a `Request`, sends progress events, and gives an `Estimate`.

`methods` chooses one: `moments` simulates forward, while `likelihood` and `bayes` sample paths between the waves
(`pathwise`). `multilevel` lets parameters vary between groups, and `mcmc` also serves the latent space model.
"""
