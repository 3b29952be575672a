"""What a fit means: sentences, effect sizes, selection and influence tables, and playback.

Each analysis has a module, with its result class and the function that makes it. To add one, copy `odds_ratios`.
"""
