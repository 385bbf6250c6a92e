"""Metaheuristics, their Numba kernels and their stopping rules."""
