"""Model files, told apart by their first word."""

import re

from preheat.instances.files.source import Source
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.lp import read_lp
from preheat.instances.mip.mps import read_mps
from preheat.instances.mip.portable import without_stand_ins

_FIRST_WORD = re.compile(r"(?m)^[^\S\n]*+([^\s*]\S*)")
_MPS_WORDS = ("NAME", "ROWS", "OBJSENSE", "OBJSENS", "OBJNAME")


def read(source: Source) -> Mip:
    if not (first := _FIRST_WORD.search(source.text)):
        raise source.error("holds no model")
    reader = read_mps if first[1].upper() in _MPS_WORDS else read_lp
    return without_stand_ins(reader(source))
