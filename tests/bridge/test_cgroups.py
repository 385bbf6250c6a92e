import math
import os

import pytest

from preheat.bridge.workers import cgroups, system

GIB = 2**30


@pytest.fixture
def process(tmp_path):
    """Lay out a process's folder in /proc, and the control groups that it names."""

    def process(memberships, mounts, files):
        (tmp_path / "cgroup").write_text("\n".join(memberships) + "\n")
        lines = [
            f"36 27 0:32 {root} {tmp_path}/{folder} rw shared:9 - {kind} cgroup rw,{options}\n"
            for root, folder, kind, options in [("/", "disk", "ext4", "cpu"), *mounts]
        ]
        (tmp_path / "mountinfo").write_text("".join(lines))
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return cgroups.core_quota(tmp_path), cgroups.memory_quota(tmp_path)

    return process


def test_version_2_takes_the_least_quota_on_the_way_up(process):
    files = {
        "the tree/pod/cpu.max": "150000 100000",
        "the tree/pod/memory.max": 4 * GIB,
        "the tree/pod/box/cpu.max": "max 100000",
        "the tree/pod/box/memory.max": 2 * GIB,
        "the tree/pod/box/job/memory.max": "max",
        "the tree/pod/other/cpu.max": "1000 100000",
    }
    mounts = [("/", r"the\040tree", "cgroup2", "nsdelegate")]
    assert process(["0::/pod/box/job"], mounts, files) == (1.5, 2 * GIB)


def test_version_1_has_a_tree_for_each_controller(process):
    memberships = ["4:memory:/jobs/7", "3:cpuset:/", "2:cpu,cpuacct:/users/a", "0::/"]
    mounts = [("/", "m", "cgroup", "memory"), ("/", "c", "cgroup", "cpu,cpuacct")]
    files = {
        "m/memory.limit_in_bytes": 2**63 - 4096,
        "m/jobs/memory.limit_in_bytes": GIB,
        "c/users/a/cpu.cfs_quota_us": -1,
        "c/users/a/cpu.cfs_period_us": 100000,
        "c/users/cpu.cfs_quota_us": 150000,
        "c/users/cpu.cfs_period_us": 50000,
    }
    assert process(memberships, mounts, files) == (3, GIB)


@pytest.mark.parametrize(("root", "own"), [("/docker/a", "/docker/a"), ("/", "/"), ("/", "/../b")])
def test_a_container_sees_only_its_own_group(root, own, process):
    files = {"g/cpu.max": "50000 100000", "g/memory.max": GIB}
    assert process([f"0::{own}"], [(root, "g", "cgroup2", "")], files) == (0.5, GIB)


def test_without_control_groups_there_is_no_quota(tmp_path):
    assert (cgroups.core_quota(tmp_path), cgroups.memory_quota(tmp_path)) == (math.inf, math.inf)


@pytest.mark.parametrize(("quota", "cores"), [(0.2, 1), (2.5, 3), (100, 64), (math.inf, 64)])
def test_threads_and_memory_follow_the_quotas(quota, cores, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)))
    monkeypatch.setattr(cgroups, "core_quota", lambda: quota)
    monkeypatch.setattr(cgroups, "memory_quota", lambda: 2**20)
    assert (system.available_cores(), system.memory_bytes()) == (cores, 2**20)
