"""Settings for all tests."""

from hypothesis import HealthCheck, settings

# The same examples on every run, and no time limits: a first call compiles, and machines are busy.
settings.register_profile(
    "saomnb", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("saomnb")
