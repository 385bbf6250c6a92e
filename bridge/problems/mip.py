"""The binding of `mip`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from preheat.bridge.late import Late
from preheat.bridge.parameters import Parameter
from preheat.bridge.problems.binding import Formulation, Generator, Problem
from preheat.instances.base import Solution
from preheat.instances.files.source import open_content
from preheat.models.size import ModelSize

if TYPE_CHECKING:
    from preheat.instances.mip.instance import Mip

_INSTANCES = "preheat.instances.mip"
_restated = Late("preheat.bridge.modelling.restatement", "restated")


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
    return _ReadySize(len(instance.columns), len(instance.rows), len(instance.matrix.indices))


def _describe(details: Mapping[str, Any]) -> Iterator[str]:
    outcomes = [run.get("outcome") for run in details.get("solver_runs", ())]
    if details.get("solution") is None and "infeasible" in outcomes:
        yield "`preheat explain mip FILE` or preheat.explain(model) shows the rows to blame"


def _build(instance: "Mip") -> Any:
    return Late("preheat.models.mip", "build")(_restated(instance))


def _load(model: Any, instance: "Mip", solution: Solution) -> None:
    Late("preheat.models.mip", "load")(model, _restated(instance), solution)


PROBLEM = Problem(
    name="mip",
    summary="any linear or mixed-integer linear model",
    sense="min",
    formats=("MPS (fixed and free)", "LP", "AMPL's .nl (text and binary)"),
    open=open_content,
    read=Late(f"{_INSTANCES}.read", "read"),
    read_solution=Late(f"{_INSTANCES}.solution_files", "read_solution"),
    write_solution=Late(f"{_INSTANCES}.solution_files", "write_solution"),
    check=Late(f"{_INSTANCES}.check", "check"),
    details=Late(f"{_INSTANCES}.check", "details"),
    describe=_describe,
    complete=Late("preheat.bridge.modelling.completion", "complete"),
    needs_repair=Late("preheat.bridge.modelling.repair", "needs_repair"),
    repair=Late("preheat.bridge.modelling.repair", "repair"),
    formulations={
        "given": Formulation(
            "the model as it is",
            _size,
            _build,
            _load,
            Late("preheat.models.mip", "extract"),
            direct=_restated,
        )
    },
    attempts=Late("preheat.bridge.problems.mip_attempts", "attempts"),
    generator=Generator(
        "capacitated facility location (LP format)",
        Late(f"{_INSTANCES}.generate", "generate"),
        (
            Parameter("sites", int, 20, "sites that may open", 1),
            Parameter("customers", int, 50, "customers", 1),
            Parameter("spare", float, 3, "capacity of all sites over the total demand", 1, 1000),
        ),
    ),
    tolerance=1e-9,
    absolute_tolerance=1e-6,
)
