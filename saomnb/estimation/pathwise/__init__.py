"""What maximum likelihood and Bayes share: sampled paths, on the scale that they work on."""
