"""Local searches for MinCostSAT."""
