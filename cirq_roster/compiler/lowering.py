"""From a netlist to PhasedXZ and one native two-qubit gate, with symbols on one qubit only."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from cirq_roster.circuits.netlist import BETA, CZ, XY, Form, Local, Netlist, Op, Rotation
from cirq_roster.compiler.one_qubit import (
    PAULI_Z,
    SQRT_X,
    ZERO,
    Linear,
    Pulse,
    fixed,
    inverse,
    rotation,
    z_power,
)
from cirq_roster.compiler.operations import Moments, One, Operation, Two, cnot, swap
from cirq_roster.compiler.peephole import as_pulses, simplify
from cirq_roster.compiler.scheduling import schedule
from cirq_roster.compiler.synthesis import SWAP, UNITARIES, as_matrix, fuse, translate


def expand(netlist: Netlist, gate: str) -> Iterator[Operation]:
    """The first start and the first form of each section, on sites numbered row by row."""
    for stage, sections in enumerate((netlist.starts[0], *netlist.layers)):
        for forms, corner, beta in sections:
            shift = netlist.number(corner)
            for op in merged(forms[0], netlist.shape[1], gate):
                if isinstance(op, Two):
                    yield Two(op.a + shift, op.b + shift, stage, op.unitary)
                elif beta and op.run.phases:
                    yield One(op.qubit + shift, op.run.renamed(BETA, beta))
                else:
                    yield One(op.qubit + shift, op.run)


@lru_cache(maxsize=8192)
def merged(form: Form, columns: int, gate: str) -> list[Operation]:
    """A form as runs of one-qubit gates between fixed two-qubit gates, for any state before it."""
    return simplify(
        (part for op in form.ops for part in _operations(op, columns, gate)), blank=False
    )


def lower(
    operations: Iterable[Operation], gate: str, symbols: Sequence[str] = (), *, quick: bool = False
) -> Moments:
    """Moments of native gates, in which each of `symbols` appears. `quick` is as in `schedule`."""
    native = native_gates(simplify(operations), gate, quick=quick, blank=True)
    return schedule(_with_symbols(as_pulses(native), symbols), quick=quick)


def native_gates(
    operations: list[Operation], gate: str, *, quick: bool = True, blank: bool = False
) -> list[Operation]:
    """Simplified operations with `gate` as the only two-qubit gate."""
    fused = fuse(operations, gate)
    if gate != "cz":
        # CZs commute and the other native gates do not, so the order is settled first.
        fused = [op for moment in schedule(fused, quick=quick) for op in moment]
    elif len(fused) == len(operations):
        return operations
    return simplify(translate(fused, gate), blank=blank)


def _operations(op: Op, columns: int, gate: str) -> list[Operation]:
    if isinstance(op, Local | Rotation):
        run = fixed(as_matrix(op.matrix)) if isinstance(op, Local) else rotation(op.axis, *op.angle)
        return [One(op.site[0] * columns + op.site[1], run)]
    a, b = op.a[0] * columns + op.a[1], op.b[0] * columns + op.b[1]
    if isinstance(op, CZ):
        return [Two(a, b, 0)]
    return (_xy_by_sqrt_iswap if gate == "sqrt-iswap" and op.angle.slope else _xy_by_cz)(op, a, b)


def _xy_by_cz(op: XY, a: int, b: int) -> list[Operation]:
    """sqrt-X turns YY into ZZ, and a CNOT turns XX and ZZ into X and Z on one qubit each."""
    if not op.angle.offset and not op.angle.slope:
        return swap(a, b, 0) if op.swap else []
    half = op.angle.scaled(0.5)
    return [
        *(One(qubit, fixed(SQRT_X)) for qubit in (a, b)),
        *cnot(a, b, 0),
        One(a, rotation("x", *half)),
        One(b, rotation("z", *half)),
        # A swap's first CNOT cancels the closing one.
        *(cnot(b, a, 0) if op.swap else []),
        *cnot(a, b, 0),
        *(One(qubit, fixed(inverse(SQRT_X))) for qubit in (a, b)),
    ]


def _xy_by_sqrt_iswap(op: XY, a: int, b: int) -> list[Operation]:
    """On |01> and |10>, sqrt-iSWAP is a quarter turn about X, which takes Z rotations to Y."""
    half, root = op.angle.scaled(0.5), Two(a, b, 0, UNITARIES["sqrt-iswap"])
    return [
        One(a, fixed(z_power(-0.5))),
        root,
        One(a, rotation("z", *half).then_fixed(PAULI_Z)),
        One(b, rotation("z", *half.scaled(-1))),
        root,
        One(a, fixed(z_power(-0.5))),
        *([Two(a, b, 0, SWAP)] if op.swap else []),
    ]


def _with_symbols(native: list[Pulse | Two], symbols: Sequence[str]) -> list[Pulse | Two]:
    """Add a phase on |0> in each symbol that nothing depends on, such as gamma_1 on one roster.

    With it every circuit of one depth has the same free symbols.
    """
    used = {
        symbol
        for op in native
        if isinstance(op, Pulse)
        for symbol, _ in op.before.slopes + op.x.slopes + op.after.slopes
    }
    phase = Linear(0.0, tuple((symbol, 1.0) for symbol in sorted(set(symbols) - used)))
    if not phase.slopes:
        return native
    if native and isinstance(first := native[0], Pulse):
        return [first._replace(before=first.before.plus(phase)), *native[1:]]
    return [Pulse(0, ZERO, ZERO, phase), *native]
