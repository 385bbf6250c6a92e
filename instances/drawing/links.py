"""What a part of the picture links to, and what scripts and style sheets know it by."""

import html
import re
from collections.abc import Callable
from typing import NamedTuple

from preheat.instances.drawing.text import unescaped

_SCHEMES = ("http", "https", "mailto")
_TAG = re.compile(r"""</?(\w++)(?:"[^"]*"|'[^']*'|[^<>])*+>""")
_ATTRIBUTE = re.compile(r"""\s?(?P<name>\b[\w:-]++)\s*=\s*(?P<value>"[^"]*"|'[^']*'|[^\s>]+)""")


class Link(NamedTuple):
    url: str = ""
    target: str = ""
    tooltip: str = ""
    id: str = ""
    classes: str = ""


def safe_url(written: str) -> str | None:
    """The address if it is relative, http, https or mailto, and otherwise None."""
    url = unescaped(written).strip()
    # Browsers skip control characters, and take a backslash for a slash. Two slashes name another
    # host, which from a picture on disk would be a network share.
    plain = re.sub(r"[\x00-\x20\x7f]", "", url).replace("\\", "/")
    scheme = re.match(r"([^/?#]*):", plain)
    if plain.startswith("//") or (scheme and scheme[1].lower() not in _SCHEMES):
        return None
    return url


def as_checked(written: str) -> str:
    """A safe address without backslashes, which Graphviz might expand into something else."""
    return written.replace("\\", "/")


def without_references(label: str, expanded: Callable[[str], str]) -> str:
    """An HTML label without its images, and with only the links that are safe."""

    def attribute(found: re.Match[str]) -> str:
        if found["name"].lower() != "href":
            return found[0]
        address = html.unescape(expanded(re.sub(r"""(?s)^(["'])(.*)\1$""", r"\2", found["value"])))
        return f' href="{html.escape(as_checked(address))}"' if safe_url(address) else ""

    def tag(found: re.Match[str]) -> str:
        return "" if found[1].lower() == "img" else _ATTRIBUTE.sub(attribute, found[0])

    return _TAG.sub(tag, label)
