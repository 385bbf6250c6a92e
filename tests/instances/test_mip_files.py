import hashlib
import math
from fractions import Fraction

import highspy
import numpy as np
import pytest
from formulas import ROOT
from hypothesis import given
from hypothesis import strategies as st
from programs import dense, optimum, program, programs

import preheat
from preheat.instances.mip.generate import generate
from preheat.instances.mip.write import lp_text, mps_text

pytestmark = pytest.mark.filterwarnings("error::preheat.InputWarning")
CASES = ROOT / "tests/cases/linear"
INF = math.inf
MPS = """\
* a comment
NAME          small
OBJSENSE
    MAX
ROWS
 N  gain
 L  most
 G  least
 E  up
 E  down
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    a         gain      1              most      2
    b         gain      1.5D0          least     -1
    MARKER    'MARKER'                 'INTEND'
    c         up        1              down      1
    d         gain      -1
RHS
    RHS       gain      -7             most      10
    RHS       up        1              down      2
RANGES
    RNG       most      4              least     -3
    RNG       up        2              down      -2
BOUNDS
 UP BND       b         1e30
 MI BND       c
 BV BND       d
ENDATA
"""
LP = r"""\ a comment
MAXIMISE gain: 2x + 3 y[1,2]
  - x + 7 \* another *\
such  that
 most: 2x+y[1,2] =< 10 least: - x >= - 3
 -2 <= x - z + 1 <= 4e0
 bin: gen
   + x = 1
 gen + z > 0
Bounds
 z free
 -inf <= gen <= 5
 3 >= x
Generals x
Binary
 y[1,2]
END
"""


def table(instance):
    matrix = instance.matrix
    columns = zip(matrix.cost, matrix.lower, matrix.upper, matrix.integer, strict=True)
    rows = zip(matrix.row_lower, dense(instance).tolist(), matrix.row_upper, strict=True)
    return instance.sense, matrix.offset, dict(zip(instance.columns, columns, strict=True)), [*rows]


def test_mps_ranges_bounds_markers_and_constant(write):
    assert table(preheat.read("mip", write(MPS))) == (
        "max",
        7,
        {"a": (1, 0, 1, 1), "b": (1.5, 0, INF, 1), "c": (0, -INF, INF, 0), "d": (-1, 0, 1, 1)},
        [(6, [2, 0, 0, 0], 10), (0, [0, -1, 0, 0], 3), (1, [0, 0, 1, 0], 3), (0, [0, 0, 1, 0], 2)],
    )


def test_fixed_mps_may_have_blanks_in_names(write):
    text = MPS.replace("most ", "mo st").replace("most", "mo st").replace("    a    ", "    a 1  ")
    instance = preheat.read("mip", write(text))
    assert (instance.columns[0], instance.rows[0]) == ("a 1", "mo st")
    assert table(instance)[3] == table(preheat.read("mip", write(MPS)))[3]


def test_lp_spellings_ranges_and_names_that_look_like_keywords(write):
    assert table(preheat.read("mip", write(LP))) == (
        "max",
        7,
        {"x": (1, 0, 3, 1), "y[1,2]": (3, 0, 1, 1), "z": (0, -INF, INF, 0), "gen": (0, -INF, 5, 0)},
        [
            (-INF, [2, 1, 0, 0], 10),
            (-3, [-1, 0, 0, 0], INF),
            (-3, [1, 0, -1, 0], 3),
            (1, [1, 0, 0, 1], 1),
            (0, [0, 0, 1, 1], INF),
        ],
    )


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (MPS, "ENDATA\n", "", 27, "cut off"),
        (MPS, "least     -1", "nowhere   -1", 14, "row nowhere is not declared"),
        (MPS, "1.5D0", "1,5  ", 14, "expected a number"),
        (MPS, "most      2", "gain      2", 13, "two entries in row gain"),
        (MPS, "d         gain", "a         up  ", 17, "column a do not stand together"),
        (MPS, " E  down", " E  up", 10, "declared twice"),
        (MPS, "MI BND       c", "MI BND       e", 26, "column e is not declared"),
        (MPS, "ENDATA", "CSECTION\n a\nENDATA", 28, "cones"),
        (MPS, "ENDATA", "SOS\n S2 s\n  a 1\n  b 1\nENDATA", 29, "s has equal weights"),
        (MPS, "ENDATA", "SOS\n S1 s\n  e 1\nENDATA", 30, "column e is not declared"),
        (MPS, "ENDATA", "INDICATORS\n IF up c 1\nENDATA", 29, "c switches .* must be binary"),
        (MPS, "ENDATA", "INDICATORS\n FF up a 1\nENDATA", 29, "kind IF, not FF"),
        (MPS, "ENDATA", "ENDATA\nNAME small\nCSECTION\n a\nENDATA", 30, "cones"),
        (MPS, "    c         up", "    b         up", 16, "marker stands among .* column b"),
        (MPS, "RANGES", "REACHES", 21, "unknown section"),
        (MPS, "1.5D0", "nan  ", 14, "expected a number"),
        (MPS, "1.5D0", "1_5  ", 14, "expected a number"),
        (MPS, " N  gain", " N  gain 2 1 0 0", 6, "several objectives"),
        (LP, "END", "", 16, "cut off"),
        (LP, "2x+y[1,2]", "2x + [ x ^ 3 ]", 5, "row most has a nonlinear term"),
        (LP, "3 y[1,2]\n", "3 z^2\n", 2, "objective gain has a nonlinear term"),
        (LP, "such  that", "min\n z\nst", 4, "second objective"),
        (LP, "END", "SOS\n s: S3:: x:1 z:2\nEND", 18, "expected S1:: or S2::"),
        (LP, "END", "General Constraints\n g: x = MAX ( z , 2 )\nEND", 18, "general constraint"),
        (LP, "END", "PWLObj\n x: (0, 1) (1, 2)\nEND", 18, "piecewise"),
        (LP, "END", "END\nGeneral\n z\nEnd", 17, "End comes twice"),
        (LP, "Generals x", "Generals x Binary", 14, "keyword Binary must begin a line"),
        (LP, "z > 0", "z = 1 <-> x <= 2", 9, "equivalence"),
        (LP, "z > 0", "z = 1 -> x <= 2", 9, "indicator R5 must begin with a variable"),
        (LP, "z > 0", "z > 2 x", 9, "the row to end"),
        (LP, "z > 0", "z > x", 9, "expected a number"),
        (LP, "2x + 3", "2x + 1e999", 2, "below 1e20"),
    ],
)
def test_bad_models_name_line_and_cause(write, text, old, new, line, cause):
    with pytest.raises(preheat.InputError, match=cause) as error:
        preheat.read("mip", write(text.replace(old, new)))
    assert error.value.line == line


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (" L  most", " N  spare\n L  most", "free row spare is left out"),
        ("b         1e30", "b         -1", "negative upper bound"),
        ("RHS       up ", "RHS2      up ", "only the first"),
        ("ENDATA", "ENDATA\nanything", "line 29: the text after ENDATA"),
        ("RHS\n", "RHS\n  * indented\n", "line 19: lines with an indented star"),
        ("RNG       up ", "RNG       gain", "range of the objective"),
        (" BV BND       d", " UP BND       b  4", "bound of b is replaced"),
    ],
)
def test_what_mps_readers_disagree_on_is_a_warning(write, old, new, warning):
    with pytest.warns(preheat.InputWarning, match=warning):
        preheat.read("mip", write(MPS.replace(old, new)))


@pytest.mark.parametrize(("ending", "text"), [("lp", lp_text), ("mps", mps_text)])
@given(instance=programs(continuous=False))
def test_written_models_keep_their_optimum_for_us_and_for_highs(
    ending, text, instance, tmp_path_factory
):
    path = tmp_path_factory.getbasetemp() / f"written.{ending}"
    path.write_text(text(instance))
    expected = pytest.approx(optimum(instance))
    assert optimum(preheat.read("mip", path)) == expected
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert (highs.getInfo().objective_function_value if solved else None) == expected


@pytest.mark.filterwarnings("ignore::preheat.InputWarning")
def test_public_files_read_as_highs_reads_them(data):
    for path in [*(data / "mip").glob("*.mps"), *(data / "mip").glob("*.lp")]:
        instance, highs = preheat.read("mip", path), highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        theirs, ours = highs.getLp(), instance.matrix
        order = [instance.column_of[name] for name in theirs.col_names_]
        assert ours.lower[order].tolist() == list(theirs.col_lower_)
        assert ours.upper[order].tolist() == list(theirs.col_upper_)
        assert np.array(ours.cost)[order].tolist() == list(theirs.col_cost_)
        assert ours.row_lower.tolist() == list(theirs.row_lower_)
        assert ours.row_upper.tolist() == list(theirs.row_upper_)
        assert ours.coefficients.sum() == pytest.approx(sum(theirs.a_matrix_.value_))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"x0": 0.5}, "x0 is 0.5, but must be whole"),
        ({"x0": -1}, "below its lower bound"),
        ({"x0": 1, "x1": 1}, "row r0 is 10000000001, but must be at most 10000000000"),
        ({"x2": 1}, "no variable is called x2"),
        ({"x0": math.nan}, "not a finite number"),
    ],
)
def test_the_checker_names_what_is_broken_however_large_the_row(values, cause):
    instance = program([1, 1], [(-INF, [10**10, 1], 10**10)])
    with pytest.raises(preheat.InvalidSolution, match=cause):
        preheat.check(instance, {"values": values})


def test_solution_files_round_trip_and_may_leave_out_zeros(write, tmp_path):
    instance = program([2**60, 1, 5], [])
    assert preheat.check(instance, write("# by hand\n=obj= 0\nx0 1\nx1\t1\n")) == 2**60 + 1
    preheat.write_solution(instance, {"values": {"x2": 1}}, tmp_path / "a.sol")
    assert preheat.check(instance, tmp_path / "a.sol") == 5


@pytest.mark.parametrize(
    ("file", "value"),
    [
        ("star_rhs.mps", 26),
        ("pulp_sense.mps", 15),
        ("lazy_rows.mps", -7),
        ("gurobi_hyphen.lp", 14),
        ("fixed_blank_fields.mps", 26),
        ("variable_named_end.lp", 2),
    ],
)
def test_the_dialects_of_other_writers(file, value):
    assert preheat.solve(preheat.read("mip", CASES / file), "exact").objective == value


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" L  most", " L  most      $ a remark"),
        ("gain      -1", "gain -1 $ in free format"),
        ("    RHS       up", "              up"),
        ("gain      -1", "gain      -1".ljust(58) + "CARD0017"),
        ("\nBOUNDS", "\n  bounds"),
        (" BND ", "     "),
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE\nOBJNAME\n gain"),
        (" E  down", "USERCUTS\n E  down"),
        ("\n    c  ", "\nc\t"),
        ("most", "$ost"),
        ("most", "RHS "),
        ("most", "möst"),
    ],
)
def test_other_layouts_of_an_mps_file_give_the_same_model(write, old, new):
    assert old in MPS
    changed = preheat.read("mip", write(MPS.replace(old, new)))
    assert table(changed) == table(preheat.read("mip", write(MPS)))


def test_a_long_number_in_the_last_fixed_field_is_not_cut(write):
    text = MPS.replace("most      2", "most      2.0000000000000e+03").replace(" up", " u p")
    text = text.replace("u p ", "u p")
    assert dense(preheat.read("mip", write(text)))[0, 0] == 2000


def test_batches_of_any_size_give_the_same_model_and_errors(write, monkeypatch):
    whole = table(preheat.read("mip", write(MPS)))
    monkeypatch.setattr("preheat.instances.mip.mps_records._BATCH_CHARACTERS", 1)
    monkeypatch.setattr("preheat.instances.mip.mps._SCANNED", 3)
    assert table(preheat.read("mip", write(MPS))) == whole
    with pytest.raises(preheat.InputError, match="line 18: column d has two entries in row gain"):
        preheat.read("mip", write(MPS.replace("RHS\n", "    d         gain      3\nRHS\n")))


@pytest.mark.parametrize("margin", ["", " "])
@pytest.mark.parametrize("word", ["end", "bin", "st", "max", "free", "bounds", "general", "sos"])
@pytest.mark.parametrize("glue", [" ", "\n"])
def test_a_keyword_used_as_a_name_is_read_rightly_or_refused(write, word, margin, glue):
    lines = [
        "max",
        "x + 3|@ + y",
        "st",
        "c: x +|@|+ y <= 9",
        "bounds",
        "@|<= 4",
        "general",
        "x|@|y",
    ]
    text = "\n".join(margin * ("@" in line) + line for line in lines) + "\nend\n"
    text = text.replace("|", glue + margin)
    expected = table(preheat.read("mip", write(text.replace("@", "w"))))
    try:
        found = table(preheat.read("mip", write(text.replace("@", word))))
    except preheat.InputError:
        assert glue == "\n" or not margin
    else:
        assert [*found[2].values()] == [*expected[2].values()] and found[3] == expected[3]


def test_gurobis_own_files_may_have_operators_in_names(write):
    text = (
        "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
        "Maximize\n  a-b + 2 c+d[1] - 0 x:y\nSubject To\n r-1: a-b + c+d[1] <= 4\nBounds\n"
        " c+d[1] <= 3\nGenerals\n a-b\nSOS\n s0: S1 :: a-b:1 c+d[1]:2\nEnd\n"
    )
    instance = preheat.read("mip", write(text))
    assert (instance.columns, instance.rows) == (["a-b", "c+d[1]", "x:y"], ["r-1"])
    assert instance.conditions.sets == [("s0", 1, [0, 1], [1, 2])]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("END", "END\nmore", "line 18: the text after End"),
        ("another *\\", "another *\\ + z", "line 3: a comment runs to the end"),
        ("Binary", "Binarys", "Binarys is first named in this list"),
        ("3 >= x", "y[1,2] <= 3", "its bounds beyond 0 and 1"),
        ("3 >= x", "x <= -3", "x has a negative upper bound"),
        ("2x+y[1,2]", "2(x+z)", "cannot bracket a sum"),
    ],
)
def test_what_is_doubtful_in_an_lp_file_is_a_warning(write, old, new, warning):
    with pytest.warns(preheat.InputWarning, match=warning):
        preheat.read("mip", write(LP.replace(old, new)))


@pytest.mark.parametrize("writer", ["cbc", "cplex", "highs", "scip"])
def test_other_solvers_solution_files_are_checked(writer):
    assert preheat.check(preheat.read("mip", CASES / "tiny.lp"), CASES / f"tiny.{writer}.sol") == 11


@pytest.mark.parametrize("style", [0, 1, 4])
@pytest.mark.parametrize("integer", [True, False])
def test_highs_solves_an_export_and_its_solution_file_fits_the_model(write, style, integer):
    model = "max\n 3 a[1] + 2 b - c\nst\n a[1] + b <= 4\n a[1] <= 3\n" + "gen\n b\n" * integer
    instance, highs = preheat.read("mip", write(model + "end")), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(write(lp_text(instance), "a.lp")))
    highs.run()
    highs.writeSolution(str(path := write("", "a.sol")), style)
    assert preheat.check(instance, path) == 11


def test_an_empty_solution_file_is_a_warning(write):
    with pytest.warns(preheat.InputWarning, match="gives no value"):
        assert preheat.check(preheat.read("mip", CASES / "tiny.lp"), write("")) == 0


def test_cbc_may_list_the_rows_first_and_mark_values(write):
    text = "Optimal - objective value 9\n 0 room 3 0\n 1 a 3 0\n** 0 a 3 3\n"
    assert preheat.check(preheat.read("mip", CASES / "tiny.lp"), write(text)) == 9


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("=infeas=\n", "holds no solution"),
        ("solution status: infeasible\nno solution available\n", "holds no solution"),
        ("Model status\nInfeasible\n# Primal solution values\nNone\n", "holds no solution"),
        ("Model status\nOptimal\n# Columns 2\na 3\n", "cut off"),
        ('<CPLEXSolution>\n<variable name="a" value="3"/>\n', "line 3: is not valid XML"),
        ('<CPLEXSolution>\n<variable name="c" value="3"/></CPLEXSolution>', "line 2: no variable"),
        ("Optimal - objective value 9\n 0 a 3\n", "line 2: expected INDEX"),
        ("a 1\na 2\n", "line 2: a has a second value"),
    ],
)
def test_bad_solution_files_name_their_cause(write, text, cause):
    with pytest.raises(preheat.InputError, match=cause):
        preheat.check(preheat.read("mip", CASES / "tiny.lp"), write(text))


@given(
    st.lists(
        st.tuples(
            st.integers(-(2**64), 2**64) | st.integers(-9, 9) | st.just(0.25),
            st.integers(-(2**60), 2**60) | st.integers(-9, 9) | st.just(2.0) | st.just(0.5),
        ),
        max_size=5,
    )
)
def test_the_objective_is_exact_where_costs_and_values_are_whole(terms):
    instance = program([cost for cost, _ in terms], [], (-INF, INF), integer=False, offset=1)
    values = {f"x{j}": value for j, (_, value) in reversed(list(enumerate(terms)))}
    products = [Fraction(cost) * Fraction(value) for cost, value in terms]
    found = preheat.check(instance, {"values": values})
    if all(number % 1 == 0 for term in terms for number in term):
        assert type(found) is int and found == 1 + sum(products)
    else:
        assert abs(found - 1 - sum(products)) <= 1e-15 * (1 + sum(map(abs, products)))


def test_a_seed_gives_the_file_that_stored_runs_know():
    digest = hashlib.sha256(generate(0, 3, 5, 2.0).encode()).hexdigest()
    assert digest.startswith("9049c888db3027dd")
