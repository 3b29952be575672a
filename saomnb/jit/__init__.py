"""What the compiled code stands on: compilation and its cache, records, vector lanes, random streams."""
