"""MkDocs hooks that make a site of pages which are written to be read in the repository.

The README becomes the home page, and its section "Manual" the navigation: each heading there is a
group, and the table below it lists the group's pages. Any other file outside docs/ that a page
links to, such as an example, is shown as it is under source/.
"""

import logging
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
HOME = "index.md"
_TOP_PAGES = {
    "README.md": HOME,
    "CONTRIBUTING.md": "contributing.md",
}  # and their names in the site
_TABLE_ROW = re.compile(r"^\| \[([^]]+)\]\(([^)#]+\.md)\) \|", re.MULTILINE)
# Code is matched too, so that text such as `x[i](j)` in it is not taken for a link.
_CODE_OR_LINK = re.compile(r"(?s:```.*?```)|`[^`\n]*`|(?<=\]\()(?P<path>[^)#:\s]+)(?=[)#])")
_log = logging.getLogger("mkdocs.hooks.pages")


def on_config(config: MkDocsConfig) -> None:
    """Take the navigation from the README. A page that it omits is a warning, which fails."""
    manual = (ROOT / "README.md").read_text("utf-8").partition("\n## Manual\n")[2]
    config.nav = [{"Home": HOME}]
    listed: set[str] = set()
    for group in manual.split("\n### ")[1:]:
        heading, _, table = group.partition("\n")
        pages = {title: _in_site(path) for title, path in _TABLE_ROW.findall(table)}
        config.nav.append({heading: [{title: page} for title, page in pages.items()]})
        listed.update(pages.values())
    for page in sorted({page.name for page in ROOT.glob("docs/*.md")} - listed):
        _log.warning("docs/%s is missing from the tables of pages in README.md", page)


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the pages at the top of the repository, and one for each linked file outside docs/."""
    for path, name in _TOP_PAGES.items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / path)))
    linked = {
        _in_repository(match["path"], file)
        for file in files.documentation_pages()
        for match in _CODE_OR_LINK.finditer(file.content_string)
        if match["path"]
    }
    for path in sorted(linked):
        if _in_site(path).startswith("source/") and (ROOT / path).exists():
            listing, hidden = _listing(path), InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, _in_site(path), content=listing, inclusion=hidden))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each link at the place that its target has in the site."""

    def moved(match: re.Match[str]) -> str:
        if not match["path"]:
            return match[0]
        return _in_site(_in_repository(match["path"], page.file))

    return _CODE_OR_LINK.sub(moved, markdown)


def on_page_content(content: str, **_: object) -> str:
    """Drop the backslash that a forge needs before a bar in a table, even within code."""
    return re.sub(r"<td.*?</td>", lambda cell: cell[0].replace("\\|", "|"), content)


def _in_repository(link: str, page: File) -> str:
    return posixpath.normpath(link if page.src_uri in _TOP_PAGES.values() else f"docs/{link}")


def _in_site(path: str) -> str:
    if path in _TOP_PAGES:
        return _TOP_PAGES[path]
    return path.removeprefix("docs/") if path.startswith("docs/") else f"source/{path}.md"


def _listing(path: str) -> str:
    """A page that shows a file's text, or the names in a folder."""
    target = ROOT / path
    if target.is_dir():
        text = "\n".join(sorted(entry.name for entry in target.glob("[!_.]*")))
    else:
        text = target.read_text("utf-8").rstrip()
    return f"# `{path}`\n\n````{target.suffix[1:]}\n{text}\n````\n"
