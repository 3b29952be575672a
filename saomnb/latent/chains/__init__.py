"""Running several chains, from their starting values to the draws that a fit keeps.

`sampling` drives them in rounds. A `worker` makes one round of one chain, `recording` collects the rounds, and the
`outcome` is what a fit holds and saves.
"""
