import os
from pathlib import Path

import pytest
from hypothesis import settings

# What a test finds must not depend on which kernels the tests before it have compiled.
os.environ["PREHEAT_COMPILER"] = "wait"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_earlier_signal(monkeypatch):
    """One test's signal must not make the next test's count as a second one."""
    monkeypatch.setattr("preheat.bridge.race.interrupts._last_signal", -1e9)


@pytest.fixture
def data():
    if "PREHEAT_DATA" not in os.environ:
        pytest.skip("PREHEAT_DATA is not set")
    return Path(os.environ["PREHEAT_DATA"])


@pytest.fixture
def write(tmp_path):
    def write(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
