"""Mermaid's CSS styles and its settings, restated as DOT's attributes."""

import re
from collections.abc import Callable
from typing import TypeAlias

from preheat.instances.drawing.text import Font
from preheat.instances.files.dot import Attributes

Style: TypeAlias = dict[str, str]  # CSS properties
# Lengths keep their proportion to the text, which in Mermaid is 16 pixels high.
_POINTS_A_PIXEL = Font().size / 16
_COLOURS = {"fill": "fillcolor", "stroke": "color", "color": "fontcolor"}
# What each theme variable styles. Later ones override earlier ones.
_VARIABLES = {
    "textColor": ("node edge cluster", "color"),
    "fontFamily": ("node edge cluster", "font-family"),
    "fontSize": ("node edge cluster", "font-size"),
    "primaryColor": ("node", "fill"),
    "mainBkg": ("node", "fill"),
    "primaryBorderColor": ("node", "stroke"),
    "nodeBorder": ("node", "stroke"),
    "primaryTextColor": ("node", "color"),
    "nodeTextColor": ("node", "color"),
    "lineColor": ("edge", "stroke"),
    "tertiaryColor": ("cluster", "fill"),
    "clusterBkg": ("cluster", "fill"),
    "clusterBorder": ("cluster", "stroke"),
    "titleColor": ("cluster", "color"),
}
# DOT's attribute for each spacing, and the inches that stand for Mermaid's usual 50 pixels.
_SPACINGS = {"nodeSpacing": ("nodesep", 0.25), "rankSpacing": ("ranksep", 0.55)}
_FOR_BROWSERS = ("htmlLabels", "useMaxWidth", "securityLevel", "startOnLoad", "logLevel")
_AS_DRAWN = {"theme": ("default", "base"), "look": ("classic",), "curve": ("basis",)}
_PAIR = re.compile(
    r"""(\w+)["']?[ \t]*:[ \t]*
    (?:"((?:[^"\\]|\\.)*)"|'((?:[^']|'')*)'|([^\s{][^,{}\n]*))""",
    re.VERBOSE,
)


class Settings:
    """From the front matter and from `%%{init: …}%%`, however deeply they are nested there."""

    def __init__(self, text: str, ignore: Callable[[str], None]) -> None:
        given = pairs(re.sub(r"(?m)^[ \t]*#.*", "", text))
        self.styles: dict[str, Style] = {"node": {}, "edge": {}, "cluster": {}}
        self.attributes: Attributes = {}
        for name, (kinds, styled) in _VARIABLES.items():
            if value := given.pop(name, ""):
                for kind in kinds.split():
                    self.styles[kind][styled] = value
        for name, (attribute, inches) in _SPACINGS.items():
            if pixels := _number(given.pop(name, "")):
                self.attributes[attribute] = f"{inches * pixels / 50:.3f}"
        if background := given.pop("background", ""):
            self.attributes["bgcolor"] = css_colour(background)
        self.text_width = _POINTS_A_PIXEL * (_number(given.pop("wrappingWidth", "")) or 200)
        if given.pop("markdownAutoWrap", "") == "false":
            self.text_width = float("inf")
        for name, value in given.items():
            if name not in _FOR_BROWSERS and value not in _AS_DRAWN.get(name, ()):
                ignore(f"{name}={value}")


def pairs(text: str) -> dict[str, str]:
    """The innermost names and values of YAML, or of JSON with either kind of quotes."""
    return {
        name: double.replace('\\"', '"') or single.replace("''", "'") or bare.strip()
        for name, double, single, bare in _PAIR.findall(text)
    }


def css(written: str) -> Style:
    """Properties may be parted by semicolons or, as in Mermaid's statements, by commas."""
    found = re.findall(r"([\w-]+)\s*:((?:\([^()]*\)|[^,;])*)", written.replace("\\,", " "))
    return {name.lower(): value.replace("!important", "").strip() for name, value in found}


def styled(attributes: Attributes, style: Style, ignore: Callable[[str], None]) -> None:
    """Add to some attributes what a style says."""
    font = [re.split(",", style.get("font-family", ""))[0].strip("\"' ")]
    words = [attributes.get("style", "")]
    for name, value in style.items():
        if name in _COLOURS:
            attributes[_COLOURS[name]] = css_colour(value)
        elif name == "stroke-width":
            attributes["penwidth"] = value
        elif name == "stroke-dasharray":
            words += ["dashed"] * bool(_number(value))
        elif name in ("rx", "ry"):
            words += ["rounded"] * bool(_number(value))
        elif name == "font-size" and (size := font_size(value, Font().size)):
            attributes["fontsize"] = f"{size:.1f}"
        elif name == "font-weight":
            font += ["Bold"] * (value.startswith("bold") or _number(value) >= 600)
        elif name == "font-style":
            font += ["Italic"] * (value in ("italic", "oblique"))
        elif name != "font-family":
            ignore(name)
    if any(font):
        attributes["fontname"] = " ".join([font[0] or "Helvetica", *font[1:]])
    if words[1:]:
        attributes["style"] = ",".join(dict.fromkeys(filter(None, words)))


def css_colour(written: str) -> str:
    """In a form that means the same to Graphviz, whose green and gray are not those of CSS."""
    if not written or re.fullmatch("#[0-9a-fA-F]{6}", written):
        return written
    from PIL import ImageColor

    opacity = ""
    if clear := re.fullmatch(r"(rgb|hsl)a\((.*),\s*([01]|[01]?\.[0-9]+)\s*\)", written):
        written, opacity = f"{clear[1]}({clear[2]})", f"{round(255 * min(1, float(clear[3]))):02x}"
    try:
        return "#" + bytes(ImageColor.getrgb(written)).hex() + opacity
    except ValueError:
        return written


def font_size(written: str, around: float) -> float:
    """In points, or 0 if it is not a length."""
    units = {"em": around, "%": around / 100, "pt": _POINTS_A_PIXEL * 4 / 3}
    unit = next((size for name, size in units.items() if written.endswith(name)), _POINTS_A_PIXEL)
    return min(_number(written) * unit, 500)


def _number(written: str) -> float:
    found = re.match(r"[0-9]+\.?[0-9]*|\.[0-9]+", written)
    return float(found[0]) if found else 0
