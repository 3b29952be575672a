"""Tests of a fit: score, Wald, time, group and likelihood ratio tests, and suggested effects."""
