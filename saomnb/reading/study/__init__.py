"""Step 5: putting the study together, and guessing what each of its files is."""
