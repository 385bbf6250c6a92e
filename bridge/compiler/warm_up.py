"""Small runs that call every kernel of a search, so that all of them are compiled and loaded.

Numba compiles a kernel for the types of its arguments, which only a run can tell.
`tests/bridge/test_compiler.py` names any kernel that these runs miss.
"""

import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from preheat.bridge.parameters import resolve
from preheat.bridge.problems import problem_named
from preheat.bridge.problems.binding import Problem
from preheat.bridge.request import Request
from preheat.instances.base import Instance, Solution


class _Sample(NamedTuple):
    """An instance, as the generator's parameters or as a file's text, and how to search it."""

    source: Mapping[str, object] | str
    options: Mapping[str, object] = {}
    heuristics: tuple[str, ...] = ()  # those that run on it, if not all do
    params: Mapping[str, object] = {}
    iterations: int = 3
    solvers: tuple[str, ...] = ()  # those with kernels of their own


_SITES = {"sites": 8, "customers": 20}
_RARER_NEIGHBOURHOODS = "graph", "anneal", "gradient"
# `weighting` searches a set cover with other kernels than a formula.
_COVER = "".join(f"h {i} {i % 9 + 1} {(i + 3) % 9 + 1} 0\n2 -{i} 0\n" for i in range(1, 10))
_PORTFOLIO = """min
 [ 2 a ^ 2 + a * b + 3 b ^ 2 + 4 c ^ 2 ] / 2
st
 a + b + c = 1
 a - x <= 0
 b - y <= 0
 c - z <= 0
 x + y + z = 2
binary
 x y z
end
"""
_LAYERS = {"vertices": 24, "edges": 48, "layers": 3}
_LAYERED = [_Sample(_LAYERS), _Sample(_LAYERS, {}, ("tabu",), {"max_int": 1}, 30)]
_CANTILEVER = """
domain = {width = 400, height = 200, thickness = 200, elements = [16, 8]}
material = {class = "C40/50"}
support = [{x = [0, 0], y = [0, 200], fix = "xy"}]
load = [{x = [400, 400], y = [75, 125], force = [0, -2000]}]
goal = {minimise = "volume", filter_radius = 40, max_displacement = 1}
"""
_SAMPLES = {
    "mip": [
        _Sample(_SITES, iterations=20),
        *(_Sample(_SITES, params={"neighbourhoods": n}) for n in _RARER_NEIGHBOURHOODS),
        _Sample(_PORTFOLIO, iterations=12),
    ],
    "mincostsat": [
        _Sample({"records": 12, "features": 8, "terms": 2, "literals": 2}),
        _Sample(_COVER),
    ],
    "vrpsd": [_Sample({"customers": 20, "route_size": 4})],
    "minmax": _LAYERED,
    "minsum": _LAYERED,
    "incremental": [
        _Sample(
            {"layers": 3, "widest": 8, "growth": 0.6},
            {"max_shift": 1},
            iterations=5,
            solvers=("pdhg",),
        )
    ],
    "cutclique": [
        _Sample({"vertices": 40}),
        _Sample({"vertices": 600, "edges": 900}, {}, ("tabu",)),
    ],
    "path": [_Sample({"nodes": 30}, {"source": 1, "target": 30})],
    "tree": [_Sample({"nodes": 30}, {"source": 1})],
    "topology": [
        _Sample(_CANTILEVER, {}, ("auto", "solid-void"), {"starts": 1}, 300),
        _Sample({"columns": 27}, {}, ("ps-topt", "pto")),
        _Sample({"case": "mbb", "columns": 27}, {}, ("auto", "simp")),
    ],
}
PROBLEMS = tuple(_SAMPLES)


def compile_problem(name: str) -> None:
    """Compile what any use of a built-in problem needs."""
    problem = problem_named(name)
    for heuristic in problem.heuristics:
        compile_search(name, heuristic)
    if name == "tree":
        _compile_repairs()
    elif name == "incremental":
        _compile_front(_instance(problem, _SAMPLES[name][0]))


def compile_search(name: str, heuristic: str) -> None:
    """Compile what a run with this heuristic needs, beginning with the search's first steps."""
    problem = problem_named(name)
    for sample in _SAMPLES.get(name, ()):
        if sample.heuristics and heuristic not in sample.heuristics:
            continue
        instance, method = _instance(problem, sample), f"heuristic:{heuristic}"
        result = Request(method, math.inf, 0, 1, sample.iterations, params=sample.params).solve(
            instance
        )
        if result.solution:
            # A search that is handed a solution may need further kernels to take it over.
            Request(method, math.inf, 0, 1, 1, result.solution).solve(instance)
            _compile_beside_search(problem, instance, result.solution)
        for solver in sample.solvers:
            Request(f"exact:{solver}", math.inf, threads=1).solve(instance)
    if name != "mip" and name in _SAMPLES and problem.heuristics[heuristic].on_model:
        compile_search("mip", heuristic)


def _compile_beside_search(problem: Problem, instance: Instance, solution: Solution) -> None:
    if problem.cheap_bound:
        problem.cheap_bound(instance)
    for formulation in problem.formulations.values():
        if formulation.reduction:
            reduction = formulation.reduction(instance)
            reduction.adopt(solution)
            reduction.step(1)
            reduction.remainder(solution)
        if formulation.pool:
            formulation.pool(instance, (), None, 0, 0.1)


def _compile_repairs() -> None:
    from preheat.heuristics.path.tree import rehearse_all

    rehearse_all()


def _compile_front(instance: Any) -> None:
    from preheat.heuristics.incremental.capped import CappedAnneal
    from preheat.instances.incremental.capped import Capped

    given = instance.graph.solution(instance.graph.given_positions())
    CappedAnneal(Capped(instance, 1, given), 0).step(1)


def _instance(problem: Problem, sample: _Sample) -> Instance:
    text = sample.source
    if not isinstance(text, str):
        assert problem.generator
        text = problem.generator.generate(0, **resolve(problem.generator.parameters, text))
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "sample")).write_text(text)
        return problem.read(problem.open(file), **resolve(problem.options, sample.options))
