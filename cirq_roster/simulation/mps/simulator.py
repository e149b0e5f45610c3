"""The state at the end of a native circuit: its shots, and the means of functions of a roster."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.prices import Quadratic
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.errors import RosterError
from cirq_roster.problem.roster import Bits, bits_of_states
from cirq_roster.simulation.fusion import Binder, Factor, Matrix, fuse
from cirq_roster.simulation.mps.automata import Automaton, Vector, of_quadratic
from cirq_roster.simulation.mps.evolving import COARSE, EXACT, EvolvingState, Layout
from cirq_roster.simulation.mps.lapack import Array, one_thread
from cirq_roster.simulation.mps.limits import REFINING_BOND, Truncation, check_sites

_ENTRIES = 2**20
"""The size of the arrays, shots by crews by bond, that are held at once."""


class _Column(NamedTuple):
    """A column of an automaton without its empty rows, each of which is a child and a crew."""

    from_parents: sparse.csr_array
    crews: NDArray[np.intp]
    to_children: sparse.csr_array


class Observable:
    """An automaton, made ready for any number of states."""

    def __init__(self, automaton: Automaton, workers: int) -> None:
        self.columns = []
        for step in automaton:
            rows = np.flatnonzero(np.diff(step.indptr))
            children, crews = np.divmod(rows, 1 << workers)
            where, shape = (children, np.arange(len(rows))), (step.shape[0] >> workers, len(rows))
            sums = sparse.csr_array((np.ones(len(rows), np.float32), where), shape)
            self.columns.append(_Column(step[rows], crews, sums))


class State:
    """A normalised state.

    Attributes:
        sites: For each column, [crew, left bond, right bond], right-orthonormal. The first worker
            is the crew's most significant bit.
        truncation: What was left out on the way to it.
    """

    def __init__(self, evolving: EvolvingState, readout: Sequence[Sequence[int]]) -> None:
        self._workers = len(readout[0])
        self.sites: list[Array] = []
        for site, rows in zip(evolving.orthonormal_sites(), readout, strict=True):
            left, crews, right = site.shape
            qubits = np.moveaxis(site.reshape(left, *(2,) * self._workers, right), 0, -2)
            ordered = np.ascontiguousarray(qubits.transpose(*rows, -2, -1))
            self.sites.append(ordered.reshape(crews, left, right))
        self.truncation = Truncation(evolving.bond, evolving.discarded)

    def mean(self, observable: Observable) -> Vector:
        """The exact mean of each of its functions."""
        dtype, real = self.sites[0].dtype, self.sites[0].real.dtype
        # Each node holds the left bond's density matrix, over the rosters that lead to the node.
        nodes, scale = np.ones((1, 1), dtype), 1.0
        for site, column in zip(self.sites, observable.columns, strict=True):
            _, left, right = site.shape
            weights = column.from_parents.astype(real, copy=False)
            mixed = (weights @ nodes.view(real)).view(dtype).reshape(-1, left, left)
            taken = site[column.crews]
            rows = (taken.conj().swapaxes(1, 2) @ (mixed @ taken)).reshape(-1, right * right)
            nodes = column.to_children @ rows.view(real)
            # A long rota's chances would underflow in single precision.
            size = float(np.abs(nodes).max(initial=0)) or 1.0
            nodes, scale = (nodes / size).view(dtype), scale * size
        return scale * nodes[:, 0].real.astype(float)

    def draw(self, shots: int, rng: np.random.Generator) -> Bits:
        """Independent shots, in the order of a roster's bits."""
        bits = np.empty((shots, len(self.sites), self._workers), np.uint8)
        step = max(_ENTRIES // max(site[:, 0].size for site in self.sites), 1)
        for first in range(0, shots, step):
            self._fill(bits[first : first + step], rng)
        return bits.reshape(shots, len(self.sites) * self._workers)

    def sample(self, shots: int, seed: int = 0) -> Bits:
        """`draw` from a seed."""
        with one_thread():
            return self.draw(shots, np.random.default_rng(seed))

    def _fill(self, bits: Bits, rng: np.random.Generator) -> None:
        """Draw crew by crew. Shots that agree so far share their work."""
        vectors, branch = np.ones((1, 1), self.sites[0].dtype), np.zeros(len(bits), np.intp)
        for column, site in enumerate(self.sites):
            amplitudes = vectors @ site
            parts = amplitudes.view(site.real.dtype)
            weights = np.einsum("cvb,cvb->vc", parts, parts)
            totals = weights.cumsum(axis=1, dtype=float)[branch]
            crews = (totals < (1 - rng.random((len(bits), 1))) * totals[:, -1:]).sum(axis=1)
            bits[:, column] = bits_of_states(crews, self._workers)
            taken, branch = np.unique(branch * len(site) + crews, return_inverse=True)
            earlier, crews = np.divmod(taken, len(site))
            vectors = amplitudes[crews, earlier] * weights[earlier, crews, None] ** -0.5


def check_mps(native: NativeCircuit, bond_limit: int | None = None) -> int:
    """The bond limit or its default; refused at once for large sites or a routed circuit."""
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
    """
    limit = check_mps(native, REFINING_BOND if bond_limit is None else bond_limit)
    observable = Observable(of_quadratic(0, form.linear, form.products), len(form.linear))

    def mean(angles: Angles) -> float:
        state = final_state(native, angles, limit, cutoff=COARSE)
        with one_thread():
            return form.constant + float(state.mean(observable)[0])

    return mean
