"""Selection and influence tables: parts of the objective function, by the values of ego and alter."""
