"""The weights A and B in H_C = C + A P_cov + B P_con, and the paper's way to choose them."""

import numbers
import reprlib
import sys
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.costs import capped, default_limit_weight
from cirq_roster.ansatz.prices import PERSONAL, bit_form
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_choice, as_flag, as_number
from cirq_roster.problem.exact.counting import symmetric_mean_cost
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem, check_problem
from cirq_roster.problem.narrowing import require_exact_coverage
from cirq_roster.problem.roster import bits_of_states, parse_roster

THRESHOLDS = ("mean", "max")
METHODS = ("auto", "enumeration", "cp-sat")
TIME_LIMIT = 6.0
ROUND_UP = 1 + 4 * sys.float_info.epsilon
"""Where one cost dwarfs the margin, a weight rounded to the nearest float would lose it."""
MAX_ENUMERATED_CELLS = 24


@dataclass(frozen=True)
class Penalties:
    """The price of breaking a rule.

    Args:
        coverage: A, the weight of P_cov.
        consecutive: B, the weight of P_con: duties too close together, and broken fixed cells.
        method: "enumeration" or "cp-sat" where a weight was calibrated, else "given".
        proven: False where a limit cut the calibration short. The weights then still keep every
            violating state above the optimum, but may not be the smallest that the rule allows.

    Raises:
        RosterError: A weight is negative, or is no finite number.
    """

    coverage: float
    consecutive: float
    _: KW_ONLY
    method: str = "given"
    proven: bool = True

    def __post_init__(self) -> None:
        for rule in ("coverage", "consecutive"):
            vars(self)[rule] = _as_weight(getattr(self, rule), rule)

    def to_dict(self) -> dict[str, Any]:
        """The weights as JSON.

        Returns:
            The arguments, by name.
        """
        return dict(vars(self))


class _Search(Protocol):
    """Finds the least weight that lifts violating states to T, and says whether it is proven."""

    def consecutive(self, level: float) -> tuple[float, bool]: ...

    def coverage(self, level: float, consecutive: float) -> tuple[float, bool]: ...


def calibrate(
    problem: Problem,
    *,
    threshold: str = "mean",
    method: str = "auto",
    time_limit: float = TIME_LIMIT,
    coverage: float | None = None,
    consecutive: float | None = None,
    limit_weight: float | None = None,
    cap_costs: bool = True,
) -> Penalties:
    """The smallest weights that lift every violating state to a level T above the optimum.

    B is the largest (T - C) / P_con over the violating rosters that meet coverage, and A the
    largest (T - C - B P_con) / P_cov over those that do not. Where no state needs lifting, the
    weight is T - C_min, so that a breach is never free.

    Args:
        problem: A feasible rota.
        threshold: T lies halfway from the least cost of a valid roster to the "mean" cost, which
            gives the paper's figures, or to the "max", as the paper's text says.
        method: "enumeration", "cp-sat", or "auto" to enumerate where the rota is small.
        time_limit: Seconds for CP-SAT to find both weights.
        coverage: A value for A, used as it is.
        consecutive: A value for B, used as it is. A is calibrated for it.
        limit_weight: The ansatz's option of that name. The price of the limits counts as a part
            of C, and T moves by what the optimum pays of it.
        cap_costs: The ansatz's option of that name. With it, C has its outliers capped.

    Returns:
        A and B, by the rule of Gupta and Hassan (arXiv:2607.09145).

    Raises:
        InfeasibleError: No roster keeps every rule.
        RosterError: The coverage is not exact.
        TooLargeError: The rota is too large for the method "enumeration".
    """
    check_problem(problem)
    require_exact_coverage(problem)
    as_choice(threshold, "penalty threshold", THRESHOLDS)
    as_choice(method, "penalty method", METHODS)
    as_number(time_limit, "penalty time limit", minimum=0)
    if coverage is not None:
        coverage = _as_weight(coverage, "coverage")
    if consecutive is not None:
        consecutive = _as_weight(consecutive, "consecutive")
    if coverage is not None and consecutive is not None:
        return Penalties(coverage, consecutive)
    if method == "auto":
        method = "enumeration" if problem.num_cells <= MAX_ENUMERATED_CELLS else "cp-sat"
    if as_flag(cap_costs, "cap_costs"):
        problem = capped(problem)
    if limit_weight is None:
        limit_weight = default_limit_weight(problem)
    limits = as_number(limit_weight, "limit weight", minimum=0)
    return _calibrate(problem, threshold, method, time_limit, coverage, consecutive, limits)


@lru_cache(maxsize=32)
def _calibrate(
    problem: Problem,
    threshold: str,
    method: str,
    time_limit: float,
    coverage: float | None,
    consecutive: float | None,
    limit_weight: float,
) -> Penalties:
    exact = reference(problem)
    prices = {"costs": 1.0, "limits": limit_weight}
    optimum = parse_roster(problem, exact.optimal_roster)
    least = exact.optimal_cost + float(bit_form(problem, {"limits": limit_weight})(optimum))
    if any(bound.is_priced for bound in problem.bounds):
        # H_C may only approximate what the optimum pays.
        least = float(bit_form(problem, prices)(optimum))
    search: _Search
    if method == "enumeration":
        search = Enumeration(problem, prices)
    else:
        from cirq_roster.ansatz.penalty_search import SolverSearch

        search = SolverSearch(problem, prices, least, time_limit)
    margin, proven = _margin(problem, threshold)
    level = least + margin
    negligible = max(exact.tolerance, 1e-9 * margin)

    def accept(weight: float, settled: bool) -> float:
        nonlocal proven
        proven &= settled
        return weight * ROUND_UP if weight > negligible else margin

    if consecutive is None:
        consecutive = accept(*search.consecutive(level))
    if coverage is None:
        coverage = accept(*search.coverage(level, consecutive))
    return Penalties(coverage, consecutive, method=method, proven=proven)


def _margin(problem: Problem, threshold: str) -> tuple[float, bool]:
    """T - C_min, which is always positive, and whether it follows from exact costs."""
    exact = reference(problem)
    upper = exact.mean_cost if threshold == "mean" else exact.worst_cost
    known = upper is not None and exact.proven
    margin = ((symmetric_mean_cost(problem) if upper is None else upper) - exact.optimal_cost) / 2
    if margin <= 4 * exact.tolerance:
        # All valid rosters tie. T = C_min would let violating states tie with them.
        costs = np.array(problem.costs)
        scales = (np.ptp(costs), problem.balance, np.abs(costs).max(), 1, 16 * exact.tolerance)
        margin = next(float(scale) / 2 for scale in scales if scale > 8 * exact.tolerance)
    return margin, known


def _as_weight(value: Any, rule: str) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value <= sys.float_info.max):
        raise RosterError(
            f"the {rule} penalty must be a finite number, 0 or more, not {reprlib.repr(value)}"
        )
    return float(value)


class Enumeration:
    """The least C for each pair of values of P_cov and P_con, which is all that a ratio needs.

    All three are quadratic in the bits. So a string is split into a head and a tail, and each
    is a function of the head, one of the tail, and a term that is linear in both. Only the halves
    are ever held as bits. C is the sum of `prices`.
    """

    def __init__(self, problem: Problem, prices: Mapping[str, float]) -> None:
        width = problem.num_cells
        if width > MAX_ENUMERATED_CELLS:
            raise TooLargeError(
                f"calibrating penalties by enumeration takes at most {MAX_ENUMERATED_CELLS} cells, "
                f"and the rota has {width}; use the method cp-sat"
            )
        cut = width // 2
        head_bits = bits_of_states(np.arange(2**cut), cut)
        tail_bits = bits_of_states(np.arange(2 ** (width - cut)), width - cut)
        rules = prices, {"coverage": 1.0}, dict.fromkeys(PERSONAL, 1.0)
        halves = [bit_form(problem, weights).split(cut) for weights in rules]
        heads = np.array([head(head_bits) for head, _, _ in halves])
        tails = np.array([tail(tail_bits) for _, tail, _ in halves])
        couplings = np.einsum("fht,st->hfs", [matrix for *_, matrix in halves], tail_bits)

        most_personal = problem.num_cells * (problem.num_columns + 1)
        most_coverage = problem.num_cells * problem.num_workers
        least = np.full((most_coverage + 1, most_personal + 1), np.inf)

        def visit(head: int, depth: int, values: NDArray[np.float64]) -> None:
            if depth < cut:
                visit(2 * head, depth + 1, values)
                visit(2 * head + 1, depth + 1, values + couplings[depth])
                return
            cost, coverage, personal = values + heads[:, head, None]
            keys = (coverage * least.shape[1] + personal).astype(np.intp)
            np.minimum.at(least.reshape(-1), keys, cost)

        visit(0, 0, tails)
        self._coverage, self._personal = np.nonzero(np.isfinite(least))
        self._costs = least[self._coverage, self._personal]

    def consecutive(self, level: float) -> tuple[float, bool]:
        broken = (self._coverage == 0) & (self._personal > 0)
        ratios = (level - self._costs[broken]) / self._personal[broken]
        return float(ratios.max(initial=0)), True

    def coverage(self, level: float, consecutive: float) -> tuple[float, bool]:
        broken = self._coverage > 0
        energies = self._costs[broken] + consecutive * self._personal[broken]
        return float(((level - energies) / self._coverage[broken]).max(initial=0)), True
