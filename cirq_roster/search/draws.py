"""A window's shots without a circuit: uniform draws, and the subspace simulator's."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz, ChainXY, GuardedXY
from cirq_roster.problem.exact.index import roster_index
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits
from cirq_roster.search.ansatzes import Ansatzes, deviation_of
from cirq_roster.search.rounds import Trial
from cirq_roster.search.tables import MAX_PATTERNS, Pattern, evolved, table_of
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator


class Drawn(NamedTuple):
    """The rows of bits of each window, and JSON values on the circuits that gave them, if any."""

    bits: list[Bits]
    notes: dict[str, Any] | None = None


Draws = Callable[[Sequence[Trial], int, np.random.Generator], Drawn]
"""From the windows of a round and the shots that each gets, to those shots."""

Chances = tuple[NDArray[np.float64], Callable[[NDArray[np.intp]], Bits]]
"""The probability of each basis state, and the way from their numbers to their bits."""


def uniform_draws(trials: Sequence[Trial], shots: int, rng: np.random.Generator) -> Drawn:
    """The control: each window's valid rosters, limits kept, with equal chances."""
    return Drawn([_uniform(trial.rota, shots, rng) for trial in trials])


def _uniform(rota: Problem, shots: int, rng: np.random.Generator) -> Bits:
    if pattern := Pattern.of(rota):
        table = table_of(pattern)
        valid = table.bits[table.keeping_fixed_cells(rota)]
        valid = valid[rota.bound_table.misses(valid) == 0]
        return valid[rng.integers(len(valid), size=shots)]
    index = roster_index(rota)
    numbers = np.flatnonzero(index.within_limits(rota))
    return index.bits(numbers[rng.integers(len(numbers), size=shots)])


class IdealDraws:
    """The shots of each window's ansatz without noise."""

    def __init__(self, ansatzes: Ansatzes, angles: Angles, evolution: str) -> None:
        self._ansatzes, self._angles, self._evolution = ansatzes, angles, evolution
        self._mixer = lru_cache(maxsize=MAX_PATTERNS)(self._plain_mixer)

    def __call__(self, trials: Sequence[Trial], shots: int, rng: np.random.Generator) -> Drawn:
        drawn = []
        for trial in trials:
            probabilities, bits = self.by_table(trial) or self.by_simulator(trial)
            totals = np.cumsum(probabilities)
            drawn.append(bits(np.searchsorted(totals, (1 - rng.random(shots)) * totals[-1])))
        return Drawn(drawn)

    def by_simulator(self, trial: Trial) -> Chances:
        ansatz = self._ansatzes.of(trial)
        angles = self._angles.for_pairs(ansatz.pairs)
        simulator = SubspaceSimulator(ansatz, evolution=self._evolution)
        return simulator.distribution(angles.gammas, angles.betas).probabilities, simulator.bits

    def by_table(self, trial: Trial) -> Chances | None:
        """The same without setting up a simulator, which takes far longer than running it.

        None where the tables do not serve the window or its ansatz.
        """
        rota, pattern = trial.rota, Pattern.of(trial.rota)
        if pattern is None or (mixer := self._mixer(pattern)) is None:
            return None
        (ansatz, couples), table = mixer, table_of(pattern)
        kept = table.keeping_fixed_cells(rota)
        bits = table.bits[kept]
        energies = _moved(ansatz, self._ansatzes.phase_rota(trial)).energy(bits)
        energies *= ansatz.phase_scale / deviation_of(energies)
        return evolved(couples, kept, energies, self._angles), bits.__getitem__

    def _plain_mixer(self, pattern: Pattern) -> tuple[Ansatz, NDArray[np.int32]] | None:
        """The pattern's ansatz and couples, if it is plain layers on the uniform valid rosters."""
        ansatz = self._ansatzes.build(pattern.rota())
        is_plain = ansatz.start == "uniform" and not (
            ansatz.spread or ansatz.pairs or self._angles.pairs
        )
        if is_plain and isinstance(ansatz, ChainXY | GuardedXY) and self._evolution == "circuit":
            return ansatz, table_of(pattern).couples(ansatz.blocks)
        return None


def _moved(ansatz: Ansatz, rota: Problem) -> Ansatz:
    """`replace(ansatz, problem=rota)` without the search for a valid roster: it has one."""
    copy = object.__new__(type(ansatz))
    vars(copy).update({key: getattr(ansatz, key) for key in ansatz.__dataclass_fields__})
    vars(copy)["problem"] = rota
    return copy
