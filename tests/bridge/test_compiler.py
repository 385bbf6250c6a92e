"""Compiling ahead of a run, and in the background."""

import ast
import importlib

from formulas import ROOT

from preheat import compiling
from preheat.bridge.compiler import warm_up


def kernels_that_python_calls():
    """Yield each kernel that is named outside all kernels, in the packages that have any."""
    for file in (ROOT / "heuristics").rglob("*.py"):
        if file.parent.name == "heuristics" or file.stem == "plain_bits":
            continue
        parts = file.relative_to(ROOT).with_suffix("").parts
        names = vars(importlib.import_module(".".join(("preheat", *parts))))
        for part in ast.parse(file.read_text()).body:
            if not hasattr(names.get(getattr(part, "name", None)), "py_func"):
                for node in ast.walk(part):
                    match node:
                        case ast.Name(name):
                            yield names.get(name)
                        case ast.Attribute(ast.Name(owner), name):
                            yield getattr(names.get(owner), "__dict__", {}).get(name)


def test_compiling_ahead_reaches_every_kernel():
    for name in (*warm_up.PROBLEMS, "draw", "learn"):
        compiling.compile_here(name)
    kernels = {found for found in kernels_that_python_calls() if hasattr(found, "py_func")}
    assert len(kernels) > 50
    assert sorted(f"{k.__module__}.{k.__name__}" for k in kernels if not k.signatures) == []
