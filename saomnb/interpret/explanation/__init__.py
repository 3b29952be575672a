"""A fit in plain words: `sentences` builds a sentence for each parameter, from the clauses of its term and effect."""
