"""Convex quadratic models without integers: the test, the two solvers, and the proof."""
