"""Measure every section, each in a process of its own, and write docs/benchmarks.md."""

import os
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import psutil

from cirq_roster.files import write_atomically

SECTIONS = (
    "quality",
    "compilation",
    "simulation",
    "scaling",
    "training",
    "noise",
    "extrapolation",
    "whole_chip",
    "chip_peers",
    "anchored",
    "windows",
    "window_shots",
    "peers",
    "published",
    "startup",
)
LIBRARIES = ("cirq-core", "qsimcirq", "numba", "qiskit", "pytket")
ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def _measure(name: str) -> str:
    print(f"measuring {name}", file=sys.stderr, flush=True)
    command = [sys.executable, "-m", f"benchmarks.{name}"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def _written(page: str) -> dict[str, str]:
    """The sections of the page as it stands, by the marks that `main` leaves."""
    _, *parts = re.split(r"^<!-- (\w+) -->$", page, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def main(chosen: Sequence[str]) -> None:
    """Measure the `chosen` sections, or all. The page is written after each."""
    if unknown := set(chosen) - set(SECTIONS):
        sys.exit(f"there is no section {min(unknown)}; the sections are {', '.join(SECTIONS)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    opening = (
        "# Benchmarks\n\n"
        "`make bench` writes this page. Each peer is measured in the same run, so trust the ratios "
        "more than the seconds.\n\n"
        f"Machine: {os.cpu_count()} cores of {_processor()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB. "
        f"Python {platform.python_version()}, {libraries}."
    )
    texts = _written(PAGE.read_text(encoding="utf-8"))
    for name in chosen or SECTIONS:
        texts[name] = _measure(name)
        parts = (f"<!-- {each} -->\n\n{texts[each].strip()}" for each in SECTIONS if each in texts)
        write_atomically(PAGE, "\n\n".join([opening, *parts]) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
