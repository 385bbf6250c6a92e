"""Whatever is recognised must hold in every solution, also of models that only look the part."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
import textbook
from oracle import INF, Model
from ortools.sat.python import cp_model
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from ways import Recorder

import preheat
from preheat.bridge.modelling.compile import compile_model
from preheat.bridge.solvers import by_blocks, cpsat, highs
from preheat.bridge.solvers.cpsat_patterns import add_patterns
from preheat.bridge.solvers.interface import Outcome, Task
from preheat.bridge.solvers.options import LIGHT_PRESOLVE
from preheat.bridge.transforms.integers import whole_number_transforms
from preheat.bridge.transforms.rewriting import UnsupportedModel, chained
from preheat.bridge.transforms.structure.blocks import split
from preheat.bridge.transforms.structure.outlook import Outlook, outlook
from preheat.bridge.transforms.structure.patterns import recognise
from preheat.bridge.transforms.structure.symmetry import order_slots
from preheat.instances.mip.rows import stack_rows, take_entries, take_rows

SHOP, CITIES = textbook.job_shop_data(3, 2, 1), textbook.clustered_cities(5, 1)
MODELS = {
    **{f"shop, {s}": (textbook.job_shop, SHOP, s) for s in textbook.JOB_SHOPS},
    **{f"flexible, {s}": (textbook.flexible_shop, 3, 1, 2, 1, s) for s in textbook.JOB_SHOPS[:2]},
    **{f"tour, {s}": (textbook.tour, CITIES, s) for s in textbook.TOURS},
    **{f"routes, {s}": (textbook.routes, CITIES, 2, s) for s in textbook.ROUTES},
}
SENTENCES = {
    "shop": "The model has a schedule of 3 tasks on each of 2 machines, written with big-M rows.",
    "flexible": "The model has a schedule of 3 tasks on each of 2 machines",
    "tour": "The model has a tour of 5 stops, written with ",
    "routes": "The model has routes from a depot to 4 stops, written with ",
}
each_model = pytest.mark.parametrize("name", MODELS)


def matrix_of(name):
    build, *arguments = MODELS[name]
    return compile_model(build(*arguments)).matrix.minimised()


def by_scipy(matrix):
    shape = len(matrix.row_lower), len(matrix.cost)
    rows = csr_array((matrix.coefficients, matrix.indices, matrix.starts), shape)
    return milp(
        matrix.costs,
        integrality=matrix.integer,
        bounds=Bounds(matrix.lower, matrix.upper),
        constraints=LinearConstraint(rows, matrix.row_lower, matrix.row_upper),
        options={"mip_rel_gap": 0, "presolve": False},
    ).fun


def by_cpsat(matrix):
    outcome = cpsat.solve(Task(matrix), link := Recorder(matrix))
    assert outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE)
    return link.costs[-1] if link.costs else None


def near_miss(matrix, rng):
    """The model with a row absent, or with one coefficient, side or cost changed."""
    row = rng.randrange(len(matrix.row_lower))
    fault = rng.choice(["absent", "absent", "coefficient", "side", "cost"])
    if fault == "absent":
        return take_rows(matrix, np.delete(np.arange(len(matrix.row_lower)), row))
    if fault == "side":
        move = rng.choice([-1, 1, 2]) * (np.arange(len(matrix.row_lower)) == row)
        lower, upper = np.sort([matrix.row_lower - move, matrix.row_upper + move], axis=0)
        return replace(matrix, row_lower=lower, row_upper=upper)
    if fault == "cost":
        cost = list(matrix.cost)
        cost[rng.randrange(len(cost))] += rng.choice([3, 500])
        return replace(matrix, cost=cost)
    rates, first = matrix.coefficients.copy(), matrix.starts[row]
    entry = first + np.abs(rates[first : matrix.starts[row + 1]]).argmax()
    rates[entry] = rng.choice([np.ceil(rates[entry] / 4), rates[entry] - np.sign(rates[entry])])
    return take_entries(replace(matrix, coefficients=rates), rates != 0)


def every_choice_of_binaries(whole):
    """Yield a solution of the rows alone for each choice of the binaries that has one."""
    model = cp_model.CpModel()
    x = [
        model.new_int_var(int(a), int(b), "") for a, b in zip(whole.lower, whole.upper, strict=True)
    ]
    for row, (first, end) in enumerate(itertools.pairwise(whole.starts)):
        terms = zip(whole.coefficients[first:end], whole.indices[first:end], strict=True)
        sides = (
            int(np.clip(side[row], -1e15, 1e15)) for side in (whole.row_lower, whole.row_upper)
        )
        model.add_linear_constraint(
            cp_model.LinearExpr.sum([int(a) * x[j] for a, j in terms]), *sides
        )
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.cp_model_presolve = 1, False
    solver.parameters.linearization_level = solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    binaries = np.flatnonzero((whole.lower == 0) & (whole.upper == 1))
    for _ in range(40):
        if solver.solve(model) != cp_model.OPTIMAL:
            return
        yield (values := list(solver.response_proto.solution))
        model.add_bool_or([~x[j] if values[j] else x[j] for j in binaries])


def holds(literal, values):
    return values[literal] == 1 if literal >= 0 else values[~literal] == 0


def check_tours(tours, values):
    chosen = [arc[:2] for arc in tours.arcs if holds(arc.literal, values)]
    for side in (0, 1):
        assert sorted(arc[side] for arc in chosen if arc[side]) == [*range(1, tours.stops + 1)]
    following, firsts = dict(chosen), [head for tail, head in chosen if tail == 0]
    reached = {tail for tail, head in chosen if tail == head != 0}
    for node in firsts:
        while node:
            reached.add(node)
            node = following[node]
    assert len(reached) == tours.stops
    assert len(firsts) == 1 or not tours.is_single
    for tail, head, literal, delay in tours.steps:
        assert values[head] - values[tail] >= delay or not holds(literal, values)


def check_machine(machine, values):
    spans = sorted(
        (values[column] + offset, length)
        for column, offset, length, presence in machine.intervals
        if all(holds(literal, values) for literal in presence)
    )
    assert all(start + length <= then for (start, length), (then, _) in itertools.pairwise(spans))


@each_model
def test_a_pattern_is_recognised_and_proved_however_it_is_written(name):
    matrix = matrix_of(name)
    found, optimum = outlook(matrix), by_scipy(matrix)
    assert found.is_whole
    assert [s.startswith(SENTENCES[name.split(",")[0]]) for s in found.patterns] == [True]
    assert by_cpsat(matrix) == pytest.approx(optimum)
    other = textbook.disguised(matrix, 0)
    assert outlook(other.minimised()) == found
    assert by_cpsat(other.minimised()) + other.offset == pytest.approx(optimum)


@each_model
@pytest.mark.parametrize("seed", range(2))
def test_what_is_recognised_in_a_near_miss_holds_and_keeps_the_optimum(name, seed):
    matrix = near_miss(matrix_of(name), random.Random(f"{name}{seed}"))
    matrix = textbook.disguised(matrix, seed).minimised()
    whole = chained(whole_number_transforms(), matrix).matrix
    patterns = recognise(whole)
    for values in every_choice_of_binaries(whole) if patterns.sentences() else ():
        for tours in patterns.tours:
            check_tours(tours, values)
        for machine in patterns.machines:
            check_machine(machine, values)
    assert by_cpsat(matrix) == pytest.approx(by_scipy(matrix), abs=1e-3)


def test_a_tour_that_lacks_one_mtz_row_may_have_a_subtour():
    cities = [(0, 0), (1, 0), (0, 1), (100, 0), (101, 0)]
    model = textbook.tour(cities, "plain")
    model.rows[len(model.rows)].deactivate()  # the one from the last city to the one before
    result = preheat.solve(model, "exact:cpsat")
    assert (result.status, result.objective) == ("optimal", 5)


@pytest.mark.parametrize("fault", [None, "capacity", "cost", "row"])
def test_a_flow_is_left_out_only_if_every_tour_can_carry_it_for_nothing(fault):
    model = textbook.tour(CITIES, "flow")
    if fault == "capacity":
        model.flow[1, 2].setub(2)
    if fault == "cost":
        model.cost.expr += model.flow[1, 2]
    if fault == "row":
        model.rows.add(model.flow[1, 2] <= 4 * model.x[3, 4])
    matrix = textbook.disguised(compile_model(model).matrix, 1).minimised()
    patterns = recognise(chained(whole_number_transforms(), matrix).matrix)
    assert (len(patterns.tours), patterns.needless is None) == (1, bool(fault))
    assert by_cpsat(matrix) == pytest.approx(by_scipy(matrix))


def test_cpsat_is_given_no_parallel_arcs():
    """With them it proves false optima, where one vehicle is quicker than another on an arc."""
    matrix, model = matrix_of("routes, three indices"), cpsat.sat.CpModelProto()
    add_patterns(model, recognise(chained(whole_number_transforms(), matrix).matrix))
    (routes,) = (one.routes for one in model.constraints if one.has_routes())
    assert sorted(zip(routes.tails, routes.heads, strict=True)) == [
        *itertools.permutations(range(5), 2)
    ]


def test_a_job_shop_with_continuous_times_has_the_optimum_of_enumeration():
    def makespan(orders):
        ends = dict.fromkeys(((j, k) for j in range(3) for k in range(2)), 0)
        for _ in range(7):
            before = dict(ends)
            for j, job in enumerate(SHOP):
                for step, (k, length) in enumerate(job):
                    earlier = [(i, k) for i in orders[k][: orders[k].index(j)]]
                    earlier += [(j, other) for other, _ in job[:step]]
                    ends[j, k] = length + max((ends[task] for task in earlier), default=0)
        return max(ends.values()) if ends == before else math.inf

    best = min(map(makespan, itertools.product(itertools.permutations(range(3)), repeat=2)))
    result = preheat.solve(textbook.job_shop(SHOP, "one binary"), "exact:cpsat")
    assert (result.status, result.objective, result.bound) == ("optimal", best, best)


def random_network(rng):
    """A flow or a system of differences beside some binaries, half of them with one entry more."""
    nodes, edges = rng.randint(2, 4), rng.randint(2, 6)
    block = np.zeros((nodes, edges))
    for edge in range(edges):
        block[rng.sample(range(nodes), 2), edge] = 1, -1
    block = block.T if rng.random() < 0.5 else block
    if rng.random() < 0.5:
        block[rng.randrange(len(block)), rng.randrange(block.shape[1])] = rng.choice([1, -1, 2])
    block *= [rng.choice([1, 1, 1, -1, 2]) for _ in block.T]
    unit, rows = rng.choice([1, 1, 0.01, 1 / 3]), []
    for row in block.tolist():
        side, switches = rng.randint(-3, 5) * unit, [rng.randint(-4, 4) * unit for _ in range(2)]
        lower, upper = rng.choice([(side, INF), (side, INF), (-INF, side), (side, side)])
        rows.append((lower, switches + row, upper))
    ranges = [(0, INF), (0, INF), (0, 7 * unit), (-2.5, 4), (-INF, 3), (-INF, INF)]
    bounds = [(0, 1)] * 2 + [rng.choice(ranges) for _ in block.T]
    signs = [
        (low > -INF) - (high < INF) or rng.choice([1, -1]) * (high < INF) for low, high in bounds
    ]
    cost = [sign * rng.randint(0, 5) for sign in signs]
    return Model(cost, rows, bounds, [True] * 2 + [False] * len(block.T)).instance().matrix


def test_continuous_variables_are_taken_for_whole_only_if_that_keeps_the_optimum():
    solved = refused = 0
    for seed in range(200):
        matrix = random_network(random.Random(seed))
        try:
            found = by_cpsat(matrix)
        except UnsupportedModel:
            refused += 1
            continue
        assert found == pytest.approx(by_scipy(matrix), abs=1e-5), seed
        solved += found is not None
    assert solved > 60
    assert refused > 10


def test_a_bound_survives_the_division_by_its_unit():
    """In floating point, 88 divided by 1/117 is just under a whole number."""
    model = Model([-200, 1], [(0, [-117, 1], 0)], [(0, 88), (0, 20_000)], [False, True])
    assert by_cpsat(model.instance().matrix) == pytest.approx(88 * (117 - 200))


def test_an_odd_cycle_is_not_taken_for_a_network():
    rows = [(1, [1, 1, 0], INF), (1, [0, 1, 1], INF), (1, [1, 0, 1], INF)]
    matrix = Model([1, 1, 1], rows, [(0, 1)] * 3, [False] * 3).instance().matrix
    assert outlook(matrix) == Outlook(False, [])


def test_a_submip_is_not_searched_for_patterns(monkeypatch):
    monkeypatch.setattr(cpsat, "recognise", lambda _: pytest.fail("it was searched"))
    matrix = matrix_of("tour, plain")
    assert cpsat.solve(Task(matrix, options=LIGHT_PRESOLVE), Recorder(matrix)) == Outcome.OPTIMAL


SYMMETRIC = {
    "colours": lambda seed: textbook.colouring(4, 3, seed),
    "machines": lambda seed: textbook.identical_machines(5, 4, seed),
}


@pytest.mark.parametrize("name", SYMMETRIC)
@pytest.mark.parametrize("seed", range(12))
def test_ordering_the_slots_leaves_an_equal_of_every_solution(name, seed):
    matrix = compile_model(SYMMETRIC[name](seed)).matrix.minimised()
    matrix = near_miss(matrix, random.Random(seed)) if seed > 2 else matrix
    matrix = textbook.disguised(matrix, seed, turns=False)
    whole = chained(whole_number_transforms(), matrix).matrix
    ordered = order_slots(whole)
    assert ordered or seed > 2
    for values in map(np.array, every_choice_of_binaries(whole)) if ordered else ():
        assert ordered.matrix.is_feasible(equal := ordered.start(values))
        assert whole.cost_of(equal) == whole.cost_of(values)
    assert not ordered or (ordered.matrix.upper < whole.upper).any()
    assert by_cpsat(matrix) == pytest.approx(by_scipy(matrix), abs=1e-3)


def test_one_cheaper_colour_is_no_symmetry():
    model = textbook.colouring(6, 4, 0)
    assert "4 interchangeable" in outlook(compile_model(model).matrix).patterns[0]
    model.cost.expr -= 0.5 * model.used[3]
    assert not outlook(compile_model(model).matrix).patterns


@pytest.mark.parametrize("seed", range(6))
def test_blocks_solved_apart_have_the_optimum_of_the_whole(seed):
    matrix = compile_model(textbook.knapsacks(3, 10, 2, seed)).matrix.minimised()
    matrix = near_miss(matrix, random.Random(seed)) if seed > 2 else matrix
    matrix = textbook.disguised(matrix, seed).minimised()
    assert by_blocks.solve(Task(matrix), link := Recorder(matrix)) == Outcome.OPTIMAL
    assert link.costs[-1] == pytest.approx(optimum := by_scipy(matrix))
    assert max(link.bounds) == pytest.approx(optimum)


def test_one_row_joins_two_blocks_and_one_infeasible_block_decides():
    matrix = compile_model(textbook.knapsacks(3, 10, 2, 0)).matrix.minimised()
    assert [len(block.columns) for block in split(matrix)] == [10, 10, 10]
    first = take_rows(matrix, np.array([0]))
    across = replace(first, indices=np.append(first.indices[:-1], matrix.indices[-1]))
    assert [len(block.columns) for block in split(stack_rows(matrix, across))] == [10, 20]
    clash = stack_rows(matrix, replace(first, row_lower=first.row_upper + 1, row_upper=[INF]))
    assert by_blocks.solve(Task(clash), Recorder(clash)) == Outcome.INFEASIBLE


def test_a_note_tells_of_independent_blocks():
    result = preheat.solve(textbook.knapsacks(4, 20, 4, 0), "exact", 20)
    assert result.status == "optimal"
    assert "The model has 4 independent blocks." in result.details["notes"]


@pytest.mark.parametrize("seed", range(8))
def test_a_solver_that_may_stop_at_a_gap_still_gives_true_bounds(seed):
    matrix = compile_model(textbook.knapsacks(1, 22, 4, seed)).matrix.minimised()
    highs.solve(Task(matrix, gap=0.03), link := Recorder(matrix))
    assert max(link.bounds) <= by_scipy(matrix) + 1e-6
