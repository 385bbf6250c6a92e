"""Branch and bound on a row-action LP method, for large degenerate models with a tight LP.

Users call it `pdhg`, after the method that it grew from.
"""
