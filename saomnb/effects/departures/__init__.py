"""Where the catalogue and RSiena 1.6.5 part."""
