import json
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from cirq_roster.errors import TooLargeError
from cirq_roster.simulation import memory
from cirq_roster.simulation.memory import free_memory, require_memory
from tests.rotas import rota

GB = 10**9
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the limits are Linux's")


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine with 50 GB free, whose cgroup files the test writes."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=50 * GB))
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 50),
        ({"membership": "0::/", "memory.max": "max", "memory.current": GB}, 50),
        ({"membership": "0::/", "memory.max": GB, "memory.current": 2 * GB}, 0),
        (
            {
                "membership": "0::/jobs/mine",
                "jobs/mine/memory.max": 20 * GB,
                "jobs/mine/memory.current": GB,
                "jobs/memory.max": 8 * GB,
                "jobs/memory.current": 5 * GB,
                "jobs/memory.stat": f"anon {3 * GB}\ninactive_file {2 * GB}",
            },
            5,
        ),
        (
            {
                "membership": "5:cpu,cpuacct:/other\n4:memory:/out/of/sight\n0::/",
                "memory/memory.limit_in_bytes": 4 * GB,
                "memory/memory.usage_in_bytes": 2 * GB,
                "memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
            },
            3,
        ),
        (
            {
                "membership": "0::/",
                "memory.max": 8 * GB,
                "memory.current": 8 * GB,
                "memory.stat": f"anon {GB}\nshmem {GB}\nactive_file {5 * GB}\ninactive_file {GB}",
            },
            6,
        ),
    ],
    ids=["no cgroups", "no limit", "overdrawn", "a parent's", "version 1", "files read twice"],
)
def test_the_tightest_cgroup_counts(system, files, free):
    system(files)
    assert free_memory() == free * GB


def test_the_refusal_names_the_need_the_room_and_its_bound(system):
    system({"membership": "0::/", "memory.max": GB, "memory.current": GB - 40_000_000})
    require_memory(40_000_000, "this", "do less")
    message = "this needs about 2.5 GB of memory, and 40 MB is free in this container.*; do less"
    with pytest.raises(TooLargeError, match=message):
        require_memory(2_500_000_000, "this", "do less")


@on_linux
@pytest.mark.parametrize(("kind", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_ulimit_counts_less_what_is_taken(system, monkeypatch, kind, used):
    import resource

    limits = {getattr(resource, kind): getattr(psutil.Process().memory_info(), used) + GB}
    monkeypatch.setattr(resource, "getrlimit", lambda k: [limits.get(k, resource.RLIM_INFINITY)])
    assert free_memory() == pytest.approx(GB, rel=0.02)


@on_linux
def test_solve_under_a_cap_on_the_address_space_ends_with_a_message(tmp_path):
    path = tmp_path / "rota.json"
    path.write_text(json.dumps(rota(7, [2] * 7 + [1]).to_dict()))
    command = [sys.executable, "-m", "cirq_roster", "solve", path, "--simulator", "subspace"]
    capped = ["sh", "-c", 'ulimit -v 4000000; exec "$@"', "sh", *command]
    done = subprocess.run(capped, capture_output=True, text=True, timeout=120, check=False)
    message = " ".join(done.stderr.split())
    assert done.returncode == 2
    assert "needs about 11.8 GB of memory" in message
    assert "GB is free" in message
