"""Measure every section, each in a process of its own, and write docs/benchmarks.md."""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import psutil

from cirq_roster.files import write_atomically

SECTIONS = ("compilation", "simulation", "scaling", "noise", "startup")
LIBRARIES = ("cirq-core", "qsimcirq", "numba", "qiskit", "pytket")
ROOT = Path(__file__).parents[1]


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def _measure(name: str) -> str:
    print(f"measuring {name}", file=sys.stderr, flush=True)
    command = [sys.executable, "-m", f"benchmarks.{name}"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    opening = (
        "# Benchmarks\n\n"
        "`make bench` writes this page. Each peer is measured in the same run, so trust the ratios "
        "more than the seconds.\n\n"
        f"Machine: {os.cpu_count()} cores of {_processor()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB. "
        f"Python {platform.python_version()}, {libraries}."
    )
    page = "\n\n".join([opening, *(_measure(name).strip() for name in SECTIONS)])
    write_atomically(ROOT / "docs" / "benchmarks.md", page + "\n")


if __name__ == "__main__":
    main()
