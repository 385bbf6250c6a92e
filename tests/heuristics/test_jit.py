import errno
import os
import subprocess
import sys
import tempfile

import pytest
from formulas import ROOT

from preheat.heuristics import jit
from preheat.heuristics.compilation import folders, processors

HEADER = "from preheat.heuristics.jit import kernel\n"


def test_a_changed_callee_in_another_file_is_not_served_from_the_cache(tmp_path, write):
    write(f"{HEADER}from callee import inner\n@kernel\ndef outer(): return inner()\n", "caller.py")
    code = "from caller import outer; print(outer(), len(outer.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    answers = []
    for value in (1, 1, 2):
        write(f"{HEADER}@kernel\ndef inner(): return {value}\n", "callee.py")
        command = [sys.executable, "-B", "-c", code]
        answers.append(subprocess.check_output(command, cwd=tmp_path, env=environment, text=True))
    assert answers == ["1 0\n", "1 1\n", "2 0\n"]


def test_kernels_run_where_no_folder_is_writable(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(tempfile, "gettempdir", refuse)
    assert folders.writable() is None
    assert jit.kernel(lambda x: x + 1)(1) == 2


def test_two_first_runs_fill_one_cache_and_a_damaged_file_is_replaced(tmp_path, write):
    write(f"{HEADER}@kernel\ndef twice(x): return x + x\n", "shared.py")
    code = "import sys; from shared import twice; print(flush=True); sys.stdin.read()\n"
    code += "print([twice(x) for x in eval(sys.argv[1])], len(twice.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "the caché")}

    def run_together(*arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        runs = [
            subprocess.Popen(
                [sys.executable, "-c", code, a], cwd=tmp_path, env=environment, **pipes
            )
            for a in arguments
        ]
        for run in runs:
            run.stdout.readline()
        for run in runs:
            run.stdin.close()
        return [(run.stdout.read().strip(), run.wait()) for run in runs]

    first = run_together("1, 1j", "0.25, 1j")
    assert [(out[:-2], status) for out, status in first] == [("[2, 2j]", 0), ("[0.5, 2j]", 0)]
    os.truncate(min(tmp_path.rglob("*.nbc")), 100)
    assert run_together("1, 0.25, 1j") == [("[2, 0.5, 2j] 2", 0)]


def test_kernels_run_when_the_cache_s_disk_is_full(tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(os, "fsync", refuse)
    assert jit.kernel(lambda x: x + 1)(1) == 2
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_cache_made_for_a_family_of_processors_is_read_where_it_cannot_be_written(
    tmp_path, write
):
    write(f"{HEADER}@kernel\ndef twice(x): return x + x\n", "shared.py")
    code = "from shared import twice; print(twice(4), len(twice.stats.cache_hits))"

    def run(code, **variables):
        environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")} | variables
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    image = str(tmp_path / "preheat")
    assert run(code, NUMBA_CACHE_DIR=image, **processors.portable_environment()) == "8 0\n"
    read_only = f"import mishaps; mishaps.write_only_in('/nowhere'); {code}"
    assert run(read_only, NUMBA_CACHE_DIR="other", XDG_CACHE_HOME=str(tmp_path)) == "8 1\n"


@pytest.mark.parametrize(
    ("features", "families"),
    [
        ("+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,-sha", ["x86-64-v3", "generic"]),
        ("-avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe", ["generic"]),
        ("+neon", ["generic"]),
    ],
)
def test_code_is_loaded_only_on_a_processor_that_can_run_it(features, families):
    names = [name for _, name, _ in processors.runnable(("linux", "own", features))]
    assert names == ["own", *families]


def test_no_kernel_is_read_from_a_temporary_folder_that_others_can_write(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = folders.private_temporary(create=True)
    assert folder in folders.readable()
    folder.chmod(0o777)
    assert folder not in folders.readable()
