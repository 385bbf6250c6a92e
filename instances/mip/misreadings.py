"""What HiGHS, SCIP, CBC, GLPK or CPLEX get wrong in a written model, however it is spelt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from preheat.instances.matrix import Mask
from preheat.instances.mip.conditions import Conditions
from preheat.instances.mip.instance import INFINITY, Mip
from preheat.instances.mip.portable import CONSTANT, portable
from preheat.instances.mip.quadratic import OBJECTIVE, split

_TINY, _TINIEST, _HUGE = 1e-9, 1e-12, 1e15  # coefficients at which readers begin to fail
_HIGHS_SEMI_LIMIT = 1e5


def misreadings(model: Mip, for_lp: bool) -> Iterator[str]:
    """A sentence for each kind of trouble, which names the readers that have it."""
    model, conditions = portable(model)
    linear, terms = split(model.matrix)
    model = replace(model, matrix=linear)
    if len(rows := terms.rows[terms.rows != OBJECTIVE]):
        yield f"HiGHS, CBC and GLPK cannot take quadratic rows, such as {model.rows[rows[0]]}"
    elif len(terms.rows):
        readers = "HiGHS, CBC and GLPK" if linear.integer.any() else "CBC and GLPK"
        yield f"{readers} cannot take this model's quadratic objective"
    if model.matrix.maximise and not for_lp:
        yield (
            "CBC minimises an MPS file that says to maximise, and GLPK refuses it; "
            "for them, export an .lp file"
        )
    if conditions.sets:
        yield f"HiGHS and GLPK refuse special ordered sets, such as {conditions.sets[0].name}"
    members = conditions.members[2]
    if len(signed := members[model.matrix.lower[members] < 0]):
        name = model.columns[signed[0]]
        yield f"CBC may fail where a member of a set, such as {name}, can be negative"
    if names := conditions.indicators.names:
        yield f"HiGHS, CBC and GLPK refuse indicator constraints, such as {names[0]}"
    yield from _of_semi_continuous(model, conditions, for_lp)
    yield from _of_coefficients(model)
    yield from _of_costs(model)


def _of_semi_continuous(model: Mip, conditions: Conditions, for_lp: bool) -> Iterator[str]:
    semi = conditions.semi
    troubles: dict[str, Mask] = {
        "GLPK refuses semi-continuous variables, such as {}": np.ones(len(semi.columns), np.bool_),
        "HiGHS, SCIP, CBC and CPLEX refuse or misread a semi-continuous variable below zero, "
        "such as {}; use its negative in the model": semi.upper < 0,
        "HiGHS may cut off a semi-continuous variable at 100,000, and {} can be larger": (
            semi.upper > _HIGHS_SEMI_LIMIT
        ),
        "HiGHS takes a semi-integer variable in an MPS file, such as {}, for semi-continuous; "
        "for it, export an .lp file": model.matrix.integer[semi.columns] & (not for_lp),
    }
    for sentence, affected in troubles.items():
        if affected.any():
            yield sentence.format(model.columns[semi.columns[affected.argmax()]])


def _of_coefficients(model: Mip) -> Iterator[str]:
    matrix = model.matrix
    entries = np.flatnonzero(matrix.coefficients)
    if not len(entries):
        return
    sizes = np.abs(matrix.coefficients[entries])

    def described(entry: int) -> str:
        column, row = model.columns[matrix.indices[entry]], model.rows[matrix.entry_rows[entry]]
        return f"the coefficient {matrix.coefficients[entry]:g} of {column} in {row}"

    if (least := sizes.min()) <= _TINY:
        readers = "HiGHS and SCIP" if least > _TINIEST else "HiGHS, SCIP, CBC, GLPK and CPLEX"
        yield f"{readers} may take {described(entries[sizes.argmin()])} for zero; rescale the model"
    if (most := sizes.max()) >= _HUGE:
        verdict = "HiGHS refuses" if most < INFINITY else "HiGHS, SCIP and CBC refuse or misread"
        yield f"{verdict} {described(entries[sizes.argmax()])}; rescale the model"


def _of_costs(model: Mip) -> Iterator[str]:
    def described(column: int) -> str:
        name = model.columns[column]
        return "the objective's constant" if name == CONSTANT else f"the cost of {name}"

    large = [(j, cost) for j, cost in enumerate(model.matrix.cost) if abs(cost) > 2**53]
    if infinite := [j for j, cost in large if abs(cost) >= INFINITY]:
        yield f"HiGHS and SCIP take {described(infinite[0])} for infinite, as it is 1e20 or more"
    if rounded := [j for j, cost in large if float(cost) != cost]:
        yield f"HiGHS, SCIP, CBC, GLPK and CPLEX round {described(rounded[0])} to about 16 digits"
