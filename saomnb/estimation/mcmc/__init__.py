"""What all Markov chains share, whatever they sample."""
