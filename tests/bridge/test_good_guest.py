"""Living in somebody else's program: signals, pools, start-up hooks and warm workers."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest
from formulas import ROOT, unprovable_cover

import preheat
from preheat.bridge.workers import pool, process, system
from preheat.bridge.workers.assistant import Assistant, AssistantFailed, to_end

CASES = Path(__file__).parent.parent / "cases/linear"
PRELUDE = """
import signal, sys, threading, time
import preheat
from formulas import unprovable_cover
"""


@pytest.fixture
def script(write, tmp_path):
    def script(code, **environment):
        path = os.pathsep.join([str(tmp_path), str(ROOT / "tests")])
        return psutil.Popen(
            [sys.executable, write(PRELUDE + textwrap.dedent(code), "script.py")],
            env=os.environ | {"PYTHONPATH": path} | environment,
            stdout=subprocess.PIPE,
            text=True,
        )

    return script


def printed(running):
    try:
        output = running.communicate(timeout=120)[0]
    finally:
        if running.poll() is None:
            running.kill()
    assert running.returncode == 0
    return output.split()


def test_a_second_signal_ends_a_loop_of_solves():
    reasons = []
    with pytest.raises(KeyboardInterrupt):
        for _ in range(3):
            sent = []

            def interrupt(progress, sent=sent):
                if not sent:
                    sent.append(signal.raise_signal(signal.SIGINT))

            result = preheat.solve(unprovable_cover(), "highs", 60, progress=interrupt)
            reasons.append(result.stop_reason)
    assert reasons == ["interrupted"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_signal_while_a_model_is_read_returns_a_result(monkeypatch):
    from preheat.bridge.modelling.pyomo_reader import PyomoReader

    model, add_row = preheat.build_model(unprovable_cover()), PyomoReader._add_row
    monkeypatch.setattr(
        PyomoReader, "_add_row", lambda *row: (signal.raise_signal(signal.SIGINT), add_row(*row))[1]
    )
    result = preheat.solve(model, time_limit=60)
    assert (result.status, result.stop_reason) == ("unknown", "interrupted")


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_a_pool_can_be_left_while_a_worker_solves(start_method, script):
    code = f"""
    import multiprocessing

    def work(limit):
        return preheat.solve(unprovable_cover(), "highs", limit, threads=1).stop_reason

    if __name__ == "__main__":
        with multiprocessing.get_context("{start_method}").Pool(2) as pool:
            print(next(pool.imap_unordered(work, [1, 600])))
    """
    assert printed(script(code)) == ["time_limit"]


def test_joblib_s_workers_end_normally(script):
    code = """
    from joblib import Parallel, delayed

    small = unprovable_cover(12, 40)
    results = Parallel(2)(delayed(preheat.solve)(small, "highs", 60, threads=1) for _ in "123")
    print(*(result.status for result in results))
    """
    assert printed(script(code)) == ["optimal"] * 3


def test_a_worker_may_print_as_it_starts(script, write):
    write("print('hello', end='', flush=True); print('there')", "sitecustomize.py")
    code = "print(preheat.solve(unprovable_cover(12, 40), 'highs', 60).status)"
    assert printed(script(code))[-1] == "optimal"


def test_a_worker_that_dies_has_its_last_words_in_the_note(script, write):
    hook = "import os, sys\nif '-P' in sys.orig_argv: os.write(2, b'no licence'); os._exit(3)"
    write(hook, "sitecustomize.py")
    code = "print(*preheat.solve(unprovable_cover(), 'highs', 60).details['notes'])"
    assert " ".join(printed(script(code))).endswith("status 3; its last words: no licence")


@pytest.mark.parametrize("once_started", ["worker.inbox.get()", ""])
def test_a_paused_worker_does_not_outlive_a_parent_that_is_killed(once_started, script):
    """The script stands for a container's first process, which inherits every orphan."""
    code = f"""
    import ctypes, os, psutil
    from preheat.bridge.workers import pool

    ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)  # PR_SET_CHILD_SUBREAPER
    if not (parent := os.fork()):
        worker = pool.acquire()
        {once_started}
        worker.allow(0)
        while psutil.Process().children()[0].status() != psutil.STATUS_STOPPED:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGKILL)
    os.waitpid(parent, 0)
    ended, left = psutil.wait_procs(psutil.Process().children(), 30)
    print(len(ended), len([worker.kill() for worker in left]))
    """
    assert printed(script(code)) == ["1", "0"]


def test_a_fork_during_a_compilation_can_compile(script, tmp_path):
    code = """
    import os
    from numba.extending import overload
    from preheat.heuristics.jit import kernel

    def slow(): pass
    compiling = threading.Event()
    overload(slow)(lambda: (compiling.set(), time.sleep(0.3), lambda: 1)[-1])
    threading.Thread(target=kernel(lambda: slow())).start()
    compiling.wait()
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(kernel(lambda: 7)())
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert printed(script(code, NUMBA_CACHE_DIR=str(tmp_path))) == ["7"]


def test_a_solve_goes_on_after_the_main_thread_has_ended(script):
    code = f"""
    def job():
        threading.main_thread().join()
        model = preheat.build_model(preheat.read("mip", {str(CASES / "tiny.lp")!r}))
        print(preheat.solve(model, time_limit=60, params=dict(duals=True)).status)
        print(preheat.solve(unprovable_cover(12, 40), "heuristic", 60, iterations=1).seconds > 0)
        print(len(preheat.compare([unprovable_cover(12, 40)], ["highs"], seeds=1).table))

    threading.Thread(target=job).start()
    """
    assert printed(script(code)) == ["optimal", "True", "1"]


def test_a_worker_is_not_reused_once_the_environment_has_changed(monkeypatch):
    def seen_by_worker():
        worker = pool.acquire()
        seen = worker.call(lambda _: (os.environ.get("LICENCE"), os.getpid()))
        pool.release(worker)
        return seen

    monkeypatch.setenv("LICENCE", "old")
    first = seen_by_worker()
    assert seen_by_worker() == first
    monkeypatch.setenv("LICENCE", "new")
    assert (first[0], seen_by_worker()[0]) == ("old", "new")


def test_a_proof_needs_neither_kernels_nor_a_process(script, tmp_path):
    code = f"""
    import psutil
    from preheat.bridge.problems import mip_attempts

    mip_attempts._OPENING_SECONDS = 60  # so that a busy machine makes no difference
    status = preheat.solve(preheat.read("mip", {str(CASES / "tiny.lp")!r})).status
    print(status, "numba" in sys.modules, len(psutil.Process().children()))
    """
    assert printed(script(code, NUMBA_CACHE_DIR=str(tmp_path))) == ["optimal", "False", "0"]


def test_a_proof_does_not_wait_for_a_compilation(script, tmp_path):
    code = """
    import dataclasses, numba
    from numba.extending import overload
    from preheat.bridge.problems import PROBLEMS

    def endless(): pass
    overload(endless)(lambda: time.sleep(600))
    heuristics = PROBLEMS["mincostsat"].heuristics
    start = lambda *_, **__: numba.njit(lambda: endless())()
    heuristics["weighting"] = dataclasses.replace(heuristics["weighting"], start=start)
    print(preheat.solve(unprovable_cover(12, 40), time_limit=60, threads=1).status)
    """
    assert printed(script(code)) == ["optimal"]


def test_every_search_runs_without_the_compiler(script, tmp_path):
    code = f"""
    import warnings
    import networkx

    warnings.simplefilter("error", RuntimeWarning)
    graph, file = networkx.gnp_random_graph(70, 0.2, 1), {str(tmp_path / "case")!r}
    cases = [unprovable_cover(12, 40), preheat.CutClique.from_networkx(graph)]
    for problem, params, options in [
        ("mincostsat", dict(records=9, features=6, terms=2, literals=2), dict()),
        ("mip", dict(sites=3, customers=4), dict()),
        ("minmax", dict(layers=3), dict()),
        ("incremental", dict(layers=2), dict(max_shift=1)),
        ("vrpsd", dict(customers=6), dict()),
        ("path", dict(), dict(source=1, target=9)),
        ("topology", dict(columns=27), dict()),
    ]:
        preheat.generate(problem, file, params=params)
        cases.append(preheat.read(problem, file, **options))
    for case in cases:
        print(preheat.solve(case, "heuristic", 100, iterations=2, threads=1).solution is not None)
    print(len(preheat.layout(networkx.gn_graph(6, seed=1)).to_json()) > 0)
    rules = preheat.RuleClassifier().fit([[x] for x in range(20)], [x > 9 for x in range(20)])
    print(rules.predict([[15]])[0])
    """
    assert printed(script(code, NUMBA_DISABLE_JIT="1")) == ["True"] * 11


def test_a_search_beside_pyomo_does_not_wait_for_scipy_s_statistics(script):
    code = """
    import pyomo.environ
    from pyomo.common.dependencies import scipy, scipy_available

    preheat.solve(unprovable_cover(12, 40), "heuristic", 60, iterations=1)
    print("numba" in sys.modules, "scipy.stats" in sys.modules)
    print(bool(scipy_available), scipy.stats.norm.cdf(0))
    """
    assert " ".join(printed(script(code))) == "True False True 0.5"


def test_solves_in_a_row_share_their_worker():
    process.kill_all()
    others, workers = {child.pid for child in psutil.Process().children()}, set()
    for _ in range(20):
        assert preheat.solve(unprovable_cover(12, 40), "highs", 60).status == "optimal"
        workers |= {child.pid for child in psutil.Process().children()}
        # A proof ends the run at once, while the worker may still be clearing up.
        deadline = time.monotonic() + 10
        while not pool.has_warm_worker() and time.monotonic() < deadline:
            time.sleep(0.005)
    assert len(workers - others) == 1


def test_a_pure_lp_starts_no_heuristic(write, monkeypatch):
    monkeypatch.setattr("preheat.bridge.problems.mip_attempts.SMALL", 0)
    monkeypatch.setattr("preheat.bridge.lns.Lns", lambda *_, **__: pytest.fail("it has started"))
    instance = preheat.read("mip", write("max\n x + y\nst\n c: x + 2 y <= 4\nend\n"))
    assert preheat.solve(instance, time_limit=60).objective == 4


def test_a_worker_that_outgrows_the_memory_is_ended(monkeypatch):
    monkeypatch.setattr(system, "resident_bytes", lambda _: system.memory_bytes())
    result = preheat.solve(unprovable_cover(), "exact", 60)
    assert result.stop_reason == "solver_failed"
    assert "GiB of memory" in result.details["notes"][0]


def test_so_is_a_worker_that_assists_a_search(monkeypatch):
    monkeypatch.setattr(system, "resident_bytes", lambda _: system.memory_bytes())
    with pytest.raises(AssistantFailed, match="GiB of memory"):
        to_end(Assistant().call(lambda _: time.sleep(60)))


@pytest.mark.parametrize("method", ["hybrid", "exact", "cpsat"])
def test_a_run_is_on_time_by_the_wall_clock(method):
    instance = unprovable_cover()
    preheat.solve(instance, method, 0.5)  # the tests wait for the compiler
    began = time.monotonic()
    assert preheat.solve(instance, method, 1).stop_reason == "time_limit"
    assert 0.9 < time.monotonic() - began < 2


def test_the_caller_s_own_highs_keeps_its_threads(script):
    code = f"""
    import highspy

    def own_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.readModel(file)
        print(highs.run().name)

    file = {str(CASES / "tiny.lp")!r}
    for _ in range(2):
        preheat.solve(preheat.read("mip", file), params=dict(duals=True))
        own_solve()
    """
    assert printed(script(code)) == ["kOk", "kOk"]
