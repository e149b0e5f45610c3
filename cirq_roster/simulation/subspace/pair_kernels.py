"""Whole circuits on a small state, with a beta for each pair of workers or with an anchor.

Row 0 of `angles` holds the gammas, and each further row the betas of one pair. A row
(first, last, driver) of `blocks` gives a block's segments, and the row of `angles` that drives it.
Unless `distances` is empty, it holds H_A of each state, and the last row of `angles` the deltas.
"""

import numpy as np

from cirq_roster.simulation.jit import kernel
from cirq_roster.simulation.subspace.kernels import (
    Floats,
    Table,
    exchange,
    phase,
    unexchange,
    unphase,
)


@kernel
def run_circuit(
    angles: Floats,
    blocks: Table,
    distances: Floats,
    start: Floats,
    energies: Floats,
    origin: float,
    segments: Table,
    links: Table,
) -> Floats:
    """The final state."""
    state = np.empty(len(start))
    for k in range(len(state)):
        state[k] = start[k]
    for layer in range(angles.shape[1]):
        phase(state, energies, origin, angles[0, layer])
        phase(state, distances, 0.0, angles[-1, layer])
        for k in range(len(blocks)):
            own = segments[blocks[k, 0] : blocks[k, 1]]
            exchange(state, own, links, angles[blocks[k, 2], layer])
    return state


@kernel
def undo_circuit(
    pair: Floats,
    slopes: Floats,
    angles: Floats,
    blocks: Table,
    distances: Floats,
    energies: Floats,
    origin: float,
    segments: Table,
    links: Table,
) -> None:
    """Undo every layer on a state and its adjoint, and add each angle's slope to `slopes`."""
    for layer in range(angles.shape[1] - 1, -1, -1):
        for k in range(len(blocks) - 1, -1, -1):
            own, driver = segments[blocks[k, 0] : blocks[k, 1]], blocks[k, 2]
            slopes[driver, layer] += unexchange(pair, own, links, angles[driver, layer])
        slopes[-1, layer] += unphase(pair, distances, 0.0, angles[-1, layer])
        slopes[0, layer] += unphase(pair, energies, origin, angles[0, layer])
