"""Graphviz's ways to write a colour, as #rrggbb or #rrggbbaa."""

import colorsys
import re

_SHADES = {"1": 1.0, "2": 0.93, "3": 0.8, "4": 0.55}  # X11's numbered colours, roughly
_X11 = {"green": "#00ff00", "gray": "#c0c0c0", "grey": "#c0c0c0", "purple": "#a020f0"}
_X11 |= {"lightgoldenrod": "#eedd82", "navyblue": "#000080", "violetred": "#d02090"}
_X11 |= {"maroon": "#b03060"}
_FRACTION = r"(0?\.[0-9]+|[01]\.?[0-9]*)"


def colour(written: str, scheme: str = "") -> str | None:
    """None for an unknown colour. A number means one of a Brewer scheme, such as `blues9`."""
    name = written.strip().lower().removeprefix("/x11/").removeprefix("/svg/")
    numbered = f"/{scheme.lower()}/{name}" if name.isdecimal() else name
    if brewer := re.fullmatch(r"/(set[123]|pastel[12]|dark2|[a-z]+)(\d\d?)/(\d\d?)", numbered):
        return _brewer(brewer[1], int(brewer[2]), int(brewer[3]))
    if re.fullmatch(r"#([0-9a-f]{6}|[0-9a-f]{8})", name):
        return name
    if re.fullmatch(r"#[0-9a-f]{3}", name):
        return "#" + "".join(2 * digit for digit in name[1:])
    if name in ("none", "transparent", "invis"):
        return "#ffffff00"
    if hsv := re.fullmatch(r"[ ,]+".join([_FRACTION] * 3), name):
        return _hex(*colorsys.hsv_to_rgb(*(min(1.0, float(part)) for part in hsv.groups())))
    if grey := re.fullmatch(r"gr[ae]y([0-9]{1,2}|100)", name):
        return _hex(*[int(grey[1]) / 100] * 3)
    if name[-1:] in _SHADES and (base := _named(name[:-1])):
        parts = _channels(base)
        return _hex(*(part / (max(parts) or 1) * _SHADES[name[-1]] for part in parts))
    return _named(name)


def is_dark(fill: str) -> bool:
    red, green, blue = _channels(fill)
    return 0.3 * red + 0.59 * green + 0.11 * blue < 0.35 and fill[7:] in ("", "ff")


def _brewer(scheme: str, count: int, number: int) -> str | None:
    """From Matplotlib's copies: exact for the qualitative schemes, and close for the graded."""
    from matplotlib import colormaps

    found = next((colormaps[name] for name in colormaps if name.lower() == scheme), None)
    if found is None or not 1 <= number <= count:
        return None
    if found.N <= 12:
        return _hex(*found(number - 1)[:3])
    margin = max(0, 9 - count) / 40  # short schemes leave out the palest and darkest shades
    return _hex(*found(margin + (1 - 2 * margin) * (number - 1) / max(1, count - 1))[:3])


def _named(name: str) -> str | None:
    from PIL import ImageColor

    name = name.replace(" ", "")
    if name in _X11 or name not in ImageColor.colormap:
        return _X11.get(name)
    return _hex(*(part / 255 for part in ImageColor.getrgb(name)))


def _channels(written: str) -> list[float]:
    return [part / 255 for part in bytes.fromhex(written[1:7])]


def _hex(*channels: float) -> str:
    return "#" + bytes(round(255 * channel) for channel in channels).hex()
