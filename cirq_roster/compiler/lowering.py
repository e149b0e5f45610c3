"""From a netlist to PhasedXZ and one native two-qubit gate, with symbols on one qubit only."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cirq_roster.circuits.netlist import CZ, XY, Local, Netlist, Rotation, Site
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
from cirq_roster.compiler.operations import One, Operation, Two, cnot, swap
from cirq_roster.compiler.peephole import as_pulses, simplify
from cirq_roster.compiler.scheduling import schedule
from cirq_roster.compiler.synthesis import SWAP, UNITARIES, as_matrix, fuse, translate

Moments = list[list[Pulse | Two]]


def site_number(netlist: Netlist, site: Site) -> int:
    return site[0] * netlist.shape[1] + site[1]


def expand(netlist: Netlist, gate: str) -> Iterator[Operation]:
    """The netlist as one-qubit runs and fixed two-qubit gates, on sites numbered row by row."""
    for stage, ops in enumerate((netlist.start, *netlist.layers)):
        for op in ops:
            if isinstance(op, Local):
                yield One(site_number(netlist, op.site), fixed(as_matrix(op.matrix)))
            elif isinstance(op, Rotation):
                yield One(site_number(netlist, op.site), rotation(op.axis, *op.angle))
            else:
                a, b = site_number(netlist, op.a), site_number(netlist, op.b)
                if isinstance(op, CZ):
                    yield Two(a, b, stage)
                elif gate == "sqrt-iswap" and op.angle.slope:
                    yield from _xy_by_sqrt_iswap(op, a, b, stage)
                else:
                    yield from _xy_by_cz(op, a, b, stage)


def lower(operations: Sequence[Operation], gate: str, symbols: Sequence[str] = ()) -> Moments:
    """Moments of native gates, in which each of `symbols` appears."""
    fused = fuse(simplify(operations), gate)
    if gate != "cz":
        # CZs commute and the other native gates do not, so the order is settled first.
        fused = [op for moment in schedule(fused) for op in moment]
    native = as_pulses(simplify(translate(fused, gate)))
    return schedule(_with_symbols(native, symbols))


def gate_counts(netlist: Netlist, gate: str) -> tuple[int, int]:
    """The native two-qubit gates in all and in the largest layer, before any scheduling."""
    native = simplify(translate(fuse(simplify(expand(netlist, gate)), gate), gate))
    stages = Counter(op.stage for op in native if isinstance(op, Two))
    return stages.total(), max((stages[stage] for stage in stages if stage), default=0)


def _xy_by_cz(op: XY, a: int, b: int, stage: int) -> list[Operation]:
    """sqrt-X turns YY into ZZ, and a CNOT turns XX and ZZ into X and Z on one qubit each."""
    if not op.angle.offset and not op.angle.slope:
        return swap(a, b, stage) if op.swap else []
    half = op.angle.scaled(0.5)
    return [
        *(One(qubit, fixed(SQRT_X)) for qubit in (a, b)),
        *cnot(a, b, stage),
        One(a, rotation("x", *half)),
        One(b, rotation("z", *half)),
        # A swap's first CNOT cancels the closing one.
        *(cnot(b, a, stage) if op.swap else []),
        *cnot(a, b, stage),
        *(One(qubit, fixed(inverse(SQRT_X))) for qubit in (a, b)),
    ]


def _xy_by_sqrt_iswap(op: XY, a: int, b: int, stage: int) -> list[Operation]:
    """On |01> and |10>, sqrt-iSWAP is a quarter turn about X, which takes Z rotations to Y."""
    half, root = op.angle.scaled(0.5), Two(a, b, stage, UNITARIES["sqrt-iswap"])
    return [
        One(a, fixed(z_power(-0.5))),
        root,
        One(a, rotation("z", *half).then_fixed(PAULI_Z)),
        One(b, rotation("z", *half.scaled(-1))),
        root,
        One(a, fixed(z_power(-0.5))),
        *([Two(a, b, stage, SWAP)] if op.swap else []),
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
