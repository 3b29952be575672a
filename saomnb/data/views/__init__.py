"""What a panel gives out: its display, its descriptives with advice, and its exports."""
