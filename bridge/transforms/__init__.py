"""Everything that rewrites a model on its way to a solver. `rewriting.py` has the interface."""

# Well before 2^53, a floating-point solver's tolerances reach a unit of cost: near 2^50, HiGHS
# proves wrong optima.
MOST_TOTAL_COST = 2**40
