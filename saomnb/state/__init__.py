"""Ties and behavior during a simulation, and how compiled code reads and changes them."""
