"""Add a problem from outside the package: the knapsack, with a checker, a model and a search."""

import random
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

import preheat

Solution = dict[str, Any]


@dataclass(frozen=True)
class Knapsack:
    values: list[int]
    weights: list[int]
    capacity: int
    name: str = "bag"
    sha256: str = ""
    problem: str = "knapsack"


def check(bag: Knapsack, solution: Solution) -> int:
    items = set(solution["items"])
    if sum(bag.weights[item] for item in items) > bag.capacity:
        raise preheat.InvalidSolution("the items are too heavy")
    return sum(bag.values[item] for item in items)


def size(bag: Knapsack) -> preheat.ModelSize:
    return preheat.ModelSize(variables=len(bag.values), constraints=1, nonzeros=len(bag.values))


def build(bag: Knapsack) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.take = take = pyo.Var(range(len(bag.values)), domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=sum(bag.weights[i] * take[i] for i in take) <= bag.capacity)
    model.worth = pyo.Objective(expr=sum(bag.values[i] * take[i] for i in take), sense=pyo.maximize)
    return model


def load(model: pyo.ConcreteModel, bag: Knapsack, solution: Solution) -> None:
    for item in model.take:
        model.take[item].value = int(item in solution["items"])


def extract(model: pyo.ConcreteModel, bag: Knapsack) -> Solution:
    return {"items": [item for item in model.take if model.take[item].value == 1]}


class NoisyGreedy:
    """Packs by value for weight, a little differently each time."""

    def __init__(self, bag: Knapsack, seed: int) -> None:
        self.bag, self.random = bag, random.Random(seed)
        self.best: Solution = {"items": []}

    def step(self, iterations: int) -> preheat.Step:
        bag, items, room = self.bag, [], self.bag.capacity
        ratios = [
            v / w * self.random.uniform(0.9, 1.1)
            for v, w in zip(bag.values, bag.weights, strict=True)
        ]
        for item in sorted(range(len(ratios)), key=ratios.__getitem__, reverse=True):
            if bag.weights[item] <= room:
                items.append(item)
                room -= bag.weights[item]
        self.best = max(self.best, {"items": sorted(items)}, key=lambda found: check(bag, found))
        return preheat.Step(iterations=1, best=check(bag, self.best))

    def solution(self) -> Solution:
        return self.best

    def adopt(self, solution: Solution) -> None:
        self.best = solution


KNAPSACK = preheat.Problem(
    name="knapsack",
    summary="pack the most value into a bag",
    sense="max",
    check=check,
    heuristics={"greedy": preheat.Heuristic("by value for weight, with noise", NoisyGreedy)},
    formulations={"binary": preheat.Formulation("one binary an item", size, build, load, extract)},
)

if __name__ == "__main__":
    preheat.register(KNAPSACK)
    bag = Knapsack(values=[60, 100, 120, 30], weights=[10, 20, 30, 25], capacity=50)
    for method in ("greedy", "lns", "hybrid"):
        result = preheat.solve(bag, method, iterations=50 if method == "greedy" else None)
        print(method, result.status, result.objective, result.solution)
