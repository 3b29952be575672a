"""LatentExplorer: the actors of a latent space fit, moving from wave to wave."""
