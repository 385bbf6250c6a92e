"""`hybrid` beside the open solvers on MIPLIB 2017 or on the textbook models.

The primal gap is Berthold's: |objective - best| / max(|objective|, |best|), and 1 without a
solution or with one of the other sign. The bound's gap is the same formula for the bound. The mean
time is geometric, shifted by 1 s, and counts a run without a proof as twice the limit. Reading the
file is off every clock.
"""

import argparse
import csv
import json
import statistics
import tempfile
import threading
from pathlib import Path

import peers
import psutil
from common import data_folder, print_machine, print_table

import preheat
from preheat.instances.files.unpacking import read_unpacked
from preheat.reports.comparison.measures import primal_gap

OURS, POOLED = "preheat", "best peer on each file"
BEHIND = 0.05  # a loss to HiGHS or CP-SAT that is worth naming


def reference_values(set_name: str) -> dict[str, float]:
    """The best known objective of each file that has a solution."""
    with open(data_folder(f"mip/{set_name}") / "reference.csv") as listed:
        return {row["file"]: float(row["value"]) for row in csv.DictReader(listed) if row["value"]}


def reaches(objective: float, best: float) -> bool:
    return abs(objective - best) <= 1e-6 * max(1.0, abs(best))  # the references are rounded


def gaps(trace: peers.Trace, best: float, seconds: float) -> tuple[float, float]:
    """The last gap, and the mean gap over time."""
    gap, saved = 1.0, 0.0
    for at, objective in sorted(trace):
        if (new := 0.0 if reaches(objective, best) else primal_gap(objective, best)) < gap:
            saved, gap = saved + (gap - new) * max(0.0, 1 - at / seconds), new
    return gap, 1 - saved


def run_ours(
    file: Path, best: float, seconds: float, params: dict[str, float] | None = None
) -> tuple[peers.Run, int]:
    """The run, and the peak resident bytes of this process and its workers."""
    instance, done, peak = preheat.read("mip", file), threading.Event(), [0]

    def watch(own: psutil.Process) -> None:
        while not done.wait(0.5):
            try:
                peak.append(sum(p.memory_info().rss for p in [own, *own.children()]))
            except psutil.Error:
                continue

    threading.Thread(target=watch, args=(psutil.Process(),), daemon=True).start()
    result = preheat.solve(instance, time_limit=seconds, threads=peers.THREADS, params=params)
    done.set()
    slack = 1e-6 * max(1.0, abs(best))
    if result.status == "infeasible" or (result.bound is not None and result.bound > best + slack):
        raise SystemExit(f"{file.name}: a false claim, against the reference {best}: {result}")
    trace = [(p.seconds, p.objective) for p in result.trace if p.objective is not None]
    proved_at = result.seconds if result.status == "optimal" else None
    return peers.Run(trace=trace, bound=result.bound, proved_at=proved_at), max(peak)


def run_peer(peer: str, file: Path, seconds: float) -> peers.Run:
    with tempfile.TemporaryDirectory() as scratch:
        (plain := Path(scratch, "model.mps")).write_bytes(read_unpacked(str(file))[0])
        return peers.run(peer, plain, seconds)


def without_false_claim(run: peers.Run, best: float) -> peers.Run:
    """A peer's bound above the reference would hide the other peers' true ones."""
    is_false = run["bound"] is not None and run["bound"] > best + 1e-4 * max(1.0, abs(best))
    is_false |= run["proved_at"] is not None and not run["trace"]  # every file is feasible
    return peers.Run(trace=run["trace"], bound=None, proved_at=None) if is_false else run


def pooled(runs: list[peers.Run]) -> peers.Run:
    """All files are minimised."""
    return peers.Run(
        trace=[point for run in runs for point in run["trace"]],
        bound=max((run["bound"] for run in runs if run["bound"] is not None), default=None),
        proved_at=min(filter(None, (run["proved_at"] for run in runs)), default=None),
    )


def figures(run: peers.Run, best: float, seconds: float) -> tuple[float, float, float, float]:
    """The last primal gap, the primal gap over time, the bound's gap, and the time to a proof."""
    bound_gap = gaps([] if run["bound"] is None else [(0, run["bound"])], best, seconds)[0]
    return *gaps(run["trace"], best, seconds), bound_gap, run["proved_at"] or 2 * seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", default="miplib2017", choices=("miplib2017", "textbook"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--every", type=int, default=1, help="take every N-th file")
    parser.add_argument("--first", type=int, default=0, help="the index of the first file")
    parser.add_argument("--peers", nargs="*", default=list(peers.PEERS), choices=list(peers.PEERS))
    parser.add_argument("--keep", type=Path, help="a file of traces; runs in it are not repeated")
    options = parser.parse_args()
    folder, seconds, keep = data_folder(f"mip/{options.set}"), options.seconds, options.keep
    known = dict(list(reference_values(options.set).items())[options.first :: options.every])
    traces = json.loads(keep.read_text()) if keep and keep.exists() else {}
    print_machine()
    warm_up = preheat.read("mip", data_folder("mip") / "mas74.mps")
    preheat.solve(warm_up, time_limit=2)
    for name, best in known.items():
        runs = traces.setdefault(f"{name} {seconds:g}", {})
        if OURS not in runs:
            runs[OURS], runs["peak"] = run_ours(folder / name, best, seconds)
        for peer in options.peers:
            if peer not in runs:
                runs[peer] = run_peer(peer, folder / name, seconds)
            runs[peer] = without_false_claim(runs[peer], best)
        runs[POOLED] = pooled([runs[peer] for peer in options.peers])
        if keep:
            keep.write_text(json.dumps(traces))
    solvers = [OURS, *options.peers, POOLED]
    found = {name: traces[f"{name} {seconds:g}"] for name in known}
    table = {n: {s: figures(found[n][s], known[n], seconds) for s in solvers} for n in known}
    cell = "{:.3f} / {:.3f} / {:.3f} / {:.1f}".format
    print_table(
        ("last gap / mean gap / bound's gap / seconds", *solvers),
        ([name, *(cell(*own) for own in row.values())] for name, row in table.items()),
    )

    def summary(solver: str) -> list[object]:
        runs = [runs[solver] for runs in found.values()]
        last, mean, bound, times = zip(*(row[solver] for row in table.values()), strict=True)
        return [
            solver,
            sum(bool(run["trace"]) for run in runs),
            f"{statistics.mean(last):.1%}",
            f"{statistics.mean(mean):.3f}",
            sum(run["bound"] is not None for run in runs),
            f"{statistics.mean(bound):.1%}",
            sum(run["proved_at"] is not None for run in runs),
            f"{statistics.geometric_mean([time + 1 for time in times]) - 1:.1f} s",
        ]

    columns = ["with a solution", "mean last gap", "mean gap over time", "with a bound"]
    columns += ["bound's mean gap", "proved", "mean time"]
    print_table((f"{len(known)} files", *columns), map(summary, solvers))
    for rival in {"highs", "cpsat"} & set(solvers):
        lost = [name for name, row in table.items() if row[OURS][0] > row[rival][0] + BEHIND]
        print(f"more than {BEHIND:.0%} behind {rival}: {', '.join(lost) or 'none'}")
    peak, name = max((runs["peak"], name) for name, runs in found.items())
    print(f"peak memory: {peak / 1e9:.2f} GB, on {name}")


if __name__ == "__main__":
    main()
