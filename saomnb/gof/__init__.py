"""Goodness of fit: features of the data beside those of simulations from a fit.

`goodness_of_fit` is the way in. It picks the checks (`choosing_statistics`), measures the data and the simulations
(`measuring`), and hands both to a result (`results`), which tests them (`mahalanobis`). A new built-in statistic goes
in `auxiliary_statistics`.
"""
