"""Models and data written for RSiena."""
