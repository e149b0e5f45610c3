"""Matrix product states as plain vectors, and random ones to try them on."""

import cirq
import numpy as np

from cirq_roster.simulation.mps.evolving import EvolvingState, Place
from cirq_roster.simulation.mps.simulator import State


def vector_of(state):
    """The amplitudes, in the order of a roster's bits."""
    vector = np.ones((1, 1))
    for site in state.sites:
        vector = np.einsum("vl,clr->vcr", vector, site).reshape(-1, site.shape[2])
    return vector[:, 0]


def finished(evolving, rows):
    return State(evolving, [range(rows)] * len(evolving.sites))


def random_maps(rows, columns, count, rng):
    """Unitaries on one qubit and on both kinds of pair: each with its place and its bits."""
    while count:
        column, row, kind = (int(rng.integers(size)) for size in (columns, rows, 3))
        if (kind, row) != (1, rows - 1) and (kind, column) != (2, columns - 1):
            first, count = column * rows + row, count - 1
            bits = [first, first + (1 if kind == 1 else rows)] if kind else [first]
            seed = int(rng.integers(2**31))
            unitary = cirq.testing.random_unitary(2 ** len(bits), random_state=seed)
            yield Place(column, row, kind == 2), bits, unitary


def random_state(rows, columns, rng):
    evolving = EvolvingState(rows, columns, 64)
    for place, _, unitary in random_maps(rows, columns, 6 * rows * columns, rng):
        evolving.apply(place, unitary)
    return finished(evolving, rows)


def infidelity(a, b):
    return 1 - abs(np.vdot(a, b)) ** 2 / (np.vdot(a, a) * np.vdot(b, b)).real
