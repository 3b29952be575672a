"""What a file holds once it is open, before its meaning is known: a grid of cells, or the ties of a graph."""
