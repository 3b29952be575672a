"""Showing a fit's progress, in a notebook or on a terminal. Only live_plot.py imports anywidget."""
