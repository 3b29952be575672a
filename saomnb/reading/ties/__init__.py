"""Step 4: from tables and graphs to the waves of networks and dyadic covariates."""
