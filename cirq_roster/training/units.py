"""Units in which every rota's landscape looks alike, whatever the scale of its costs.

Angles stand in rows: first the *phases*, then one row of shared betas or one for each pair. The
phases are the gammas and, with an anchor, the deltas.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.network import Pair
from cirq_roster.errors import RosterError
from cirq_roster.options.checks import MAX_MAGNITUDE
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.roster import from_grid
from cirq_roster.training.objectives import CVaR, Expectation, Functional, Objective, Vector

Pairs = tuple[Pair, ...]
MAX_PHASE = 8.0
"""The largest gamma that training returns, in units of `Units.gamma`."""
DELTA = 1.0
"""The unit of delta, in radians. H_A is a whole number on every rota."""


def phase_rows(ansatz: Ansatz) -> int:
    return 2 if ansatz.anchored else 1


def as_rows(angles: Angles) -> Vector:
    deltas = [angles.deltas] if angles.deltas else []
    return np.vstack([angles.gammas, *deltas, np.transpose(angles.betas)])


def as_angles(rows: Vector, phases: int, pairs: Pairs) -> Angles:
    """With `pairs`, a single row of betas serves every one of them."""
    betas = widened(rows, phases, pairs)[phases:].T if pairs else rows[phases]
    return Angles(rows[0].tolist(), betas.tolist(), pairs, rows[1:phases].ravel().tolist())


def widened(rows: Vector, phases: int, pairs: Pairs) -> Vector:
    """The same state, with a row of betas for each pair."""
    if pairs and len(rows) == phases + 1:
        return np.repeat(rows, [1] * phases + [len(pairs)], axis=0)
    return rows


def first_phase_is_idle(ansatz: Ansatz) -> bool:
    """Whether the first layer's phases act on one basis state, and so have no effect."""
    return ansatz.initial.roster is not None and not ansatz.spread


def fitted(angles: Angles | Mapping[str, float], ansatz: Ansatz, depth: int) -> Angles:
    """Angles to begin from, checked against the ansatz. They may be shared, and shallower."""
    if isinstance(angles, Mapping):
        angles = Angles.from_dict(angles)
    require_kind(angles, Angles, "initial angles, as in Angles(gammas, betas)")
    if angles.depth > depth:
        raise RosterError(f"the initial angles are for depth {angles.depth}, but depth is {depth}")
    return angles.fitted(ansatz.pairs if angles.pairs else (), ansatz.anchored)


@dataclass(frozen=True)
class Units:
    """The units of the angles and of the objective for one ansatz.

    A *point* is the angles in rows: gammas over `gamma`, betas over `beta`.

    A good first layer lies near (1, -1), and objectives are measured from `mean` in `spread`s.
    """

    mean: float
    spread: float
    gamma: float
    beta: float
    max_turn: float
    """The largest beta of a point: half the period of one exchange."""
    phases: int
    """The rows before the betas: 2 with an anchor, and else 1."""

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
        return cls(
            mean, spread, gamma, beta, math.pi / (ansatz.strength * beta), phase_rows(ansatz)
        )

    @classmethod
    def sampled(cls, ansatz: Ansatz, energies: Vector) -> "Units":
        """The units from `random_energies`, where the states cannot be listed."""
        problem = ansatz.problem
        if ansatz.flips:
            return cls.of(ansatz, energies, problem.num_cells)
        choices = sum(math.log2(math.comb(problem.num_workers, need)) for need in problem.coverage)
        return cls.of(ansatz, energies, choices)

    @classmethod
    def common(cls, several: Sequence["Units"]) -> "Units":
        """Units for one set of angles on several rotas. Those whose costs all tie have no say."""
        several = [units for units in several if units.gamma] or several
        beta = fmean(units.beta for units in several)
        turn = max(units.max_turn * units.beta for units in several) / beta
        return cls(0.0, 1.0, fmean(units.gamma for units in several), beta, turn, several[0].phases)

    def scale(self, rows: int) -> Vector:
        """A point of this many rows, times this column, is in radians."""
        return self.column(rows, self.gamma, DELTA, self.beta)

    def limits(self, rows: int) -> Vector:
        """The largest size of an entry in each row of a point, as a column."""
        return self.column(rows, MAX_PHASE, 2 * math.pi / DELTA, self.max_turn)

    def column(self, rows: int, gamma: float, delta: float, beta: float) -> Vector:
        """A value for each row of a point, by the kind of its angles."""
        return np.array([gamma, delta][: self.phases] + [beta] * (rows - self.phases))[:, None]

    def clip(self, point: Vector) -> Vector:
        limits = self.limits(len(point))
        return np.clip(point, -limits, limits)

    def angles(self, point: Vector, pairs: Pairs = ()) -> Angles:
        return as_angles(point * self.scale(len(point)), self.phases, pairs)

    def point(self, angles: Angles) -> Vector:
        """The inverse of `angles`. Where all energies tie, gamma has no effect and becomes 0."""
        rows = as_rows(angles)
        scale = self.scale(len(rows))
        return np.divide(rows, scale, out=np.zeros_like(rows), where=scale != 0)


def _partners(ansatz: Ansatz) -> float:
    """How many blocks of the mixer act on one worker, on average; at least 1."""
    blocks = sum(bool(block.exchanges) for block in ansatz.blocks)
    return max(1.0, 2 * blocks / ansatz.problem.num_workers)


def random_energies(ansatz: Ansatz, rng: np.random.Generator) -> Vector:
    """Of random rosters that ignore the rest rule, which is enough to tell the scale."""
    problem, sector = ansatz.problem, ansatz.sector
    keys = rng.random((256, problem.num_workers, problem.num_columns))
    if sector is None:
        return ansatz.energy(from_grid(keys < 0.5))
    for (worker, day), on_duty in sector.fixed_cells.items():
        keys[:, worker, day] = -1 if on_duty else 2
    ranks = keys.argsort(axis=1).argsort(axis=1)
    return ansatz.energy(from_grid(ranks < np.array(problem.coverage)))


@dataclass(frozen=True)
class NormalisedObjective:
    """An objective, measured from `zero` in `step`s.

    The built-in objectives move and stretch with the energies, so they are given normalised ones,
    which rounds least. A user's own may do neither, and is given the true energies.
    """

    objective: Objective
    zero: float
    step: float

    @classmethod
    def of(cls, objective: Objective, units: Units, energies: Vector) -> "NormalisedObjective":
        """From a fair sample of energies. For the expectation both branches would agree."""
        if _is_built_in(objective):
            return cls(objective, units.mean, units.spread)
        uniform = np.full(len(energies), 1 / len(energies))
        value, slopes = cls(objective, 0.0, 1.0).over(energies)(uniform)
        spread = float(slopes.std())
        return cls(objective, value, spread if spread > 1e-12 * abs(value) else abs(value) or 1.0)

    def over(self, energies: Vector) -> Functional:
        if _is_built_in(self.objective):
            return self.objective.over(normalised(energies, self.zero, self.step))
        own = self.objective.over(energies)

        def functional(probabilities: Vector) -> tuple[float, Vector]:
            value, slopes = _checked(own(probabilities), len(energies), self.objective)
            return (value - self.zero) / self.step, slopes / self.step

        return functional

    def floor(self, energies: Vector) -> float:
        """No probabilities give less."""
        if not _is_built_in(self.objective):
            return -math.inf
        return float(normalised(energies.min(keepdims=True), self.zero, self.step)[0])

    def reading(self, value: float) -> float:
        """A value of `over`, in the objective's own units."""
        return self.zero + self.step * value


def normalised(energies: Vector, mean: float, spread: float) -> Vector:
    """Energies as `spread`s from the mean; all 0 where they tie."""
    return (energies - mean) / spread if spread else np.zeros_like(energies)


def _is_built_in(objective: Objective) -> bool:
    return type(objective) in (Expectation, CVaR)


def _checked(answer: tuple[float, Vector], size: int, objective: Objective) -> tuple[float, Vector]:
    try:
        value, slopes = answer
        value, slopes = float(value), np.asarray(slopes, dtype=np.float64)
    except (TypeError, ValueError):
        value, slopes = math.nan, np.empty(0)
    if slopes.shape != (size,) or not math.isfinite(value + slopes.sum()):
        raise RosterError(
            f"the function from {type(objective).__name__}.over must return a finite value and "
            f"its {size:,} finite derivatives, one by each probability"
        )
    return value, slopes
