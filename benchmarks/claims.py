"""False claims on models with a planted solution: claims.py [MODELS [FIRST SEED [WAY ...]]].

Each model goes to the race, to each solver alone, and to plain HiGHS with its defaults. Every other
model is first reordered and rescaled. A claim is false if the planted solution refutes it, or any
solution that another way found and that exact arithmetic accepts.
"""

import collections
import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from common import print_machine, print_table

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
PLANTED = importlib.import_module("planted")
WAYS = importlib.import_module("ways").WAYS
_CHUNK = 50


def judge(seed: int, names: list[str]) -> collections.Counter[tuple[str, str]]:
    model = PLANTED.planted_model(seed)
    model = PLANTED.rewritten(model, seed) if seed % 2 else model
    instance, counts = model.instance(), collections.Counter[tuple[str, str]]()
    answers: dict[str, Any] = {name: WAYS[name](instance) for name in names}
    answers = {name: answer for name, answer in answers.items() if answer}
    known = model.best_known(answer.values for answer in answers.values())
    for name, answer in answers.items():
        fault = model.fault(*answer, known)
        counts[name, "taken"] += 1
        counts[name, "false" if fault else "proved"] += bool(fault) or answer.status == "optimal"
        if fault:
            print(f"{name}, seed {seed}: {fault}", file=sys.stderr)
    return counts


if __name__ == "__main__":
    print_machine()
    count, first = map(int, (*sys.argv[1:3], *("20000", "0")[len(sys.argv[1:3]) :]))
    names, total = sys.argv[3:] or list(WAYS), collections.Counter[tuple[str, str]]()
    with ProcessPoolExecutor() as pool:
        seeds = range(first, first + count)
        for counts in pool.map(judge, seeds, [names] * count, chunksize=_CHUNK):
            total += counts
    rows = ([name, *(total[name, key] for key in ("taken", "proved", "false"))] for name in names)
    print_table(("way", "models taken", "truly proved", "false claims"), rows)
