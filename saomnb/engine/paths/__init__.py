"""The unobserved ministeps between two waves, and a Markov chain that samples them: Koskinen (2004), section 3.

Python drives a `sampler`, which knows the `ends` of its paths and begins with a `first_path`. The kernels are the
`moves`, which propose; `stretches`, which weighs a proposal; and `chances`, which gives a choice's probability.
`reach` tells which choices a change can alter.
"""
