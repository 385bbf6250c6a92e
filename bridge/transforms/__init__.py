"""Everything that rewrites a model on its way to a solver. `rewriting.py` has the interface."""
