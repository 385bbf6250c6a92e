"""Models on which a solver has claimed something false."""

import pytest
from formulas import ROOT

import preheat

CASES = ROOT / "tests/cases/proofs"


@pytest.mark.parametrize("name", ["budget_cpsat_optimum", "budget_cpsat_decimals"])
def test_cpsat_is_right_where_a_row_sums_to_over_32_bits(name):
    result = preheat.solve(preheat.read("mip", CASES / f"{name}.lp"), method="exact:cpsat")
    assert (result.status, result.objective) == ("optimal", 26)
