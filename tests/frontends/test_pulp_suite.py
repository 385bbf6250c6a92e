"""PuLP's own tests of a solver, with preheat as that solver."""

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
