"""Searches for `vrpsd`."""
