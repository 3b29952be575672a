"""Goodness of fit: features of the data beside those of simulations from a fit."""
