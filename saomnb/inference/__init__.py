"""Tests of a fit. Each has a module, with its result class and the function that makes it.

`wald` needs only the estimates. `score_tests`, `heterogeneity` and `suggestions` simulate (`runs_at_estimates`), and
share their algebra (`orthogonalization`). `likelihood_score` and `likelihood_ratio` sample paths (`path_surveys`).
"""
