"""One Markov chain on the posterior of a latent space model.

From the inside out: `dyads` packs the ties, `likelihood` sums over them, and `state` adds the priors. `moves` is one
iteration, with `hamiltonian`, `jumps` and `beta_tradeoff`. `chain` tunes the moves, and `tempering` gives a chain its
tempered copies.

Equations are numbered as in Sewell and Chen (2015). The posterior is theirs, and the moves are not: their section 3
updates one actor at a time by a random walk.
"""
