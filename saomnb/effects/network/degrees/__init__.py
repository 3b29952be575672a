"""Effects of the degrees of ego and alter in the dependent network."""
