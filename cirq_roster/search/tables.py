"""The rosters and exchanges of small windows, worked out once for each pattern of rules.

Few windows have the same fixed cells, since those follow the duties around them, but many have the
same coverage and conflicts. So the tables are those of the window with no cell fixed, and a mask
leaves the rosters that keep the fixed cells. An exchange that touches a fixed cell joins no two of
those, so the mask also leaves just the exchanges that the window's own mixer has.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from math import comb, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.exchanges import Block
from cirq_roster.problem.exact.index import RosterIndex
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import bit_index
from cirq_roster.simulation.subspace import kernels
from cirq_roster.simulation.subspace.wiring import WIDE, wire

MAX_ROSTERS = 2_000
MAX_CELLS = 20
MAX_PATTERNS = 2_048


class Pattern(NamedTuple):
    """All that the valid rosters of a window depend on, but for fixed cells and limits."""

    workers: int
    coverage: tuple[int, ...]
    times: tuple[int, ...]
    rest_time: int

    @classmethod
    def of(cls, rota: Problem) -> "Pattern | None":
        """None where the window is too large for a table."""
        workers, rest = rota.num_workers, rota.rest_time
        if (
            rota.num_cells > MAX_CELLS
            or prod(comb(workers, w) for w in rota.coverage) > MAX_ROSTERS
        ):
            return None
        # Every pause that is longer than the rest is alike.
        pauses = (min(b - a, rest + 1) for a, b in pairwise(rota.times))
        return cls(workers, rota.coverage, (0, *accumulate(pauses)), rest)

    def rota(self) -> Problem:
        costs = np.zeros((self.workers, len(self.coverage)))
        return Problem(self.coverage, costs, day_numbers=self.times, rest_days=self.rest_time)


class Table:
    """The rosters of a pattern, in the order of their texts."""

    def __init__(self, pattern: Pattern) -> None:
        self.index = RosterIndex(pattern.rota())
        self.bits = self.index.bits(np.arange(self.index.size))

    def keeping_fixed_cells(self, rota: Problem) -> NDArray[np.bool_]:
        places = [bit_index(rota, *cell) for cell in rota.fixed_cells]
        return np.all(self.bits[:, places] == list(rota.fixed_cells.values()), axis=1)

    def couples(self, blocks: Sequence[Block]) -> NDArray[np.int32]:
        """The rosters that the exchanges of `blocks` join, two to a row, in the order of acting."""
        wiring = wire(self.index, blocks)
        links = (wiring.links.reshape(-1, 2) // 2).tolist()
        joined = [
            (a + links[k][0] + step, b + links[k][1] + step)
            for a, b, first, middle, last, _ in wiring.segments.tolist()
            for k in range(first, last)
            for step in range(1 if k < middle else WIDE)
        ]
        return np.array(joined, dtype=np.int32).reshape(-1, 2)


table_of = lru_cache(maxsize=MAX_PATTERNS)(Table)


def evolved(
    couples: NDArray[np.int32],
    kept: NDArray[np.bool_],
    energies: NDArray[np.float64],
    angles: Angles,
) -> NDArray[np.float64]:
    """The probabilities of the `kept` rosters, of these energies, from their uniform state."""
    numbers = np.cumsum(kept, dtype=np.int32) - 1
    links = 2 * numbers[couples[kept[couples].all(axis=1)]]
    segments = np.array([[0, 0, 0, len(links), len(links), 0]], dtype=np.int32)
    start = np.full(len(energies), len(energies) ** -0.5, dtype=np.complex128).view(np.float64)
    state, layers = np.empty_like(start), np.array([[angles.gammas], [angles.betas]])
    circuit = start, energies, float(energies.mean()), segments, links.ravel()
    kernels.run_circuits(state, layers, *circuit, energies, 0.0, np.empty(1))
    return np.abs(state.view(np.complex128)) ** 2
