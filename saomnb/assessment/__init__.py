"""Judging, explaining, combining and reporting fits: results in, tables out."""
