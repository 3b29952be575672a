"""Bayesian estimation by Markov chains over parameters and paths (Koskinen 2004, section 3).

Start reading at `estimator`. It learns from `settings` and `priors` which `posterior` is meant, takes over an earlier
fit's `headway` if it can, and has the driver of `mcmc` run each `chain` in `blocks`. `extras` is what a fit keeps.
"""
