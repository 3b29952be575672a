"""Step 2: finding the table in a grid of cells, and telling what shape it has."""
