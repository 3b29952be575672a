"""What a fit means: sentences, effect sizes, selection and influence tables, and playback."""
