"""Time and memory against the number of feasible rosters."""

import time
import tracemalloc

import numpy as np

from benchmarks.simulation import seeded_rota
from benchmarks.timing import best_time, table
from cirq_roster.ansatz.mixers import Ansatz, ChainXY, GuardedXY
from cirq_roster.problem.exact.index import RosterIndex
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.simulation.subspace.wiring import WIDE, wire
from cirq_roster.simulation.threads import even_parts, shard_count, share

ANGLES = [0.4], [-0.3]


def section(quick: bool = False) -> str:
    rotas = [seeded_rota(7, [2] * days) for days in ((3, 4) if quick else (3, 4, 5, 6, 7))]
    ansatzes = [*map(GuardedXY, rotas), ChainXY(rotas[-1])]
    header = ["Ansatz", "Qubits", "Rosters", "Set-up", "Value", "Gradient, in values"]
    header += ["Peak memory", "Time for each pair", "Bandwidth", "Plain copy"]
    return (
        "## Scaling\n\nSeven workers, two a day, at depth 1. Peak memory is all that is allocated "
        "from set-up to the gradient, without Python and its libraries. A pair is two amplitudes "
        "that an exchange joins, and its time is that of the whole value. Bandwidth counts one "
        "read and one write of the state for the phase and for each stage of the mixer, beside "
        "a copy of the state by the same threads.\n\n" + table(header, map(_row, ansatzes))
    )


def _row(ansatz: Ansatz) -> list[object]:
    peak = _peak_bytes(ansatz)
    began = time.perf_counter()
    simulator = SubspaceSimulator(ansatz)
    set_up, size = time.perf_counter() - began, simulator.size
    value = best_time(lambda: simulator.expectation(*ANGLES), repeats=3)
    gradient = best_time(lambda: simulator.value_and_gradient(*ANGLES), repeats=3)
    wiring = wire(RosterIndex(ansatz.problem), ansatz.blocks)
    first, middle, last = wiring.segments[:, 2:5].T
    pairs = (middle - first + WIDE * (last - middle)).sum()
    return [
        ansatz.name,
        ansatz.problem.num_cells,
        f"{size:,}",
        f"{set_up:.2f} s",
        f"{value * 1e3:,.2f} ms",
        f"{gradient / value:.1f}",
        f"{peak / 1e6:,.1f} MB",
        f"{value / pairs * 1e9:.2f} ns",
        f"{32 * size * (len(wiring.stages) + 1) / value / 1e9:.0f} GB/s",
        f"{32 * size / _copy_time(size) / 1e9:.0f} GB/s",
    ]


def _peak_bytes(ansatz: Ansatz) -> int:
    # Loading the kernels and SciPy costs the same at any size, so a first run takes that out.
    SubspaceSimulator(ansatz).value_and_gradient(*ANGLES)
    tracemalloc.start()
    SubspaceSimulator(ansatz).value_and_gradient(*ANGLES)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _copy_time(size: int) -> float:
    source, target = np.ones((2, size), dtype=np.complex128)
    parts = even_parts(size, shard_count(size))
    return best_time(lambda: share(lambda part: np.copyto(target[part], source[part]), parts), 3)


if __name__ == "__main__":
    print(section())
