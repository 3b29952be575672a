"""What is computed from the draws of a fit. The methods of `LatentFit` check their arguments and call these."""
