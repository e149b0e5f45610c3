"""Local simplifications that keep the state made from |0...0>, up to a global phase."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from cirq_roster.compiler.one_qubit import (
    EMPTY,
    PAULI_Z,
    TOLERANCE,
    ZERO,
    Linear,
    Pulse,
    Run,
    pulses,
)
from cirq_roster.compiler.operations import One, Operation, Two


def simplify(operations: Iterable[Operation], *, blank: bool = True) -> list[Operation]:
    """Merge one-qubit gates, move X and Z through CZ, and drop the CZs that cancel or do nothing.

    In the result a qubit has at most one `One` between two of its two-qubit gates. Unless the
    qubits begin `blank`, the result has the same effect on any state.
    """
    state = _Simplifier(blank)
    for op in operations:
        if isinstance(op, One):
            state.pending[op.qubit] = state.pending[op.qubit].then(op.run)
        elif op.unitary is None:
            state.add_cz(op)
        else:
            state.add_other(op)
    kept = [op for op in state.output if op is not None]
    return kept + [One(qubit, run) for qubit, run in sorted(state.pending.items())]


class _Simplifier:
    """`output`, followed by each qubit's `pending` run, equals the operations seen so far.

    A qubit's `history` holds the position in `output` of each run that was written, and of the
    CZs since then. Those CZs commute. No history means that the qubit is still in |0>.
    """

    def __init__(self, blank: bool) -> None:
        self.output: list[Operation | None] = []
        self.pending: dict[int, Run] = defaultdict(lambda: EMPTY)
        self.history: dict[int, list[tuple[int | None, set[int]]]] = defaultdict(
            lambda: [] if blank else [(None, set())]
        )

    def add_cz(self, op: Two) -> None:
        a, b = op.a, op.b
        for known, other in ((a, b), (b, a)):
            if not self.history[known] and self.pending[known].keeps_basis:
                if self.pending[known].flips:
                    self.pending[other] = self.pending[other].then_fixed(PAULI_Z)
                return
        for qubit in (a, b):
            if not self.pending[qubit].keeps_basis:
                self._write(qubit)
        for flipped, other in ((a, b), (b, a)):
            if self.pending[flipped].flips:
                self.pending[other] = self.pending[other].then_fixed(PAULI_Z)
        with_a, with_b = self.history[a][-1][1], self.history[b][-1][1]
        if twins := with_a & with_b:
            self.output[min(twins)] = None
            with_a -= twins
            with_b -= twins
            self._reopen(a)
            self._reopen(b)
        else:
            with_a.add(len(self.output))
            with_b.add(len(self.output))
            self.output.append(op)

    def add_other(self, op: Two) -> None:
        for qubit in (op.a, op.b):
            self._write(qubit)
            self.history[qubit].append((None, set()))
        self.output.append(op)

    def _write(self, qubit: int) -> None:
        self.history[qubit].append((len(self.output), set()))
        self.output.append(One(qubit, self.pending.pop(qubit, EMPTY)))

    def _reopen(self, qubit: int) -> None:
        """Take back a run that no two-qubit gate follows any more."""
        position, gates = self.history[qubit][-1]
        if position is not None and not gates and isinstance(op := self.output[position], One):
            self.pending[qubit] = op.run.then(self.pending[qubit])
            self.output[position] = None
            self.history[qubit].pop()


def as_pulses(operations: Sequence[Operation]) -> list[Pulse | Two]:
    """Each run as PhasedXZ gates.

    Diagonal runs and symbolic phases move back through CZs into the gate before, so that they
    cost no gate and no second symbolic exponent.
    """
    output: list[Pulse | Two] = []
    reachable: dict[int, int] = {}
    touched: set[int] = set()
    for op in operations:
        if isinstance(op, Two):
            output.append(op)
            touched.update((op.a, op.b))
            if op.unitary is not None:
                reachable.pop(op.a, None)
                reachable.pop(op.b, None)
            continue
        for pulse in pulses(op.qubit, op.run):
            diagonal = pulse.x == ZERO
            if not diagonal and not pulse.before.slopes:
                reachable[op.qubit] = len(output)
                touched.add(op.qubit)
                output.append(pulse)
                continue
            moved = pulse.after if diagonal else Linear(0.0, pulse.before.slopes)
            at = reachable.get(op.qubit)
            if at is not None and isinstance(earlier := output[at], Pulse):
                output[at] = Pulse(*earlier[:3], earlier.after.plus(moved))
            elif op.qubit in touched:
                moved = ZERO
            if diagonal and _is_zero(pulse.after.plus(moved, -1)):
                continue
            reachable[op.qubit] = len(output)
            touched.add(op.qubit)
            output.append(
                pulse if diagonal else pulse._replace(before=pulse.before.plus(moved, -1))
            )
    return output


def _is_zero(angle: Linear) -> bool:
    return not angle.slopes and abs(angle.reduced().constant) < TOLERANCE
