"""The parameters that every run takes, whatever its problem and method."""

from preheat.bridge.parameters import Parameter

DEFAULT_SOLVER_SHARE = 0.8
RACE_PARAMETERS = (
    Parameter(
        "solver_share",
        float,
        DEFAULT_SOLVER_SHARE,
        "hybrid: if given, the solver has half of the threads for this share of the time",
        0,
        1,
    ),
    Parameter("gap", float, 0, "stop at this relative gap", 0, recorded_by_default=False),
    Parameter(
        "absolute_gap", float, 0, "stop once the bound is this close", 0, recorded_by_default=False
    ),
    Parameter(
        "duals",
        bool,
        None,
        "mip: add duals, reduced costs and slacks; by default only for an LP",
        recorded_by_default=False,
    ),
    Parameter(
        "solutions", int, 1, "how many of the best solutions to list", 1, recorded_by_default=False
    ),
    Parameter(
        "focus",
        str,
        "auto",
        "favour better solutions or the proof: auto, solutions or proof",
        choices=("auto", "solutions", "proof"),
        recorded_by_default=False,
    ),
    Parameter(
        "confirm",
        bool,
        False,
        "have a second solver confirm any proof, for as long as the limit allows",
        recorded_by_default=False,
    ),
    Parameter(
        "stop_solutions",
        int,
        None,
        "stop after so many solutions, each better than the last",
        1,
        recorded_by_default=False,
    ),
    Parameter("stop_target", float, None, "stop at this objective or better"),
    Parameter(
        "stop_no_improvement",
        int,
        None,
        "stop after so many iterations without a better solution",
        1,
    ),
    Parameter(
        "stop_probability",
        float,
        None,
        "stop once a start is less likely than this to improve",
        0,
        1,
    ),
    Parameter("stop_sample", int, 50, "starts to which stop_probability fits its distribution", 2),
    Parameter(
        "stop_at_fit",
        bool,
        False,
        "also apply stop_probability to the best of those starts",
        recorded_by_default=False,
    ),
)
