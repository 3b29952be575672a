"""Effects on a behavior, by topic. `families` and `weighting` hold what several topics share."""
