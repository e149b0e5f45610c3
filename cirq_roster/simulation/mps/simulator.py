"""A native circuit without noise, at any angles."""

from collections.abc import Callable

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.prices import Quadratic
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.errors import RosterError
from cirq_roster.simulation.fusion import Binder, Factor, Matrix, fuse
from cirq_roster.simulation.mps.automata import of_quadratic
from cirq_roster.simulation.mps.evolving import COARSE, EXACT, EvolvingState
from cirq_roster.simulation.mps.lapack import one_thread
from cirq_roster.simulation.mps.layout import Layout
from cirq_roster.simulation.mps.limits import REFINING_BOND, check_sites
from cirq_roster.simulation.mps.state import Observable, State


def check_mps(native: NativeCircuit, bond_limit: int | None = None) -> int:
    """Raise at once whatever the engine would refuse. It needs no angles.

    Args:
        native: The compiled circuit.
        bond_limit: The largest bond to keep; None for the default.

    Returns:
        `bond_limit`, or its default.

    Raises:
        TooLargeError: A site would be too large, or the circuit is routed.
    """
    limit = check_sites(len(native.placement), len(native.placement[0]), bond_limit)
    Layout(native)
    return limit


def final_state(
    native: NativeCircuit, angles: Angles, bond_limit: int | None = None, *, cutoff: float = EXACT
) -> State:
    """The state that `native` measures. `cutoff` is the weight that any one cut may drop."""
    limit, layout = check_mps(native, bond_limit), Layout(native)
    if angles.depth != native.depth:
        raise RosterError(
            f"the circuit has depth {native.depth}, but the angles are for depth {angles.depth}"
        )
    binder, factors = Binder(angles.to_dict()), []
    known: dict[int, Matrix | None] = {}
    for op in native.circuit[:-1].all_operations():
        # The compiler uses one gate object for all equal gates.
        if id(op.gate) not in known:
            known[id(op.gate)] = binder.unitary(op)
        if (matrix := known[id(op.gate)]) is None:
            raise RosterError(f"{op} is not a unitary gate")
        factors.append(Factor(op.qubits, matrix))
    evolving = EvolvingState(layout.rows, layout.columns, limit, cutoff)
    with one_thread():
        for place, matrix in layout.arrange(fuse(factors)):
            evolving.apply(place, matrix)
        return State(evolving, layout.readout)


def mean_function(
    native: NativeCircuit, form: Quadratic, bond_limit: int | None = None
) -> Callable[[Angles], float]:
    """The mean of a quadratic form, such as H_C, as a quick function of the angles.

    It works in single precision and cuts coarsely, so its noise is about 1e-5 of the form's range.

    Args:
        native: The compiled circuit.
        form: The function of a roster.
        bond_limit: The largest bond to keep; None for `REFINING_BOND`.

    Returns:
        The function.

    Raises:
        TooLargeError: As `check_mps` does.
    """
    limit = check_mps(native, REFINING_BOND if bond_limit is None else bond_limit)
    observable = Observable(of_quadratic(0, form.linear, form.products), len(form.linear))

    def mean(angles: Angles) -> float:
        state = final_state(native, angles, limit, cutoff=COARSE)
        with one_thread():
            return form.constant + float(state.mean(observable)[0])

    return mean
