"""Model files, told apart by their first word or, for OPB, by their header or name."""

import re

from preheat.instances.files.source import Content, Source
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.lp import read_lp
from preheat.instances.mip.mps import read_mps
from preheat.instances.mip.nl.read import is_binary_nl, is_text_nl, read_nl
from preheat.instances.mip.portable import without_stand_ins

_FIRST_WORD = re.compile(r"(?m)^[^\S\n]*+([^\s*]\S*)")
_OPB_HEADER = re.compile(r"\s*\*\s*#variable=")
_OPB_NAME = re.compile(r"(?i)\.opb(\.gz|\.xz|\.bz2)?$")
_MPS_WORDS = ("NAME", "ROWS", "OBJSENSE", "OBJSENS", "OBJNAME")


def read(given: Content | Source) -> Mip:
    if isinstance(given, Content) and is_binary_nl(given):
        return read_nl(given).instance
    if is_text_nl(source := given.as_source() if isinstance(given, Content) else given):
        return read_nl(source).instance
    if not (first := _FIRST_WORD.search(source.text)):
        raise source.error("holds no model")
    if _OPB_HEADER.match(source.text) or _OPB_NAME.search(source.path):
        from preheat.instances.mip.opb import read_opb

        return read_opb(source)
    reader = read_mps if first[1].upper() in _MPS_WORDS else read_lp
    return without_stand_ins(reader(source))
