"""HiGHS on a file, in a process that holds nothing else: plain_highs.py FILE OPTIONS-AS-JSON."""

import json
import sys
import time

import highspy

if __name__ == "__main__":
    (highs := highspy.Highs()).silent()
    highs.readModel(sys.argv[1])
    for name, value in json.loads(sys.argv[2]).items():
        highs.setOptionValue(name, value)
    began = time.monotonic()
    highs.run()
    seconds, info = time.monotonic() - began, highs.getInfo()
    is_solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    figures = {
        "seconds": seconds,
        "objective": info.objective_function_value if is_solved else None,
        "bound": info.mip_dual_bound if abs(info.mip_dual_bound) < 1e19 else None,
        "is_finished": highs.getModelStatus().name == "kOptimal",
    }
    print(json.dumps(figures))
