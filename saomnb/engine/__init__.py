"""The compiled simulation: ministeps, periods and statistics, and the runner that spreads them over threads."""
