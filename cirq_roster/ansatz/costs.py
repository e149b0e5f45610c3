"""The costs as the phase sees them: with outliers capped, and the scale that they set."""

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.exact.feasibility import is_feasible
from cirq_roster.problem.model import Problem, unchecked

OUTLIER_GAP = 20.0
"""How many times the largest ordinary deviation the smallest outlier is, at least."""
MAJORITY_GAP = 1e3
"""The same, where the outliers are most of the cells."""
CHANCE = 5e-5
"""Among evenly drawn sizes, a gap of r times follows the k-th with chance r^-k. A gap that is
likelier than this is not believed."""
CAP = 1.25
"""Outliers come to lie this many times the largest ordinary deviation from their centre."""
LIMIT_DEVIATIONS = 2.0


def capped(problem: Problem) -> Problem:
    """The rota with its outlying costs drawn in, in the same order; itself if it has none.

    One cost that means "never" would otherwise set the scale of gamma, and the phase would no
    longer tell the ordinary costs apart. A cost's *deviation* is its distance from its column's
    *centre*: the dearest cost that the column's cheapest crew has.
    """
    costs = np.array(problem.costs)
    centres = _centres(problem, costs)
    sizes = np.abs(costs - centres)
    ordinary = _largest_ordinary(sizes, 1e-12 * np.abs(centres), problem.balance)
    if ordinary is None:
        return problem
    far = sizes > ordinary
    ranks = np.unique(sizes[far], return_inverse=True)[1]
    sizes[far] = CAP * ordinary * (1 + ranks / (ranks.max() + 1) / 2)
    deviations = np.copysign(sizes, costs - centres)
    # The centre may be the outlier, as a cost for "always" is. The cost nearest to 0 stays put.
    anchors = np.abs(costs).argmin(axis=0), range(problem.num_columns)
    drawn_in = np.where(
        far | far[anchors], costs[anchors] + deviations - deviations[anchors], costs
    )
    return unchecked(problem, costs=tuple(map(tuple, drawn_in.tolist())))


def barred(problem: Problem, drawn_in: Problem) -> Problem:
    """The rota with the cells unavailable that `drawn_in` caps and that no optimum can use.

    Such a cell alone costs more than the other cells can ever differ by, and the rota is feasible
    without all of them. Otherwise the rota stays as it is, as it does with soft rules, whose prices
    might outweigh the cell.
    """
    if drawn_in is problem or any(bound.is_priced for bound in problem.bounds):
        return problem
    costs, coverage = np.array(problem.costs), np.array(problem.coverage)
    excess, dear = costs - costs.min(axis=0), costs > np.array(drawn_in.costs)
    targets = np.array(problem.target_duties)
    unfair = problem.balance * (np.maximum(targets, problem.num_columns - targets) ** 2).sum()
    most = np.where(dear, 0, excess).max(axis=0) @ coverage + unfair
    cells = {(n, c) for n, c in np.argwhere(dear).tolist()} - problem.fixed_cells.keys()
    if (
        not cells
        or any(excess[cell] <= most for cell in cells)
        or any(dear[c] for c in problem.assigned)
    ):
        return problem
    narrower = unchecked(problem, unavailable=problem.unavailable | cells)
    return narrower if is_feasible(narrower) else problem


def cost_deviation(problem: Problem) -> float:
    """The standard deviation of the costs about their columns' means. It is never 0."""
    costs = np.array(problem.costs)
    costs -= costs[0]  # Equal costs then give exactly 0.
    return float(np.sqrt(costs.var(axis=0).mean())) or problem.balance or 1.0


def default_limit_weight(problem: Problem) -> float:
    """L in H_C = C + L P_lim, for a rota whose costs are already capped."""
    return LIMIT_DEVIATIONS * cost_deviation(problem)


def _centres(problem: Problem, costs: NDArray[np.float64]) -> NDArray[np.float64]:
    offered = costs.copy()
    for cell in problem.unavailable:
        offered[cell] = np.inf
    offered.sort(axis=0)
    last = [min(max(need, 1), len(costs)) - 1 for need in problem.coverage]
    centres = offered[last, range(len(last))]
    return np.where(centres < np.inf, centres, costs.min(axis=0))


def _largest_ordinary(
    sizes: NDArray[np.float64], rounding: NDArray[np.float64], balance: float
) -> float | None:
    """The size below the first gap that marks outliers; None where there is no such gap."""
    ladder = np.sort(sizes[sizes > rounding])
    if not len(ladder) or ladder[-1] < OUTLIER_GAP * (balance or ladder[0]):
        return None
    below = np.maximum(np.concatenate([[0], ladder[:-1]]), balance)
    count = np.arange(len(ladder))
    needed = np.where(2 * (len(ladder) - count) > sizes.size, MAJORITY_GAP, OUTLIER_GAP)
    needed = np.maximum(needed, CHANCE ** (-1 / np.maximum(count, 1)))
    gaps = np.flatnonzero((ladder >= needed * below) & (below > 0))
    return float(below[gaps[0]]) if len(gaps) else None
