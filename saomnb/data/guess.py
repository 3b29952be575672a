"""A choice that was made while reading a file."""

from typing import NamedTuple


class Guess(NamedTuple):
    """Something that `read_panel` assumed about a file, and how to override it. `Panel.guesses` lists them.

    Attributes
    ----------
    source
        The file, or the variable, that it is about.
    argument
        The argument of `read_panel` or `File` that overrides it.
    value
        What was chosen, as that argument would take it.
    text
        The same in words.

    Examples
    --------
    >>> edges = pd.DataFrame({"from": ["Ann", "Bo"], "to": ["Bo", "Cy"], "wave": [1, 2]})
    >>> sn.read_panel({"friend": edges}).guesses[0]
    Guess(source='friend', argument='shape', value='edges', text='an edge list')
    """

    source: str
    argument: str
    value: object
    text: str
