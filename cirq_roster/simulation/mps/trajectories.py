"""A noisy circuit as a mixture of matrix product states, unravelled as the full state is.

Every Kraus operator is drawn with the chance that it has in the state, so no trajectory carries a
weight. Blind draws with weights would rest on a handful of trajectories by 50 qubits.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.simulation.fusion import Matrix
from cirq_roster.simulation.mps.evolving import COARSE, EXACT, EvolvingState, Layout, Place
from cirq_roster.simulation.mps.simulator import State
from cirq_roster.simulation.noise.channels import kraus_operators
from cirq_roster.simulation.noise.models import NoisyCircuit
from cirq_roster.simulation.sampling import draw

CHECKPOINTS = 16
"""The states along the error-free trajectory that are kept for the others to start from."""

_LOOSEST = 2e-5
_OPERATORS = 16
_CERTAIN = 1 - 1e-10
_ROUNDING = 1e-6


class _Step(NamedTuple):
    place: Place
    kraus: Matrix
    """The largest first, which stands for no error."""
    floor: float
    """The least probability of that one, over all states."""


class MpsTrajectories:
    """An `Unravelling` into states, for a bound circuit."""

    batch = 4

    def __init__(self, noisy: NoisyCircuit, layout: Layout, bond_limit: int) -> None:
        self._readout, self._steps = layout.readout, []
        for place, channel in layout.arrange(noisy.channels, 4):
            (kraus,) = kraus_operators(channel, 1 if len(channel) == 4 else 2)
            floor = np.linalg.svd(kraus[0], compute_uv=False)[-1] ** 2
            self._steps.append(_Step(place, kraus, floor))
        unitary = all(step.floor > _CERTAIN for step in self._steps)
        evolving = EvolvingState(
            layout.rows, layout.columns, bond_limit, EXACT if unitary else COARSE
        )
        self._stride = len(self._steps) // CHECKPOINTS + 1
        self._checkpoints: list[EvolvingState] = []
        self._chances = np.eye(1, _OPERATORS).repeat(len(self._steps), axis=0)
        """[step, operator], given that no error came before."""
        self._first_error = np.zeros_like(self._chances)
        self.clean_weight = 1.0
        for number, (step, chances) in enumerate(zip(self._steps, self._chances, strict=True)):
            if number % self._stride == 0:
                self._checkpoints.append(evolving.copy())
            if step.floor <= _CERTAIN:
                chances[: len(step.kraus)] = _chances(evolving, step)
            self._first_error[number, 1:] = self.clean_weight * chances[1:]
            self.clean_weight *= float(chances[0])
            if not chances[0]:
                break
            _take(evolving, step, 0, chances[0])
        self.clean = State(evolving, self._readout)
        # Where the bond limit costs weight anyway, far finer cuts would only take time.
        each = evolving.discarded / max(sum(step.place.across for step in self._steps), 1)
        self._cutoff = min(max(3 * each, evolving.cutoff), _LOOSEST)

    def first_errors(self, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
        """Independent labels, each a step and one of its operators."""
        return draw(self._first_error.ravel(), count, rng)

    def run(self, labels: NDArray[np.intp], rng: np.random.Generator) -> Iterator[State]:
        """The final state of a trajectory from each first error."""
        for label in labels.tolist():
            first, error = divmod(label, _OPERATORS)
            evolving = self._checkpoints[first // self._stride].copy()
            for number in range(first - first % self._stride, first):
                _take(evolving, self._steps[number], 0, self._chances[number, 0])
            _take(evolving, self._steps[first], error, self._chances[first, error])
            evolving.cutoff, rest = self._cutoff, self._steps[first + 1 :]
            for step, uniform in zip(rest, rng.random(len(rest)).tolist(), strict=True):
                # Under the floor there is no error whatever the state, so it is seldom weighed.
                if uniform < step.floor:
                    evolving.apply(step.place, step.kraus[0])
                else:
                    chances = _chances(evolving, step)
                    totals = chances.cumsum()
                    drawn = int(totals.searchsorted(uniform * totals[-1], side="right"))
                    _take(evolving, step, drawn, chances[drawn])
            yield State(evolving, self._readout)


def _chances(evolving: EvolvingState, step: _Step) -> NDArray[np.float64]:
    kraus = step.kraus
    density = evolving.density(step.place, kraus.shape[1])
    weights = (kraus @ density * kraus.conj()).real.sum(axis=(1, 2))
    # An operator that annihilates the state must not be drawn on the strength of rounding.
    weights[weights < _ROUNDING * (np.abs(kraus) ** 2).sum(axis=(1, 2))] = 0
    return weights / weights.sum()


def _take(evolving: EvolvingState, step: _Step, operator: int, chance: float) -> None:
    evolving.apply(step.place, step.kraus[operator] * chance**-0.5)
    if operator:
        evolving.restore()
