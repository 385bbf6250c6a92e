"""PNG and PDF, converted from the SVG by vl-convert, which needs no system library."""

import importlib.util
import io
import math
import shutil
import tempfile
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from preheat.instances.drawing.geometry import Rectangle
from preheat.instances.errors import InputWarning
from preheat.reports.drawing.labels import Typeface

_MOST_PIXELS, _LONGEST_SIDE = 100_000_000, 32_000
# Labels are measured for Helvetica. vl-convert brings Liberation Sans, which has the same widths.
# The fallback is named because vl-convert would take any font that has the character, even a bold.
_TYPEFACE = Typeface(
    families="Helvetica, Arial, 'Liberation Sans'",
    monospaced="'Liberation Mono', 'DejaVu Sans Mono'",
    fallback="'DejaVu Sans'",
)
_IN_NO_FONT = "\U0010fffd"  # the last character for private use
_TILE, _TILES_A_PICTURE, _MOST_LISTED = 32, 500, 8


def png(svg: Callable[[Typeface], str], box: Rectangle, dpi: float) -> bytes:
    """A picture that would be too large for viewers is scaled down, with a warning."""
    width, height = box[2] - box[0], box[3] - box[1]
    most = min(math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
    if dpi / 72 > most:
        cause = f"the PNG has only {72 * most:.0f} dots an inch; SVG and PDF have no such limit"
        warnings.warn(cause, InputWarning, stacklevel=3)
    picture = svg(_TYPEFACE)
    _warn_of_missing_glyphs(picture, "PNG")
    return _rastered(picture, min(dpi / 72, most))


def pdf(svg: Callable[[Typeface], str]) -> bytes:
    import vl_convert

    picture = svg(_TYPEFACE)
    _warn_of_missing_glyphs(picture, "PDF")
    _register_fallback_fonts()
    return vl_convert.svg_to_pdf(picture)


def _rastered(svg: str, zoom: float) -> bytes:
    import vl_convert

    _register_fallback_fonts()
    return vl_convert.svg_to_png(svg, scale=zoom)


@cache
def _register_fallback_fonts() -> tempfile.TemporaryDirectory[str]:
    """Offer Matplotlib's DejaVu Sans, for machines that have no fonts.

    vl-convert takes only whole folders, and Matplotlib's also has a font that answers every
    character with a placeholder. So the files are copied to a folder, which the cache keeps alive.
    """
    import vl_convert

    found = importlib.util.find_spec("matplotlib")
    assert found and found.origin
    folder = tempfile.TemporaryDirectory(prefix="preheat-fonts-", ignore_cleanup_errors=True)
    for file in (Path(found.origin).parent / "mpl-data/fonts/ttf").glob("DejaVuSans*.ttf"):
        if "Display" not in file.name:
            shutil.copyfile(file, Path(folder.name, file.name))
    vl_convert.register_font_directory(folder.name)
    return folder


def _warn_of_missing_glyphs(svg: str, kind: str) -> None:
    texts = ElementTree.fromstring(svg).iterfind(".//{*}text")
    used = dict.fromkeys("".join(run for text in texts for run in text.itertext()))
    # Spaces, joiners and accents draw nothing by themselves.
    doubtful = [
        character
        for character in used
        if not character.isascii()
        and unicodedata.category(character) not in ("Zs", "Zl", "Zp", "Cc", "Cf", "Mn", "Me")
    ]
    if missing := list(_without_glyph(doubtful)):
        more = len(missing) - _MOST_LISTED
        listed = ", ".join(f"{one} (U+{ord(one):04X})" for one in missing[:_MOST_LISTED])
        listed += f" and {more:,} more" * (more > 0)
        cause = f"no font on this machine has {listed}, so the {kind} shows empty boxes"
        advice = "install a font that does, such as Noto Sans for that script, or write SVG"
        warnings.warn(f"{cause}; {advice}", InputWarning, stacklevel=4)


def _without_glyph(characters: list[str]) -> Iterator[str]:
    """The characters that look like one that no font has.

    They are drawn, because only the converter knows which fonts it finds and can use.
    """
    from PIL import Image

    for start in range(0, len(characters), _TILES_A_PICTURE):
        batch = [_IN_NO_FONT, *characters[start : start + _TILES_A_PICTURE]]
        texts = (
            f'<text x="6" y="{_TILE * at + 22}">{character}</text>'
            for at, character in enumerate(batch)
        )
        column = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_TILE}" height="{_TILE * len(batch)}"'
            f' font-size="14" font-family="{_TYPEFACE.families}">{"".join(texts)}</svg>'
        )
        image = Image.open(io.BytesIO(_rastered(column, 1)))
        tiles = [
            image.crop((0, _TILE * at, _TILE, _TILE * (at + 1))).tobytes()
            for at in range(len(batch))
        ]
        yield from (one for one, tile in zip(batch[1:], tiles[1:], strict=True) if tile == tiles[0])
