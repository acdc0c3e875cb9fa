"""Measurements of cellplan as its users meet it. Run `make benchmark`; docs/benchmarks.md has the results."""
