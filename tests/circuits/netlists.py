"""A netlist evaluated gate by gate on a dense state vector."""

import numpy as np

from cirq_roster.circuits.netlist import CZ, XY, Local, Netlist, Section

PAULIS = {
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
    "z": np.diag([1, -1]),
}
HOP = (np.kron(PAULIS["x"], PAULIS["x"]) + np.kron(PAULIS["y"], PAULIS["y"])) / 2
SWAP = np.eye(4)[[0, 2, 1, 3]]


def matrix_and_sites(op, values):
    if isinstance(op, Local):
        return op.matrix, [op.site]
    if isinstance(op, CZ):
        return np.diag([1, 1, 1, -1]), [op.a, op.b]
    angle = op.angle.offset + (op.angle.slope * values[op.angle.symbol] if op.angle.symbol else 0)
    if isinstance(op, XY):
        rotation = np.eye(4) + (np.cos(angle) - 1) * HOP @ HOP - 1j * np.sin(angle) * HOP
        return SWAP @ rotation if op.swap else rotation, [op.a, op.b]
    return np.cos(angle) * np.eye(2) - 1j * np.sin(angle) * PAULIS[op.axis], [op.site]


def netlist_of(shape, start, layers, readout):
    """From lists of operations."""
    start, *layers = ((Section.of(ops),) for ops in (start, *layers))
    return Netlist(shape, (start,), tuple(layers), tuple(readout))


def ops_of(stage, form=0):
    return [op for section in stage for op in section.ops(form % len(section.forms))]


def netlist_state(netlist, angles=None, state=None, form=0):
    """The final state over the roster's bits. Every two-qubit gate must join adjacent sites.

    `form` picks among the starts, and among the forms of each section.
    """
    values = angles.to_dict() if angles else {}
    if state is None:
        state = np.zeros((2,) * len(netlist.readout), dtype=complex)
        state.flat[0] = 1
    for op in ops_of(sum(netlist.layers, netlist.starts[form // 3 % len(netlist.starts)]), form):
        matrix, sites = matrix_and_sites(op, values)
        assert len(sites) == 1 or np.abs(np.subtract(*sites)).sum() == 1, op
        axes = [netlist.readout.index(site) for site in sites]
        order = axes + [axis for axis in range(state.ndim) if axis not in axes]
        turned = matrix @ state.transpose(order).reshape(len(matrix), -1)
        state = turned.reshape(state.shape).transpose(np.argsort(order))
    return state.ravel()


def assert_same_state(actual, expected, atol=1e-8):
    overlap = np.vdot(actual, expected)
    assert abs(overlap) > 0.5
    np.testing.assert_allclose(actual * overlap / abs(overlap), expected, atol=atol)
