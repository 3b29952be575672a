"""GofPanel: how well a fit reproduces the data."""
