"""Choosing a form for each section of a netlist, so that the whole circuit loses least.

Gates run as late as they can, and a qubit decays from its first gate on. So the search goes back
from the measurement, and keeps for each qubit the rounds from its earliest gate so far to the end.
A form that is long on its own still wins if it fits into the time that its neighbours leave.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.netlist import Form, Netlist, Section
from cirq_roster.compiler.fidelity import TypicalLosses
from cirq_roster.compiler.lowering import merged, native_gates
from cirq_roster.compiler.operations import Two
from cirq_roster.compiler.scheduling import gate_order

BEAM = 24
"""The partial circuits that the search keeps after each section."""

_NO_PATH = -(2**30)


class _Timing(NamedTuple):
    """`rounds[i, j]` is the longest run of a form's gates from `qubits[i]` to `qubits[j]`."""

    gates: int
    qubits: NDArray[np.intp]
    rounds: NDArray[np.int64]


class _Beam(NamedTuple):
    """Ends of circuits, the best first. Each one's `forms` are those of its sections, in order."""

    losses: list[float]
    gates: NDArray[np.int64]
    rounds: NDArray[np.int64]
    forms: list[tuple[Form, ...]]


def quickest(netlist: Netlist, gate: str, typical: TypicalLosses) -> Netlist:
    """The netlist with one start, and one form for each section."""
    qubits = netlist.shape[0] * netlist.shape[1]

    def before(beam: _Beam, sections: Iterable[Section]) -> _Beam:
        for section in reversed(list(sections)):
            timings = [_timing(form, netlist.shape[1], gate) for form in section.forms]
            beam = _extended(beam, section, timings, netlist.number(section.corner), typical)
        return beam

    end = _Beam([0.0], np.zeros(1, np.int64), np.zeros((1, qubits), np.int64), [()])
    layers = before(end, chain(*netlist.layers))
    options = ((before(layers, start), start) for start in netlist.starts)
    beam, start = min(options, key=lambda option: option[0].losses[0])
    return netlist.narrowed(start, beam.forms[0])


def _extended(
    beam: _Beam, section: Section, timings: list[_Timing], shift: int, typical: TypicalLosses
) -> _Beam:
    if not timings[0].gates:
        return beam._replace(forms=[(section.forms[0], *later) for later in beam.forms])
    rounds = np.repeat(beam.rounds[None], len(timings), axis=0)
    for each, timing in zip(rounds, timings, strict=True):
        qubits = timing.qubits + shift
        each[:, qubits] = (timing.rounds + each[:, None, qubits]).max(axis=2, initial=0)
    rounds = rounds.reshape(-1, rounds.shape[2])
    gates = np.add.outer([timing.gates for timing in timings], beam.gates).ravel()
    losses = typical.gate * gates + typical.round * rounds.sum(axis=1)
    best: dict[bytes, int] = {}
    for k in losses.argsort(kind="stable")[: 4 * BEAM].tolist():
        best.setdefault(rounds[k].tobytes(), k)
    kept, size = list(islice(best.values(), BEAM)), len(beam.forms)
    forms = [(section.forms[k // size], *beam.forms[k % size]) for k in kept]
    return _Beam(losses[kept].tolist(), gates[kept], rounds[kept], forms)


@lru_cache(maxsize=8192)
def _timing(form: Form, columns: int, gate: str) -> _Timing:
    operations = merged(form, columns, gate)
    gates: list[Two] = gate_order(operations if gate == "cz" else native_gates(operations, gate))
    qubits = sorted({qubit for op in gates for qubit in (op.a, op.b)})
    paths = dict(zip(qubits, _NO_PATH * (1 - np.eye(len(qubits), dtype=np.int64)), strict=True))
    for op in gates:
        paths[op.a] = paths[op.b] = np.maximum(paths[op.a], paths[op.b]) + 1
    rounds = np.array([*paths.values()], np.int64).reshape(len(qubits), len(qubits)).T
    return _Timing(len(gates), np.array(qubits, np.intp), rounds)
