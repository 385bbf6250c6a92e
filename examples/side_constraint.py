"""Extend a built-in model with a constraint of your own."""

import pyomo.environ as pyo

import preheat

# Five depots; each clause lists those that can serve one town.
towns = [[1, 2], [1, 3], [2, 4], [3, 4], [4, 5]]
instance = preheat.MinCostSat.from_clauses(towns, costs=[2, 3, 3, 2, 4])
plain = preheat.solve(instance)
print("without the rule:", plain.objective, plain.solution)

model = preheat.build_model(instance)
model.not_both = pyo.Constraint(expr=model.x[1] + model.x[4] <= 1)
result = preheat.solve(model, time_limit=10)
print("with it:", result.objective, [depot for depot in model.x if model.x[depot].value == 1])
