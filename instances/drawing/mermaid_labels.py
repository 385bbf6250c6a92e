"""The HTML, Markdown and icons in Mermaid's labels, restated as Graphviz's HTML labels."""

import html
import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from preheat.instances.drawing.mermaid_styles import css, css_colour, font_size
from preheat.instances.drawing.text import Font, Line, extent, unescaped
from preheat.instances.files.dot import Html

_MARKS = {"strong": "b", "em": "i", "ins": "u", "del": "s", "strike": "s", "th": "b"}
_MARKS |= {mark: mark for mark in ("b", "i", "u", "s", "sub", "sup")}
_MARKS |= {f"h{level}": "b" for level in range(1, 7)}
_CSS_MARKS = {"bold": "b", "italic": "i", "underline": "u", "line-through": "s"}
_SIZES = {"small": "0.8em", "big": "1.2em", "h1": "1.6em", "h2": "1.4em", "h3": "1.2em"}
_CODE = ("code", "tt", "kbd", "pre")
_BLOCKS = ("p", "div", "center", "ul", "ol", "li", "table", "tr", "pre", "hr", "blockquote")
_BLOCKS_AND_HEADINGS = (*_BLOCKS, *(f"h{level}" for level in range(1, 7)))
_OTHERS = ("br", "span", "font", "a", "img", "mark", "abbr", "td", "thead", "tbody")
# Anything else in angle brackets, as in `List<String>`, is text.
_TAG = re.compile(
    rf"""<(?P<closes>/?)(?P<name>{"|".join([*_MARKS, *_SIZES, *_CODE, *_BLOCKS, *_OTHERS])})
    (?P<attributes>(?:\s+[\w-]+\s*=\s*(?:"[^"]*"|'[^']*'|[^\s<>]+))*+)\s*/?>""",
    re.VERBOSE | re.IGNORECASE,
)
_ATTRIBUTE = re.compile(r"""([\w-]+)\s*=\s*("[^"]*"|'[^']*'|[^\s<>]+)""")
_ICON = re.compile(r"\bfa[bklrs]?:fa-[\w-]+")
_EMPHASES = (r"\*\*", "b"), ("__", "b"), (r"\*", "i"), ("_", "i")


class _Look(NamedTuple):
    marks: frozenset[str] = frozenset()
    colour: str = ""
    size: float = 0  # 0 for the label's own
    face: str = ""


_Runs = list[tuple[str, _Look]]


def mermaid_label(written: str, ignore: Callable[[str], None], width: float) -> str:
    """Plain text, or `Html` if any of it is formatted. Markdown is wrapped at `width` points."""
    text = re.sub(r'(?s)^"(.*)"$', r"\1", written.strip())
    is_markdown = len(text) > 1 and text[0] == text[-1] == "`"
    text = text[1:-1] if is_markdown else text.replace("\\n", "\n")
    # Outside backticks, single stars and underscores are more often part of the words.
    for sign, tag in _EMPHASES if is_markdown else _EMPHASES[:1]:
        emphasis = rf"(?<![\w\\]){sign}(?=\S)(.{{1,1000}}?)(?<=[^\s\\]){sign}(?![^\W_]|{sign})"
        text = re.sub(emphasis, rf"<{tag}>\1</{tag}>", text, flags=re.DOTALL)
    if is_markdown:
        text = re.sub(r"\\([*_])", r"\1", text)
    if _ICON.search(text):
        ignore("icons")
    lines = [_trimmed(runs) for runs in _lines(_ICON.sub("", text), ignore)]
    if is_markdown:
        lines = [piece for runs in lines for piece in _wrapped(runs, width)]
    if all(look == _Look() for runs in lines for _, look in runs):
        return "\n".join("".join(text for text, _ in runs) for runs in lines).strip("\n")
    return Html("<br/>".join("".join(itertools.starmap(_tagged, runs)) for runs in lines))


def _lines(text: str, ignore: Callable[[str], None]) -> list[_Runs]:
    lines: list[_Runs] = [[]]
    opened, at = [("", _Look())], 0

    def is_begun() -> bool:
        return any(words.strip() for words, _ in lines[-1])

    def add(words: str) -> None:
        # Mermaid writes entities with a hash, as in #quot; and #35;.
        words = unescaped(re.sub(r"(?<!&)#([A-Za-z]+;)|(?<!&)(#\d+;)", r"&\1\2", words))
        for number, part in enumerate(words.split("\n")):
            if number and is_begun():
                lines.append([])
            lines[-1].append((part, opened[-1][1]))

    for tag in _TAG.finditer(text):
        add(text[at : tag.start()])
        name, at = tag["name"].lower(), tag.end()
        given = {key.lower(): v.strip("\"'") for key, v in _ATTRIBUTE.findall(tag["attributes"])}
        if name == "br" or (name in _BLOCKS_AND_HEADINGS and is_begun()):
            lines.append([])
        if tag["closes"]:
            names = [open_name for open_name, _ in opened]
            if name in names:
                del opened[len(names) - 1 - names[::-1].index(name) :]
        elif name == "img" or (name == "a" and "href" in given):
            ignore(f"<{name}> in labels")
        elif name not in ("br", "hr"):
            opened.append((name, _look(opened[-1][1], name, given)))
            add({"li": "• ", "td": " ", "th": " "}.get(name, ""))
    add(text[at:])
    return lines if is_begun() else lines[:-1]


def _look(outer: _Look, tag: str, given: dict[str, str]) -> _Look:
    style = css(given.get("style", ""))
    marks = {_CSS_MARKS[value] for value in style.values() if value in _CSS_MARKS}
    marks |= {_MARKS[tag]} if tag in _MARKS else set()
    size = font_size(style.get("font-size", _SIZES.get(tag, "")), outer.size or Font().size)
    colour = css_colour(style.get("color", given.get("color", "")))
    face = "monospace" if tag in _CODE else outer.face
    return _Look(outer.marks | marks, colour or outer.colour, size or outer.size, face)


def _trimmed(runs: _Runs) -> _Runs:
    """With no spaces at the ends and none doubled, as a browser shows them."""
    kept: _Runs = []
    for text, look in runs:
        text = re.sub(r"[ \t]+", " ", text)
        if text := text.lstrip(" ") if not kept or kept[-1][0].endswith(" ") else text:
            kept.append((text, look))
    if kept:
        kept[-1] = kept[-1][0].rstrip(" "), kept[-1][1]
    return [run for run in kept if run[0]]


def _wrapped(runs: _Runs, width: float) -> Iterator[_Runs]:
    def joined(words: _Runs) -> _Runs:
        groups = itertools.groupby(words, lambda run: run[1])
        return _trimmed([("".join(text for text, _ in same), look) for look, same in groups])

    line: _Runs = []
    used = 0.0
    for text, look in runs:
        for word in re.findall("[^ ]+ ?| ", text):
            needed = extent([Line(word)], Font(marks=look.marks))[0]
            if line and line[-1][0].endswith(" ") and used + needed > width:
                yield joined(line)
                line, used = [], 0.0
            line.append((word, look))
            used += needed
    yield joined(line)


def _tagged(text: str, look: _Look) -> str:
    text = html.escape(text, quote=False)
    for mark in sorted(look.marks):
        text = f"<{mark}>{text}</{mark}>"
    font = {"color": look.colour, "point-size": f"{look.size:.1f}" * bool(look.size)}
    font["face"] = look.face
    given = "".join(f' {name}="{html.escape(value)}"' for name, value in font.items() if value)
    return f"<font{given}>{text}</font>" if given else text
