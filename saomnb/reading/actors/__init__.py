"""Step 3: who the actors are, their attributes, and when they were present."""
