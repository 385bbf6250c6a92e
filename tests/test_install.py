import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from formulas import ROOT


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_elsewhere_it_solves_and_adds_only_preheat(origin, tmp_path, write):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    )
    pip = (sys.executable, "-m", "pip", "--quiet")
    if origin == "wheel":
        run(*pip, "wheel", "--no-deps", source, cwd=tmp_path)
        (package,) = tmp_path.glob("*.whl")
    else:
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for step in (("init",), ("add", "."), (*identity, "commit", "-m", "Test")):
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    run(*pip, "--python", python, "install", "--no-deps", package, cwd=tmp_path)
    shutil.rmtree(source)
    (site,) = (tmp_path / "env").glob("lib/*/site-packages")
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"preheat"}

    # Lends the dependencies, but not the editable install, whose .pth file is not followed.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    command = (tmp_path / "env/bin/preheat", "solve", "mincostsat", write("p cnf 2 1\n1 2 0\n"))
    assert "optimal: objective 1" in run(*command, "--method", "exact", cwd=tmp_path)
    assert (site / "preheat/instances/samples/separation.wcnf").exists()
