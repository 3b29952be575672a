"""Estimators built on sampled paths: maximum likelihood and Bayes."""
