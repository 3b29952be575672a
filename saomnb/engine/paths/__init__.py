"""The unobserved ministeps between two waves, and a Markov chain that samples them."""
