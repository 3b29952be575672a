"""What all Markov chains share, whatever they sample: the loop that runs them, a store for draws, and diagnostics."""
