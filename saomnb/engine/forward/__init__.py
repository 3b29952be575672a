"""Simulating forward in time, from the start of a period to its end.

`simulation` is the kernel. `runner` spreads its runs over threads or workers, within the `limits` on ministeps, and
gives a `batch` of statistics. The simulated networks are not kept: `replay` makes a run again from its number, and
`stored_ends` holds them for a file.
"""
