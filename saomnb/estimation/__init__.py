"""Estimators: loops over the engine that emit progress events."""
