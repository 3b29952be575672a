"""Effects of actor covariates, behaviors and dyadic covariates on a network."""
