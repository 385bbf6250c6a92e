"""Small quadratic models and their optima, found by means that share nothing with our solvers.

Integers are enumerated. For each choice, the continuous variables are tried at the stationary point
of every face of their polytope. Models with continuous quadratic rows are built around a point that
meets the optimality conditions, and unbounded ones around a ray.
"""

import itertools
import math
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import preheat

INF = math.inf
KINDS = ("binary", "integer", "mixed", "continuous", "convex", "cones", "roots", "mixed", "open")


@dataclass
class Function:
    """x'Qx + a x"""

    Q: np.ndarray
    a: np.ndarray

    def __call__(self, x):
        return x @ self.Q @ x + self.a @ x

    def slope(self, x):
        return (self.Q + self.Q.T) @ x + self.a

    def times(self, factor):
        return Function(factor * self.Q, factor * self.a)

    def text(self, factor=1):
        linear = " ".join(f"{rate:+.17g} x{j}" for j, rate in enumerate(self.a))
        pairs = zip(*self.Q.nonzero(), strict=True)
        products = " ".join(f"{factor * self.Q[i, j]:+.17g} x{i} * x{j}" for i, j in pairs)
        return linear + (f" + [ {products} ]" + " / 2" * (factor == 2) if products else "")


@dataclass
class Model:
    """The cost is minimised. With `maximise`, the file asks to maximise its negative."""

    cost: Function
    bounds: list
    whole: int  # the first so many variables are integers
    rows: list = field(default_factory=list)  # (lower, function, upper)
    maximise: bool = False
    known: float | None = None  # the optimum, where the model was built around it

    def text(self):
        sense, sign = ("max", -1) if self.maximise else ("min", 1)
        lines = [sense, f" cost: {self.cost.times(sign).text(2)}", "st"]
        for i, (lower, row, upper) in enumerate(self.rows):
            lines.append(f" r{i}: {lower:.17g} <= {row.text()} <= {upper:.17g}")
        lines += ["bounds", *(f" {a} <= x{j} <= {b}" for j, (a, b) in enumerate(self.bounds))]
        lines += ["general", *(f" x{j}" for j in range(self.whole)), "end"]
        return "\n".join(lines) + "\n"

    def instance(self):
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "oracle.lp")).write_text(self.text())
            return preheat.read("mip", file)

    def admits(self, x, slack=1e-9):
        limits = [(low, value, high) for (low, high), value in zip(self.bounds, x, strict=True)]
        limits += [(lower, row(x), upper) for lower, row, upper in self.rows]
        return all(lower - slack <= value <= upper + slack for lower, value, upper in limits)


def random_model(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    model = _planted(rng, kind) if kind in ("convex", "cones", "open") else _enumerable(rng, kind)
    factor = rng.choice([1, 1, 1, 0.37, 1e-4, 1e4])
    model.cost, model.maximise = model.cost.times(factor), bool(rng.integers(2))
    model.known = None if model.known is None else factor * model.known
    return model


def _numbers(rng, *shape, share=0.6):
    return rng.integers(-9, 10, shape) * (rng.random(shape) < share) * 1.0


def _enumerable(rng, kind):
    whole, real = {
        "binary": (rng.integers(2, 8), 0),
        "integer": (rng.integers(1, 5), 0),
        "mixed": (rng.integers(1, 4), rng.integers(1, 3)),
        "continuous": (0, rng.integers(1, 4)),
        "roots": (rng.integers(0, 3), 1),
    }[kind]
    ranges = [(0, 1)] * 3 + [(-1, 0)] + [(-2, 2), (0, 3)] * 3 * (kind != "binary")
    ranges = ranges[: 4 if rng.random() < 0.5 else None]
    bounds = [ranges[k] for k in rng.integers(len(ranges), size=whole)]
    bounds += [[(0, 1), (-3, 5), (0, 40), (-2.5, 0)][k] for k in rng.integers(4, size=real)]
    size = whole + real
    model = Model(Function(_numbers(rng, size, size), _numbers(rng, size)), bounds, int(whole))
    if rng.random() < 0.3:
        model.cost.Q[whole:, whole:] = 0
    for _ in range(rng.integers(0, 4)):
        row = Function(_numbers(rng, size, size, share=0.3 * rng.integers(2)), _numbers(rng, size))
        if kind != "roots":
            row.Q[whole:, whole:] = 0
        side = row(np.array([rng.integers(math.ceil(a), b + 1) for a, b in bounds], float))
        side += rng.choice([0, 0, 0, 1, -4])
        sides = [(-INF, side), (side, INF), (side, side), (side - 3, side)][rng.integers(4)]
        scale = rng.choice([1, 1, 0.125, 64])
        model.rows.append((sides[0] * scale, row.times(scale), sides[1] * scale))
    return model


def _planted(rng, kind):
    size = int(rng.integers(2, 7))
    x, root = _numbers(rng, size, share=0.8) / 2, _numbers(rng, rng.integers(size + 1), size)
    if kind == "open":  # the last variable is in no product, and no limit stops its rise
        root[:, -1] = 0
    model = Model(Function(root.T @ root, np.zeros(size)), [], 0)
    pull = np.zeros(size)  # what the limits add to the cost's slope
    for j in range(size):
        low, high, price = [(INF, INF, 0), (0, INF, 2), (INF, 0, -3), (1, 4, 0), (0, 2, 0)][
            0 if kind == "open" and j == size - 1 else rng.integers(5)
        ]
        model.bounds.append((x[j] - low, x[j] + high))
        pull[j] = price
    for _ in range(rng.integers(0, 4)):
        row = Function(np.zeros((size, size)), _numbers(rng, size))
        if kind == "cones":
            root = _numbers(rng, rng.integers(1, size + 1), size, share=0.4)
            row = Function(root.T @ root, row.a * rng.integers(2))
        row.a[-1] = -abs(row.a[-1]) if kind == "open" else row.a[-1]
        is_tight = rng.random() < 0.6 and row.slope(x).any()
        model.rows.append((-INF, row, row(x) + (not is_tight)))
        pull -= is_tight * rng.integers(0, 4) * row.slope(x)
    if kind == "cones" and x[0] > 0 and x[1:].any():  # |rest| <= c x0, which is not a convex sum
        weights = np.append(-(x[1:] @ x[1:]), np.full(size - 1, x[0] ** 2))
        cone = Function(np.diag(weights), np.zeros(size))
        model.rows.append((-INF, cone, 0))
        model.bounds[0] = max(0, model.bounds[0][0]), model.bounds[0][1]
        pull -= cone.slope(x) / 8
    model.cost.a = pull - model.cost.slope(x)
    model.known = float(model.cost(x))
    if kind == "open":
        model.cost.a[-1], model.known = -1, -INF
        if rng.random() < 0.5:  # curvature of either sign, and perhaps an integer
            model.cost.Q[0, 0] -= 5
            model.bounds[0], model.whole = (x[0] - 2, x[0] + 2), int(x[0] % 1 == 0)
        _turn_ray(rng, model)
    return model


def _turn_ray(rng, model):
    """Sometimes the ray is one of concave cost, or moves two variables that are in products."""
    if (choice := rng.integers(3)) == 1:
        model.cost.a[-1], model.cost.Q[-1, -1] = 5, -0.01
    elif choice == 2 and len(model.bounds) > 2:
        change = np.eye(len(model.bounds))
        change[1, -1] = -2
        model.rows.append(
            (model.bounds[1][0], Function(0 * change, np.eye(len(change))[1]), model.bounds[1][1])
        )
        model.bounds[1] = -INF, INF
        for function in (model.cost, *(row for _, row, _ in model.rows)):
            function.Q, function.a = change.T @ function.Q @ change, function.a @ change


def optimum(model):
    """The least cost, which is infinite if there is no solution."""
    if model.known is not None:
        return model.known
    ranges = (range(low, high + 1) for low, high in model.bounds[: model.whole])
    points = (x for fixed in itertools.product(*ranges) for x in _candidates(model, fixed))
    return min((float(model.cost(x)) for x in points if model.admits(x)), default=INF)


def _candidates(model, fixed):
    whole, real = model.whole, len(model.bounds) - model.whole
    base = np.array([*fixed, *[0] * real], float)
    planes = [(np.eye(real)[j], end) for j in range(real) for end in model.bounds[whole + j]]
    for lower, row, upper in model.rows:
        for side in {lower, upper} - {-INF, INF}:
            slope, rest = row.slope(base)[whole:], side - row(base)
            if row.Q[whole:, whole:].any():  # there is then one continuous variable
                roots = np.roots([row.Q[-1, -1], slope[0], -rest])
                planes += [(np.ones(1), root.real) for root in roots]
                planes.append((np.ones(1), -slope[0] / (2 * row.Q[-1, -1])))
            else:
                planes.append((slope, rest))
    curvature = (model.cost.Q + model.cost.Q.T)[whole:, whole:]
    scale = np.abs(curvature).max(initial=0) or 1
    for count in range(real + 1):
        for face in itertools.combinations(planes, count):
            normals = np.array([normal for normal, _ in face]).reshape(count, real)
            system = np.block([[curvature / scale, normals.T], [normals, np.zeros((count, count))]])
            sides = np.append(-model.cost.slope(base)[whole:] / scale, [side for _, side in face])
            if not real:
                yield base
            elif abs(np.linalg.det(system)) > 1e-12:
                yield np.append(fixed, np.linalg.solve(system, sides)[:real])


def fault(model, truth, result):
    """What is wrong with a result, or None."""
    sign = -1 if model.maximise else 1
    unit = min(1, max(np.abs(model.cost.Q).max() * 2, np.abs(model.cost.a).max()) or 1)
    slack = 1e-5 * unit + 1e-7 * abs(truth) if math.isfinite(truth) else 0
    if result.status in ("infeasible", "unbounded"):
        is_right = truth == (INF if result.status == "infeasible" else -INF)
        return None if is_right else f"{result.status}, but the optimum is {truth}"
    if result.bound is not None and sign * result.bound > truth + slack:
        return f"the bound {result.bound} cuts off the optimum {sign * truth}"
    if result.solution is not None:
        x = np.array([result.solution["values"][f"x{j}"] for j in range(len(model.bounds))])
        if not model.admits(x, 2e-6 + 1e-9 * 1e3 * np.abs(x).max() ** 2):
            return f"the solution {x} is infeasible"
        if not math.isclose(model.cost(x), sign * result.objective, rel_tol=1e-9, abs_tol=1e-6):
            return f"the objective {result.objective} is not that of the solution"
        # Where a row only touches the feasible set, rounding noise is worth its square root.
        if sign * result.objective < truth - 1e3 * slack:
            return f"the objective {result.objective} beats the optimum {sign * truth}"
    return None
