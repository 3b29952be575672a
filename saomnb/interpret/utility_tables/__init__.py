"""Selection and influence tables: parts of the objective function, by the values of ego and alter.

The effects' own compiled functions are run on made-up states (`stage`), so any effect can take part, a user's too. A
term is in a table if its value there is the same however the rest of the state is drawn.
"""
