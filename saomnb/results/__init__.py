"""What every result shares: it can be saved, and shows itself as text and as HTML."""
