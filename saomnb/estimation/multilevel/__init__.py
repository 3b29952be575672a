"""Parameters that vary between groups."""
