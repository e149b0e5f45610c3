"""The phase Hamiltonian in the forms that circuits and other tools take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.mixers import Ansatz, PenaltyX, check_ansatz
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.ansatz.prices import BitForm, Quadratic, priced
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.model import Cell, Problem, check_problem

MAX_QUBO_CELLS = 4_096


@dataclass(frozen=True)
class Ising:
    """constant + sum of fields[n, d] Z[n,d] + sum of couplings[a, b] Z[a] Z[b], with Z = 1 - 2 q.

    A coupling may join any two cells; a comes before b.
    """

    fields: NDArray[np.float64]
    couplings: dict[tuple[Cell, Cell], float]
    constant: float = 0.0


def cost_hamiltonian(ansatz: Ansatz) -> Ising:
    """H_C on every bit string, without the phase scale."""
    check_ansatz(ansatz)
    return _ising(priced(ansatz.phase_problem, ansatz.prices))


def phase_hamiltonian(ansatz: Ansatz) -> Ising:
    """s H_C on the states that the ansatz can reach, with no coupling that they do not need."""
    form, sector = priced(ansatz.phase_problem, ansatz.prices), ansatz.sector
    means: NDArray[np.float64] = np.zeros(ansatz.problem.num_columns)
    if sector is not None:
        form.products = {pair: w for pair, w in form.products.items() if _can_both(sector, *pair)}
    ising = _ising(form)
    constant, scale = ising.constant, ansatz.phase_scale
    if sector is not None:
        # Each column's number on duty is fixed, so its mean is a global phase. Without it the
        # rotations stay small, and exact in single precision, however far the costs are shifted.
        means = ising.fields.mean(axis=0)
        constant += float(means @ (sector.num_workers - 2 * np.array(sector.coverage)))
    couplings = {pair: scale * weight for pair, weight in ising.couplings.items()}
    return Ising(scale * (ising.fields - means), couplings, scale * constant)


def qubo(
    problem: Problem, *, penalties: Penalties | None = None
) -> tuple[NDArray[np.float64], float]:
    """The rota as a quadratic unconstrained binary problem: the H_C of `PenaltyX(problem)`.

    Args:
        problem: A feasible rota.
        penalties: The weights A and B. By default they are calibrated as Gupta and Hassan do
            (arXiv:2607.09145).

    Returns:
        An upper triangular `matrix` and an `offset`. H_C is `x @ matrix @ x + offset`, where x
        holds the bits in the order of a roster's text.

    Raises:
        InfeasibleError: No roster keeps every rule.
        RosterError: The coverage is not exact, or the price of a soft rule is not quadratic.
        TooLargeError: The rota has over 4,096 cells.
    """
    check_problem(problem)
    if problem.num_cells > MAX_QUBO_CELLS:
        raise TooLargeError(
            f"the rota has {problem.num_cells:,} cells; a QUBO takes at most {MAX_QUBO_CELLS:,}"
        )
    ansatz = PenaltyX(problem, penalties=penalties)
    terms = priced(ansatz.phase_problem, ansatz.prices)
    if terms.inexact:
        rule = problem.rules[min(terms.inexact)].words(problem)
        raise RosterError(f"a QUBO cannot hold the exact price of the rule that {rule}")
    form = BitForm.of(problem, terms)
    matrix = np.diag(form.linear)
    matrix[form.firsts, form.seconds] = form.weights
    return matrix, float(form.constant)


def _can_both(sector: Problem, a: Cell, b: Cell) -> bool:
    """False where the rules plainly keep one of two cells at 0."""
    if a[0] == b[0] and b[1] in sector.conflicts(a[1]):
        return False
    return all(sector.coverage[cell[1]] and cell not in sector.unavailable for cell in (a, b))


def _ising(form: Quadratic) -> Ising:
    fields = -form.linear / 2
    couplings = {p: form.products[p] / 4 for p in sorted(form.products, key=_order)}
    for (a, b), weight in couplings.items():
        fields[a] -= weight
        fields[b] -= weight
    constant = form.constant + form.linear.sum() / 2 + sum(couplings.values())
    return Ising(fields, {pair: w for pair, w in couplings.items() if w}, float(constant))


def _order(pair: tuple[Cell, Cell]) -> tuple[int, ...]:
    """Rows and then columns, with the couplings that can run side by side together."""
    (u, d), (v, e) = pair
    return (0, d, e, u) if u == v else (1, u, v, d, e)
