"""Altair charts: tables in, charts out. `theme.finished` gives a chart the common look and its offline display."""
