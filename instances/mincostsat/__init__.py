"""Minimum-cost satisfiability, with weighted partial MaxSAT and set cover."""
