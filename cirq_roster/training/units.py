"""Units in which every rota's landscape looks alike, whatever the scale of its costs."""

import math
from dataclasses import dataclass

import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.errors import RosterError
from cirq_roster.problem.fields import MAX_MAGNITUDE
from cirq_roster.training.objectives import Vector

MAX_PHASE = 8.0
"""The largest gamma that training returns, in units of `Units.gamma`."""


@dataclass(frozen=True)
class Units:
    """A *point* is an array of two rows, the gammas over `gamma` and the betas over `beta`.

    A good first layer lies near (1, -1), and objectives are measured from `mean` in `spread`s.
    """

    mean: float
    spread: float
    gamma: float
    beta: float
    max_turn: float
    """The largest beta of a point: half the period of one exchange."""

    @classmethod
    def of(cls, ansatz: Ansatz, energies: Vector, log2_size: float) -> "Units":
        """The units for `ansatz`, from a fair sample of the energies of its 2^log2_size states."""
        mean, spread = float(energies.mean()), float(energies.std())
        if spread <= 1e-14 * abs(mean):
            spread = 0.0
        # The energy is a sum over about log2_size free choices. One move of the mixer alters few
        # of them, so the phase that matters is that of one choice, not that of the whole spread.
        step = spread / math.sqrt(max(log2_size, 1.0))
        gamma = 0.4 / step / ansatz.phase_scale if step else 0.0
        if gamma * MAX_PHASE > MAX_MAGNITUDE:
            raise RosterError(
                f"the costs times the phase scale differ by only {step * ansatz.phase_scale:.0e}, "
                "which no angle can resolve; raise the phase scale"
            )
        beta = 0.6 / (ansatz.strength * math.sqrt(_partners(ansatz)))
        return cls(mean, spread, gamma, beta, math.pi / (ansatz.strength * beta))

    @property
    def scale(self) -> Vector:
        """A point times this column is in radians."""
        return np.array([[self.gamma], [self.beta]])

    def normalise(self, energies: Vector) -> Vector:
        """Energies as `spread`s from the mean; all 0 where they tie."""
        return (energies - self.mean) / self.spread if self.spread else np.zeros_like(energies)

    def energy(self, value: float) -> float:
        """The inverse of `normalise`."""
        return self.mean + self.spread * value

    def angles(self, point: Vector) -> Angles:
        return Angles(*(point * self.scale).tolist())

    def clip(self, point: Vector) -> Vector:
        limits = np.array([[MAX_PHASE], [self.max_turn]])
        return np.clip(point, -limits, limits)


def _partners(ansatz: Ansatz) -> float:
    """How many blocks of the mixer act on one worker, on average; at least 1."""
    blocks = sum(bool(block.exchanges) for block in ansatz.blocks)
    return max(1.0, 2 * blocks / ansatz.problem.num_workers)
