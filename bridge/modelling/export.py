"""Writing a model to an LP or MPS file."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

from preheat.instances.errors import InputError, InputWarning, located
from preheat.instances.files.output import write_atomically
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.misreadings import misreadings
from preheat.instances.mip.write import lp_text, mps_text


def format_of(path: str | os.PathLike[str]) -> str:
    if match := re.search(r"\.(lp|mps)(\.gz|\.xz|\.bz2)?$", Path(path).name.lower()):
        return match[1]
    raise InputError("the name of an exported model must end in .lp or .mps", os.fspath(path))


def export_model(model: Any, path: str | os.PathLike[str]) -> None:
    """`model` is a Mip or a Pyomo model."""
    for_lp = format_of(path) == "lp"
    if not isinstance(model, Mip):
        from preheat.bridge.modelling.compile import compile_model

        compiled = compile_model(model)
        columns = [variable.name for variable in compiled.variables]
        rows = [constraint.name for constraint in compiled.constraints]
        model = Mip(model.name, "", compiled.matrix, columns, rows)
    write_atomically(path, lp_text(model) if for_lp else mps_text(model))
    for cause in misreadings(model, for_lp):
        warnings.warn(located(cause, os.fspath(path), None), InputWarning, stacklevel=3)
