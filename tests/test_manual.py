"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from formulas import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
# What `make pictures` copies from the examples' output into the pages.
PICTURES = {"tutorial.md": ["progress.svg", "study/plots/best-and-bound.svg"]}
# The examples as written, but in a hurry. A solve keeps its own time limit, and ends at its first
# solution, which meets any such target. Of two time limits the last counts.
HURRY = """set -e
preheat() {
    case "$1 $2" in
        "solve cutclique") command preheat "$@" --param stop_target=-1e300 ;;
        solve*) command preheat "$@" --param stop_target=1e300 ;;
        compare*) command preheat "$@" --time-limit 0.3 ;;
        *) command preheat "$@" ;;
    esac
}
"""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def examples(page, language):
    """All but the commands that install, and those that need a cluster."""
    found = blocks(page, language)
    return [b for b in found if language != "sh" or not re.search(r"HOST|make |pip ", b)]


def each_page_with(language):
    pages = [page for page in PAGES if examples(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def output_of(command, folder):
    (folder / "instances").mkdir()
    (folder / "instances/samples").symlink_to(ROOT / "instances/samples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@each_page_with("python")
def test_the_python_examples_run(page, write, tmp_path):
    script = write("\n".join(blocks(page, "python")), "example.py")
    printed = output_of([sys.executable, script], tmp_path)
    for picture in PICTURES.get(page.name, ()):
        assert (tmp_path / picture).exists()
    if page.name in ("rules.md", "troubleshooting.md"):  # which show what their examples print
        assert printed and printed in page.read_text()


@each_page_with("sh")
def test_the_commands_run(page, tmp_path):
    printed = output_of(["bash", "-c", HURRY + "".join(examples(page, "sh"))], tmp_path)
    if page.name == "rules.md":
        assert blocks(page, "text")[0] in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
