import os
import subprocess
import sys

from preheat.heuristics import jit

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

    monkeypatch.setattr(jit.tempfile, "TemporaryFile", refuse)
    assert jit.kernel(lambda x: x + 1)(1) == 2
