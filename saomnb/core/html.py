"""The frame around all HTML that a notebook is given."""

from collections.abc import Iterable

# The classes keep MathJax from reading the dollar signs of a user's text as a formula.
_OPEN = '<div class="tex2jax_ignore mathjax_ignore">'


def html_block(parts: Iterable[str]) -> str:
    return f"{_OPEN}{''.join(parts)}</div>"
