"""PuLP's own tests of a solver, with preheat as that solver."""

from typing import ClassVar

import pytest

from preheat.bridge.modelling.hosts.pulp_model import IS_PULP_4
from preheat.frontends.pulp_adapter import PulpSolver

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

if IS_PULP_4:
    from pulp.tests import solver_common as theirs
else:
    from pulp.tests import test_pulp as theirs


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class TestPreheat(theirs.BaseSolverTest.PuLPTest):
    solveInst = PulpSolver
    if IS_PULP_4:
        pulp_test_overrides: ClassVar = {
            "test_repeated_name": theirs.ALLOW_REPEATED_VAR_NAMES,
            "test_initial_value": theirs.PulpTestConfig(warm_start=True),
            "test_logPath": theirs.PulpTestConfig(skip=False, check_log_path=True),
            "test_dual_variables_reduced_costs": theirs.PulpTestConfig(skip=False),
            "test_sequential_solve": theirs.PulpTestConfig(skip=False),
        }
