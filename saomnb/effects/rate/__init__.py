"""Effects on how often an actor gets a turn."""
