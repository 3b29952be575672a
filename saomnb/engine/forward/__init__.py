"""Simulating forward in time, from the start of a period to its end."""
