"""Fits to simulated data: power, coverage and the bootstrap."""
