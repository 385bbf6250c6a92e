"""The binding of `mip`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from preheat.bridge.late import late_imports
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Formulation, Generator, Problem
from preheat.instances.base import Solution
from preheat.instances.files.source import open_content
from preheat.models.size import ModelSize

if TYPE_CHECKING:
    from preheat.instances.mip.instance import Mip

with late_imports():
    from preheat.bridge.modelling.box_bound import box_bound
    from preheat.bridge.modelling.completion import complete
    from preheat.bridge.modelling.repair import needs_repair, repair
    from preheat.bridge.modelling.restatement import restated
    from preheat.bridge.problems.mip_attempts import attempts
    from preheat.instances.mip import check
    from preheat.instances.mip.generate import generate
    from preheat.instances.mip.read import read
    from preheat.instances.mip.solution_files import read_solution, write_solution
    from preheat.models.mip import build, extract, load


@dataclass(frozen=True)
class _ReadySize(ModelSize):
    """The size of a model whose matrix exists already, and so takes less time and memory."""

    @property
    def build_seconds(self) -> float:
        return 1e-7 * self.nonzeros

    @property
    def memory_bytes(self) -> int:
        return super().memory_bytes // 2


def _size(instance: "Mip") -> ModelSize:
    products = len(instance.matrix.cost) - len(instance.columns)
    nonzeros = len(instance.matrix.indices) + products
    return _ReadySize(len(instance.columns), len(instance.rows), nonzeros)


def _describe(details: Mapping[str, Any]) -> Iterator[str]:
    outcomes = [run.get("outcome") for run in details.get("solver_runs", ())]
    if details.get("solution") is None and "infeasible" in outcomes:
        yield "`preheat explain mip FILE` or preheat.explain(model) shows the rows to blame"


def _build(instance: "Mip") -> Any:
    return build(restated(instance))


def _load(model: Any, instance: "Mip", solution: Solution) -> None:
    load(model, restated(instance), solution)


PROBLEM = Problem(
    name="mip",
    summary="any linear or quadratic model, with or without integers",
    sense="min",
    formats=("MPS (fixed and free) and QPS", "LP", "AMPL's .nl (text and binary)", "OPB"),
    open=open_content,
    read=read,
    read_solution=read_solution,
    write_solution=write_solution,
    check=check.check,
    details=check.details,
    describe=_describe,
    complete=complete,
    needs_repair=needs_repair,
    repair=repair,
    cheap_bound=box_bound,
    formulations={
        "given": Formulation(
            "the model as it is",
            _size,
            _build,
            _load,
            extract,
            direct=restated,
        )
    },
    attempts=attempts,
    generator=Generator(
        "capacitated facility location (LP format)",
        generate,
        (
            Parameter("sites", int, 20, "sites that may open", 1),
            Parameter("customers", int, 50, "customers", 1),
            Parameter("spare", float, 3, "capacity of all sites over the total demand", 1, 1000),
        ),
    ),
    tolerance=1e-9,
    absolute_tolerance=1e-6,
)
