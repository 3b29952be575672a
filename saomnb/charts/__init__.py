"""Altair charts: tables in, charts out.

A new chart is built from `parts`, in the colors of `theme`, and passed through `offline.finished`.
"""
