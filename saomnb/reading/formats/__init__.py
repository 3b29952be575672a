"""Step 1: opening what the user named, whatever its format."""
