"""Effects on a network, by topic. `families/` has the functions that effects of several topics share."""
