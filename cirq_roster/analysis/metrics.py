"""How good a distribution of bit strings is, measured against the exact reference."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.problem.exact.reference import Reference, reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, roster_cost, violations

if TYPE_CHECKING:
    from cirq_roster.simulation.subspace.basis import Distribution

OPTIMAL, FEASIBLE, COVERING, SCORE, COST = range(5)
"""The columns of `indicators`."""
CONFIDENCE = 0.99
CHUNK = 2**16


@dataclass(frozen=True)
class Metrics:
    """Figures of merit. One is None where the rota is too large for a reference figure in it.

    Args:
        p_opt: The chance of a valid roster that ties with the optimum.
        p_full: The chance of a valid roster.
        p_cov: The chance of meeting coverage, whatever the other rules say.
        p_opt_given_full: `p_opt` / `p_full`, or 0 where nothing is valid.
        mean_score: The mean of (C_max - C) / (C_max - C_min), which is taken as 0 for an invalid
            roster, and as 1 for a valid one where all tie.
        mean_cost: The mean of C over all outcomes, valid or not, without penalties.
        enrichment: `p_opt` over the `p_opt` of drawing valid rosters at random.
        gain: The share of the way from the mean cost of all valid rosters to the optimum that the
            mean cost of the valid outcomes has gone. None also where nothing is valid or all tie.
    """

    p_opt: float | None
    p_full: float
    p_cov: float
    p_opt_given_full: float | None
    mean_score: float | None
    mean_cost: float | None
    enrichment: float | None
    gain: float | None = None

    @classmethod
    def from_means(cls, problem: Problem, means: ArrayLike) -> "Metrics":
        """The metrics of the five means of `indicators`.

        Rounding and readout correction can leave a mean outside [0, 1]; it is clipped.
        """
        exact, values = reference(problem), np.asarray(means, dtype=float)
        p_opt, p_full, p_cov, score = np.clip(values[:COST], 0, 1).tolist()
        rate = gain_per_score(problem)
        return cls(
            p_opt=p_opt,
            p_full=p_full,
            p_cov=p_cov,
            p_opt_given_full=min(p_opt / p_full, 1.0) if p_full else 0.0,
            mean_score=None if exact.worst_cost is None else score,
            mean_cost=float(values[COST]),
            enrichment=p_opt / exact.uniform_p_opt if exact.uniform_p_opt else None,
            gain=1 - rate * (1 - min(score / p_full, 1.0)) if rate and p_full else None,
        )

    def to_dict(self) -> dict[str, float | None]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Metrics":
        known: dict[str, Any] = {"gain": None, **values}  # Older records have none.
        return cls(**{field.name: known[field.name] for field in fields(cls)})


def gain_of_cost(problem: Problem, cost: float) -> float | None:
    """The gain of valid rosters with this mean cost; None if the mean is unknown or all tie."""
    exact = reference(problem)
    if exact.mean_cost is None or exact.mean_cost - exact.optimal_cost <= exact.tolerance:
        return None
    return (exact.mean_cost - cost) / (exact.mean_cost - exact.optimal_cost)


def gain_per_score(problem: Problem) -> float | None:
    """What the gain rises by, and so its error, for each unit of the valid outcomes' mean score."""
    worst = reference(problem).worst_cost
    gain = None if worst is None else gain_of_cost(problem, worst)
    return None if gain is None else 1 - gain


def indicators(problem: Problem, bits: Bits) -> NDArray[np.float64]:
    """For each bit string: whether it is optimal, feasible and covering, its score and its cost."""
    exact = reference(problem)
    broken, costs = violations(problem, bits), roster_cost(problem, bits)
    feasible = broken.feasible
    optimal, scores = _is_optimal(exact, costs) & feasible, _scores(exact, costs) * feasible
    return np.stack([optimal, feasible, broken.coverage == 0, scores, costs], axis=-1)


def ideal_metrics(distribution: "Distribution") -> Metrics:
    """The exact metrics of a simulated state."""
    exact = reference(distribution.problem)
    covering, feasible = distribution.covering, distribution.feasible
    sums, total = np.zeros(5), 0.0
    # Chunks keep the temporaries in cache, and the memory independent of the number of states.
    for first in range(0, len(distribution.probabilities), CHUNK):
        part = slice(first, first + CHUNK)
        chances = distribution.probabilities[part].astype(float, copy=False)
        costs, valid = distribution.costs[part], chances * feasible[part]
        total += chances.sum()
        sums += (
            valid[_is_optimal(exact, costs)].sum(),
            valid.sum(),
            (chances * covering[part]).sum(),
            (valid * _scores(exact, costs)).sum(),
            (chances * costs).sum(),
        )
    return Metrics.from_means(distribution.problem, sums / total)


def uniform_metrics(problem: Problem) -> Metrics:
    """The metrics of drawing valid rosters at random: the baseline for every result."""
    exact = reference(problem)
    score = None
    if exact.mean_cost is not None and exact.worst_cost is not None:
        score = float(_scores(exact, np.array(exact.mean_cost)))
    return Metrics(
        p_opt=exact.uniform_p_opt,
        p_full=1.0,
        p_cov=1.0,
        p_opt_given_full=exact.uniform_p_opt,
        mean_score=score,
        mean_cost=exact.mean_cost,
        enrichment=1.0,
        gain=None if exact.mean_cost is None else gain_of_cost(problem, exact.mean_cost),
    )


def shots_to_optimum(p_opt: float | None) -> int | None:
    """The shots that show an optimum with 99% confidence; None where no number does."""
    if p_opt is None or p_opt <= 0:
        return None
    if p_opt >= CONFIDENCE:
        return 1
    shots = math.log1p(-CONFIDENCE) / math.log1p(-p_opt)
    return math.ceil(shots * (1 - 1e-12)) if math.isfinite(shots) else None


def _is_optimal(exact: Reference, costs: NDArray[np.float64]) -> NDArray[np.bool_]:
    return costs <= exact.optimal_cost + exact.tolerance


def _scores(exact: Reference, costs: NDArray[np.float64]) -> NDArray[np.float64]:
    """The score of valid rosters with these costs; 0 where the worst cost is not known."""
    if exact.worst_cost is None:
        return np.zeros_like(costs)
    spread = exact.worst_cost - exact.optimal_cost
    if spread <= exact.tolerance:
        return np.ones_like(costs)
    return np.clip((exact.worst_cost - costs) / spread, 0, 1)
