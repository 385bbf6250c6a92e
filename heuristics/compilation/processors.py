"""The processors for which kernels are compiled.

A first run compiles for the processor at hand. An image is built on one machine and runs on others,
so `preheat compile` aims at a whole family instead.
"""

from typing import TypeAlias

Target: TypeAlias = tuple[str, str, str]  # LLVM's triple, the processor's name and its features

_ANY, _WITH_AVX2 = "generic", "x86-64-v3"
_FEATURES_WITH_AVX2 = {"+avx2", "+bmi", "+bmi2", "+f16c", "+fma", "+lzcnt", "+movbe"}


def runnable(host: Target) -> list[Target]:
    """Return the targets whose code runs on `host`, the fastest first."""
    triple, _, features = host
    return [host, *((triple, family, "") for family in _families(features))]


def portable_environment() -> dict[str, str]:
    """Return the variables that make Numba compile for the family of this processor."""
    from llvmlite.binding import get_host_cpu_features

    try:
        features = get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return {"NUMBA_CPU_NAME": _families(features)[0], "NUMBA_CPU_FEATURES": ""}


def _families(features: str) -> list[str]:
    return [_WITH_AVX2, _ANY] if _FEATURES_WITH_AVX2.issubset(features.split(",")) else [_ANY]
