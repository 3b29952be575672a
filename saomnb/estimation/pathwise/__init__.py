"""What maximum likelihood and Bayes share: paths of ministeps between the waves, sampled at given parameters.

Both work on the scale of `coordinates`. A *leg* is a Markov chain of paths through one period. A *survey* has legs in
all periods, and measures the score and the information with them; its *logbook* lets it go on after an interrupt.
"""
