"""Angles as rows: first the *phases*, then one row of shared betas or one for each pair.

The phases are the gammas and, with an anchor, the deltas.
"""

from collections.abc import Mapping

import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.network import Pair
from cirq_roster.errors import RosterError
from cirq_roster.problem.fields import require_kind
from cirq_roster.training.objectives import Vector

Pairs = tuple[Pair, ...]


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
