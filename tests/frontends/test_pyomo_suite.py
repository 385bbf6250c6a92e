"""Pyomo's own tests of `pyomo.contrib.solver`, with preheat as the solver."""

import inspect

import pytest
from pyomo.contrib.solver.tests.solvers import test_solvers as theirs

from preheat.frontends.pyomo_contrib import ContribSolver


def cases():
    """All that Pyomo runs on HiGHS, and its test of SOS sets, which it runs on SCIP."""
    for suite in (
        theirs.TestDualSignConvention,
        theirs.TestSolvers,
        theirs.TestLegacySolverInterface,
    ):
        for name, test in vars(suite).items():
            if name.endswith("_highs") or name.startswith("test_sos_1"):
                body = inspect.getclosurevars(test).nonlocals["func"]  # without its parameters
                yield pytest.param(suite, body, id=f"{suite.__name__}.{body.__name__}")


@pytest.mark.parametrize(("suite", "test"), list(cases()))
def test_pyomo_s_own_test_passes(suite, test, monkeypatch):
    # Only of the solvers in this list do the tests also check the duals.
    monkeypatch.setattr(theirs, "dual_solvers", [("preheat", ContribSolver)])
    presolve = {"use_presolve": None} if "use_presolve" in test.__code__.co_varnames else {}
    test(suite(), "preheat", ContribSolver, **presolve)
