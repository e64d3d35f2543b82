"""Exact arithmetic on FLINT: rational functions and exponential polynomials."""
