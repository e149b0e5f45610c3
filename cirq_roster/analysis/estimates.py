"""Metrics with standard errors, from shots or from any other independent observations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.analysis.metrics import (
    CHUNK,
    COST,
    COVERING,
    FEASIBLE,
    OPTIMAL,
    SCORE,
    Metrics,
    gain_per_score,
    indicators,
)
from cirq_roster.errors import RosterError
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.reach import price_range
from cirq_roster.problem.roster import Bits, format_roster, tally, violations_by_rule

Vector = NDArray[np.float64]

SIGNIFICANT = 2
"""Standard errors between two figures before they are called different."""
WIDEST = 0.5
"""The largest standard deviation of a quantity between 0 and 1."""
MANY_VALUES = 16


class Measured:
    """A base that lets whatever holds `metrics` read as `Metrics` does."""

    if TYPE_CHECKING:

        @property
        def metrics(self) -> Metrics: ...

    p_opt = property(attrgetter("metrics.p_opt"))
    p_full = property(attrgetter("metrics.p_full"))
    p_cov = property(attrgetter("metrics.p_cov"))
    p_opt_given_full = property(attrgetter("metrics.p_opt_given_full"))
    mean_score = property(attrgetter("metrics.mean_score"))
    mean_cost = property(attrgetter("metrics.mean_cost"))
    enrichment = property(attrgetter("metrics.enrichment"))
    gain = property(attrgetter("metrics.gain"))


class Estimated(Measured):
    """A base that lets whatever holds an `estimate` read as that does."""

    estimate: "Estimate"

    metrics = property(attrgetter("estimate.metrics"))
    stderr = property(attrgetter("estimate.stderr"))


@dataclass(frozen=True)
class Estimate(Measured):
    """`metrics` from so many independent `observations`, and the standard error of each."""

    metrics: Metrics
    stderr: Metrics
    observations: int

    def to_dict(self) -> dict[str, Any]:
        return {**self.metrics.to_dict(), "stderr": self.stderr.to_dict()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any], observations: int) -> "Estimate":
        return cls(Metrics.from_dict(values), Metrics.from_dict(values["stderr"]), observations)

    def surely_valid(self) -> "Estimate":
        """For draws that are valid by construction, whose P_full and P_cov have no error."""
        return replace(self, stderr=replace(self.stderr, p_full=0.0, p_cov=0.0))


@dataclass(frozen=True)
class ShotSummary(Estimated):
    """What a set of shots shows.

    Args:
        estimate: The metrics, with error bars.
        shots: How many there were.
        roster: The cheapest valid roster among them, as text; None if none was valid.
        cost: Its cost.
        discarded: The shots that broke a rule.
        broken: For each rule, the shots that broke it. One shot can break several.
    """

    estimate: Estimate
    shots: int
    roster: str | None
    cost: float | None
    discarded: int
    broken: dict[str, int]

    def to_dict(self) -> dict[str, Any]:
        """The `sampled` object of a result, short of its `simulator`."""
        tallies = {"shots": self.shots, "discarded": self.discarded, "broken": dict(self.broken)}
        return self.estimate.to_dict() | tallies

    @classmethod
    def from_dict(
        cls, values: Mapping[str, Any], roster: str | None, cost: float | None
    ) -> "ShotSummary":
        shots, tallies = values["shots"], (values["discarded"], values["broken"])
        return cls(Estimate.from_dict(values, shots), shots, roster, cost, *tallies)


def estimate(problem: Problem, rows: ArrayLike, counts: ArrayLike | None = None) -> Estimate:
    """The metrics of independent observations, each seen `counts` times (by default once).

    A row holds the `indicators` of one shot, or their means over one trajectory; after readout
    correction those can lie outside [0, 1].

    An event that no shot showed may still happen, so its error bar must not be 0. For shots, the
    errors of chances and of the score are therefore those of the sample with two more misses and
    two more hits (Agresti and Coull). The estimates themselves are plain means.
    """
    table = np.asarray(rows, dtype=float).reshape(-1, COST + 1)
    seen = _as_counts(counts, len(table))
    table, weights = table[seen > 0], seen[seen > 0].astype(float)
    size = weights.sum()
    means = np.array([_mean(column, weights) for column in table.T])
    metrics = Metrics.from_means(problem, means)

    are_shots = bool(np.isin(table[:, :SCORE], (0, 1)).all())
    errors = [
        _padded_error(column, weights) if are_shots or not column.any() else _error(column, weights)
        for column in table.T[:COST]
    ]
    cost_error = _error(table[:, COST], weights)
    if size == 1 or (are_shots and np.ptp(table[:, COST]) <= reference(problem).tolerance):
        cost_error = _cost_range(problem) / (2 * size)
    if size == 1:
        errors = [WIDEST] * COST

    def error_given_valid(column: int) -> float:
        if size == 1 or means[FEASIBLE] <= 0:
            return WIDEST
        if are_shots:
            valid = table[:, FEASIBLE] == 1
            values, seen = table[valid, column], weights[valid]
            # Many different scores show their own spread, which padding would overstate.
            varied = len(np.unique(values)) >= MANY_VALUES
            return _error(values, seen) if varied else _padded_error(values, seen)
        if not table[:, column].any():
            return float(min(errors[column] / means[FEASIBLE], WIDEST))
        # The delta method: to first order, the ratio's error is that of this residual's mean.
        residuals = table[:, column] - means[column] / means[FEASIBLE] * table[:, FEASIBLE]
        return float(min(_error(residuals, weights) / means[FEASIBLE], WIDEST))

    rate = None if metrics.gain is None else gain_per_score(problem)
    uniform = reference(problem).uniform_p_opt
    stderr = Metrics(
        p_opt=errors[OPTIMAL],
        p_full=errors[FEASIBLE],
        p_cov=errors[COVERING],
        p_opt_given_full=error_given_valid(OPTIMAL),
        mean_score=None if metrics.mean_score is None else errors[SCORE],
        mean_cost=float(cost_error),
        enrichment=errors[OPTIMAL] / uniform if uniform else None,
        gain=rate and rate * error_given_valid(SCORE),
    )
    return Estimate(metrics, stderr, int(size))


def summarise_shots(problem: Problem, bits: Bits, counts: ArrayLike | None = None) -> ShotSummary:
    """Summarise rows of measured bits, each seen `counts` times (by default once)."""
    bits = np.asarray(bits, dtype=np.uint8)
    weights = _as_counts(counts, len(bits))
    if bits.ndim != 2 or bits.shape[1] != problem.num_cells or bits.max() > 1:
        raise RosterError(f"each shot of this rota must be a row of {problem.num_cells} bits")
    bits, weights = tally(bits[weights > 0], weights[weights > 0])
    rows, broken = np.empty((len(bits), COST + 1)), dict[str, int]()
    for first in range(0, len(bits), CHUNK):
        part = slice(first, first + CHUNK)
        rows[part] = indicators(problem, bits[part])
        for rule, amounts in violations_by_rule(problem, bits[part]).items():
            broken[rule] = broken.get(rule, 0) + int((amounts > 0) @ weights[part])

    valid = rows[:, FEASIBLE] == 1
    roster = cost = None
    if valid.any():
        # Among ties, the first in text order: the order of the shots must not matter.
        least = rows[valid, COST].min()
        best = np.argmax(valid & (rows[:, COST] <= least + reference(problem).tolerance))
        roster, cost = format_roster(problem, bits[best]), float(rows[best, COST])
    return ShotSummary(
        estimate=estimate(problem, rows, weights),
        shots=int(weights.sum()),
        roster=roster,
        cost=cost,
        discarded=int(weights[~valid].sum()),
        broken=broken,
    )


def _as_counts(counts: ArrayLike | None, rows: int) -> NDArray[np.int64]:
    weights = np.ones(rows) if counts is None else np.asarray(counts, dtype=float)
    if weights.shape != (rows,) or not np.all((weights >= 0) & (weights == np.floor(weights))):
        raise RosterError(f"counts must be {rows} whole numbers, 0 or more: one for each row")
    if not 0 < weights.sum() <= 2**53:
        raise RosterError(f"metrics need from 1 to 2^53 shots, and there are {weights.sum():g}")
    return weights.astype(np.int64)


def _mean(values: Vector, weights: Vector) -> float:
    """Equal values give exactly that value, and so a variance of exactly 0."""
    centre = 0 if np.ptp(values) else values[0]
    return float(centre + ((values - centre) * weights).sum() / weights.sum())


def _variance(values: Vector, weights: Vector) -> float:
    return _mean((values - _mean(values, weights)) ** 2, weights)


def _error(values: Vector, weights: Vector) -> float:
    return math.sqrt(_variance(values, weights) / max(weights.sum() - 1, 1))


def _padded_error(values: Vector, weights: Vector) -> float:
    variance = _variance(np.append(values, [0, 1]), np.append(weights, [2, 2]))
    return math.sqrt(variance / weights.sum())


def _cost_range(problem: Problem) -> float:
    """A bound on the difference in C between any two bit strings."""
    targets = np.array(problem.target_duties)
    unfair = (np.maximum(targets, problem.num_columns - targets) ** 2).sum()
    return float(np.abs(problem.costs).sum() + problem.balance * unfair) + price_range(problem)
