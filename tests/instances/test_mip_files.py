import math

import highspy
import numpy as np
import pytest
from hypothesis import given
from programs import dense, optimum, program, programs

import preheat
from preheat.instances.mip.write import lp_text, mps_text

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
anything at all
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
        (MPS, "ENDATA\nanything at all\n", "", 27, "cut off"),
        (MPS, "least     -1", "nowhere   -1", 14, "row nowhere is not declared"),
        (MPS, "1.5D0", "1,5  ", 14, "expected a number"),
        (MPS, "most      2", "gain      2", 13, "two entries in row gain"),
        (MPS, "d         gain", "a         up  ", 17, "column a do not stand together"),
        (MPS, " E  down", " E  up", 10, "declared twice"),
        (MPS, "MI BND       c", "MI BND       e", 26, "column e is not declared"),
        (MPS, "MI BND       c", "SC BND       c   4", 26, "semi-continuous variable: c"),
        (MPS, "ENDATA", "QUADOBJ\n a a 1\nENDATA", 28, "quadratic terms"),
        (MPS, "ENDATA", "SOS\n S1 SOS s 1\nENDATA", 28, "SOS constraints"),
        (MPS, " N  gain", " N  gain 2 1 0 0", 6, "several objectives"),
        (LP, "END", "", 16, "cut off"),
        (LP, "2x+y[1,2]", "2x + [ x * z ]", 5, "row most has a nonlinear term"),
        (LP, "3 y[1,2]\n", "3 z^2\n", 2, "objective gain has a nonlinear term"),
        (LP, "such  that", "min\n z\nst", 4, "second objective"),
        (LP, "END", "SOS\n s: S1:: x:1 z:2\nEND", 18, "s is an SOS"),
        (LP, "z > 0", "z = 1 -> x <= 2", 9, "indicator"),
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
