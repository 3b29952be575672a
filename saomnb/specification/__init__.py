"""From formula text and panels to checked terms and the arrays that the engine reads."""
