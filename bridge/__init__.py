"""The race between a heuristic and an exact solver."""
