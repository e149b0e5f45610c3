"""Zero-noise extrapolation: a circuit with three times the noise, and the figures at none.

A chance is taken to fall exponentially with the noise, so P(0) = P(1) sqrt(P(1) / P(3)). The mean
cost, which does not fall towards 0, is continued along a straight line.
"""

from collections.abc import Sequence
from functools import cache

import cirq
import numpy as np

from cirq_roster.analysis.estimates import SIGNIFICANT, Estimate, Vector, estimate
from cirq_roster.analysis.metrics import COST, COVERING, FEASIBLE, indicators
from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, tally


def fold(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    """The same native circuit, symbolic or not, with each moment M as M, its inverse, and M.

    Whole moments are folded, so every qubit also waits three times as long.
    """
    *gates, measurement = circuit
    inverse, moments = cache(_inverse), []
    for moment in gates:
        undone = cirq.Moment(inverse(op.gate).on(*op.qubits) for op in moment)
        # Between two virtual Z gates, which are free, sqrt-iSWAP is its own inverse.
        signs = [cirq.Z(op.qubits[0]) for op in moment if op.gate == cirq.SQRT_ISWAP]
        around = [cirq.Moment(signs)] if signs else []
        moments += [moment, *around, undone, *around, moment]
    return cirq.Circuit.from_moments(*moments, measurement)


def require_foldable(circuit: cirq.AbstractCircuit) -> None:
    """Raise whatever `fold` would."""
    for gate in {op.gate for op in circuit[:-1].all_operations() if len(op.qubits) > 1}:
        _inverse(gate)


def _inverse(gate: cirq.Gate | None) -> cirq.Gate:
    if isinstance(gate, cirq.PhasedXZGate):
        x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        return cirq.PhasedXZGate(x_exponent=-x, z_exponent=-z, axis_phase_exponent=axis + z)
    if isinstance(gate, cirq.ZPowGate):
        return gate**-1
    if gate is not None and gate in (cirq.CZ, cirq.SQRT_ISWAP):
        return gate
    raise RosterError(
        f"mitigation: extrapolate cannot fold the gate {gate}, as no device takes its inverse; "
        "compile with --gate cz or --gate sqrt-iswap, or leave the step out"
    )


def extrapolate_shots(problem: Problem, shots: Sequence[Bits]) -> Estimate:
    """The metrics at zero noise, from the shots of a circuit and of its `fold`."""
    bits, counts = zip(*map(tally, shots), strict=True)
    rows = extrapolated([indicators(problem, each) for each in bits], counts)
    return estimate(problem, rows, np.concatenate(counts))


def extrapolated(rows: Sequence[Vector], counts: Sequence[np.ndarray] | None = None) -> Vector:
    """The plain circuit's rows, then the folded one's, changed so that their mean is at no noise.

    The fit is expanded to first order, so the rows' spread gives its error. A chance that the
    folded circuit does not clearly show grows as P_full does. If that is lost too, it takes the
    straight line, which falls short.

    Args:
        rows: For each circuit, independent observations that begin as `indicators` do.
        counts: For each circuit, how often each row was seen; by default once.
    """
    weights = counts or [np.ones(len(each)) for each in rows]
    sizes = [each.sum() for each in weights]
    plain, folded = (np.average(r, axis=0, weights=w) for r, w in zip(rows, weights, strict=True))
    first, second = rows[0] - plain, rows[1] - folded
    errors = np.sqrt(weights[1] @ second**2) / sizes[1]
    clear = (folded > SIGNIFICANT * errors) & (plain > 0)
    values, changes = 1.5 * plain - 0.5 * folded, [1.5 * first, -0.5 * second]
    for column in range(len(plain)):
        guide = column if clear[column] else FEASIBLE
        if column != COST and clear[guide]:
            growth = np.sqrt(plain[guide] / folded[guide])
            values[column] = value = growth * plain[column]
            changes[0][:, column] = growth * first[:, column]
            changes[0][:, column] += value / 2 * first[:, guide] / plain[guide]
            changes[1][:, column] = -value / 2 * second[:, guide] / folded[guide]
    stacked = values + np.vstack([c * sum(sizes) / n for c, n in zip(changes, sizes, strict=True)])
    # Coherent errors grow faster than the fold, and can take the fit past a P_full of 1.
    of_valid = np.delete(np.arange(len(plain)), [COVERING, COST])
    stacked[:, of_valid] /= max(values[FEASIBLE], 1)
    return stacked
