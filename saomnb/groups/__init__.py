"""Fits of one model to many groups, and their meta-analysis."""
