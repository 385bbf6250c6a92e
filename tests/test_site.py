"""The hooks that make the site, on a small repository of their own."""

import shutil
import subprocess
import sys

import pytest
from formulas import ROOT

README = """# Home

[An example](examples/a.py) and [a heading](docs/b.md#sums).

| tool | note |
|---|---|
| [Elsewhere](docs/a.md) | this table is no part of the navigation |

## Manual

### Users

| page | about |
|---|---|
| [Second](docs/b.md) | it comes first |
| [First](docs/a.md) | `second \\| last` |

### Developers

| page | about |
|---|---|
| [Helping](CONTRIBUTING.md) | a page outside docs |
"""
CONFIG = """site_name: small
strict: true
use_directory_urls: false
hooks: [docs/site/pages.py, docs/site/mathematics.py]
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
"""


@pytest.fixture
def build(tmp_path):
    def run(**pages):
        shutil.copytree(ROOT / "docs/site", tmp_path / "docs/site")
        (tmp_path / "examples").mkdir()
        (tmp_path / "examples/a.py").write_text("shown = True\n")
        (tmp_path / "README.md").write_text(README)
        (tmp_path / "CONTRIBUTING.md").write_text("# Helping\n\nSee [sums](docs/b.md#sums).")
        (tmp_path / "mkdocs.yml").write_text(CONFIG)
        for name, text in pages.items():
            (tmp_path / f"docs/{name}.md").write_text(text)
        command = [sys.executable, "-m", "mkdocs", "build"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_links_navigation_and_formulas_reach_the_site(build, tmp_path):
    done = build(
        a="[Home](../README.md), [the example](../examples/a.py) and `x[i](j)`.",
        b="# Sums\n\nIf $a < b$, then `$c$` is\n\n$$\\frac{a}{b}$$\n",
    )
    assert done.returncode == 0, done.stderr
    home, a, b, helping, example = (
        (tmp_path / f"site/{name}.html").read_text()
        for name in ("index", "a", "b", "contributing", "source/examples/a.py")
    )
    assert 'href="b.html#sums"' in home and 'href="source/examples/a.py.html"' in home
    assert 'href="source/examples/a.py.html"' in a and "x[i](j)" in a
    places = [a.index(f">{title}<") for title in ("Users", "Second", "First", "Developers")]
    assert places == sorted(places) and "Elsewhere" not in a
    assert 'href="contributing.html"' in home and 'href="b.html#sums"' in helping
    assert b.count("<math") == 2 and "<mfrac>" in b and "$c$" in b
    assert "shown" in example and "second | last" in home


def test_an_unlisted_page_a_dead_link_and_a_wrong_formula_are_errors(build):
    done = build(a="[Gone](../examples/gone.py)", b="# Sums\n\n$\\nonsense$", c="# Unlisted")
    assert done.returncode == 1
    for complaint in ("docs/c.md is missing from the table", "gone.py", "\\nonsense cannot"):
        assert complaint in done.stderr
