"""Fits of one model to many groups, and their meta-analysis.

Start at `group_fits`, for `Model.fit_groups`, and at `meta_analysis`. The latter turns what it is given into
`estimate_tables`, and makes `combined_estimates` or `combined_tests` of it. The statistics are in `random_effects`.
"""
