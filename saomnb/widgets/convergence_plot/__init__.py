"""ConvergencePlot: a fit that is started, stopped and continued by clicking."""
