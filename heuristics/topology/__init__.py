"""Topology optimisation: a fast analysis, and the methods built on it."""
