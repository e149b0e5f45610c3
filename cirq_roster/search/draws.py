"""A window's shots without a native circuit: uniform draws, and those of its ideal state."""

from collections.abc import Sequence

import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz, ChainXY
from cirq_roster.search.ansatzes import Ansatzes, bits_of, rosters_of
from cirq_roster.search.board import Floats, Ints
from cirq_roster.search.ideal import chances, energies_of, phase_form
from cirq_roster.search.rounds import Trial
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator

MAX_DIRECT = 2**15
"""The most basis states for which setting up a simulator takes longer than running it."""


def uniform_draws(trials: Sequence[Trial], shots: int, rng: np.random.Generator) -> list[Ints]:
    """The control: each window's valid rosters, every rule kept, with equal chances."""
    valid, points = [trial.window.valid for trial in trials], rng.random((len(trials), shots))
    return [
        each[(row * len(each)).astype(np.intp)] for each, row in zip(valid, points, strict=True)
    ]


def repaired(trial: Trial, shots: Ints, rng: np.random.Generator) -> Ints:
    """For each shot, one of the window's nearest valid rosters, drawn evenly. It reads no cost."""
    window, found = trial.window, shots.copy()
    for shot in np.setdiff1d(shots, window.valid):
        distances = bits_of(window, window.valid ^ shot).sum(axis=1)
        nearest = window.valid[distances == distances.min()]
        found[shots == shot] = rng.choice(nearest, np.count_nonzero(shots == shot))
    return found


class IdealDraws:
    """The shots of each window's ansatz without noise. `example` is that of any one window."""

    def __init__(self, ansatzes: Ansatzes, example: Ansatz, angles: Angles, evolution: str) -> None:
        self._ansatzes, self._angles, self._evolution = ansatzes, angles, evolution
        example.fitted(angles)
        self._anchored = example.anchored
        self._is_direct = (
            type(example) is ChainXY
            and (example.anchored or example.initial.name == "uniform")
            and not (ansatzes.is_own or example.spread or example.pairs)
            and evolution == "circuit"
        )
        if self._is_direct:
            self._meetings = np.array(example.meetings, np.int64).reshape(-1, 2)
            gammas = np.multiply(angles.gammas, ansatzes.scale)
            self._layers = np.column_stack([gammas, angles.betas, angles.deltas or 0 * gammas])

    def __call__(self, trials: Sequence[Trial], shots: int, rng: np.random.Generator) -> list[Ints]:
        drawn = []
        for trial, points in zip(trials, 1 - rng.random((len(trials), shots)), strict=True):
            if self._is_direct and len(trial.window.basis) <= MAX_DIRECT:
                totals = self.directly(trial).cumsum()
                drawn.append(trial.window.basis[totals.searchsorted(points * totals[-1])])
            else:
                probabilities, simulator = self.by_simulator(trial)
                totals = probabilities.cumsum()
                drawn.append(rosters_of(simulator.bits(totals.searchsorted(points * totals[-1]))))
        return drawn

    def by_simulator(self, trial: Trial) -> tuple[Floats, SubspaceSimulator]:
        """The probability of each basis state of the window's own simulator, and that."""
        ansatz = self._ansatzes.of(trial)
        simulator = SubspaceSimulator(ansatz, evolution=self._evolution)
        angles = ansatz.fitted(self._angles)
        shots = simulator.distribution(angles.gammas, angles.betas, angles.deltas)
        return shots.probabilities, simulator

    def directly(self, trial: Trial) -> Floats:
        """The probability of each of `window.basis`, for plain Chain-XY, with no object made."""
        window, ansatzes = trial.window, self._ansatzes
        energies = energies_of(window, phase_form(window, ansatzes.costs, ansatzes.weight))[0]
        return chances(window, energies, self._meetings, self._layers, self._anchored)
