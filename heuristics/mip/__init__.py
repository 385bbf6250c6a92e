"""The heuristic `lns`, which searches any linear model. `lns.py` has its course.

A *dependent* variable has one best value once the others have theirs (see `Model`). The other
variables are the *decisions*, from which neighbourhoods are chosen. A *sub-MIP* is the model that
is left when all variables outside a neighbourhood are fixed.
"""
