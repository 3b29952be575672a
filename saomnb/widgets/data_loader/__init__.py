"""DataLoader: from files to a panel."""
