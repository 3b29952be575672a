"""Triangles, cycles and distances in the dependent network."""
