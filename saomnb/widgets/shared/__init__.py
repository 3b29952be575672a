"""What the widgets share: their base class, background work, HTML, shown code, and a few tables and pictures."""
