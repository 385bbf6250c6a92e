"""Pyomo formulations, with the mapping between solutions and variable values."""
