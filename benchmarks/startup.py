"""Whole commands, as a user waits for them, beside the import of cirq-google."""

import subprocess
import sys
import time
from pathlib import Path

from benchmarks.timing import table

BENCHMARK = str(Path(__file__).parents[1] / "examples" / "benchmark-4x4.toml")
PEER = 'python -c "import cirq_google"'
COMMANDS = {
    PEER: ["-c", "import cirq_google"],
    "cirq-roster --help": ["-m", "cirq_roster", "--help"],
    "cirq-roster inspect": ["-m", "cirq_roster", "inspect", BENCHMARK],
    "cirq-roster solve": ["-m", "cirq_roster", "solve", BENCHMARK],
    "cirq-roster solve --depth 6": ["-m", "cirq_roster", "solve", BENCHMARK, "--depth", "6"],
}


def _seconds(arguments: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def section(quick: bool = False) -> str:
    rounds = [{name: _seconds(a) for name, a in COMMANDS.items()} for _ in range(2 if quick else 4)]
    best = {name: min(times[name] for times in rounds) for name in COMMANDS}
    rows = [(f"`{name}`", f"{t:.2f}", f"{t / best[PEER]:.2f}") for name, t in best.items()]
    return (
        "## Whole commands\n\n"
        f"On the paper's benchmark, in a new process with the kernels cached; the best of "
        f"{len(rounds)} runs.\n\n" + table(["Command", "Seconds", "Over the import"], rows)
    )


if __name__ == "__main__":
    print(section())
