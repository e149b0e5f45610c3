"""The phase of a layer, as rotations about products of Z on any cells."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from cirq_roster.ansatz.hamiltonian import phase_hamiltonian
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.circuits.netlist import Affine, Op, Rotation, Site
from cirq_roster.circuits.pieces import cascade, cnot, distance, gather, within
from cirq_roster.problem.model import Cell

Terms = dict[tuple[Cell, ...], float]
"""A Hamiltonian without its constant: the weight of the product of Z on each set of cells."""


def cost_terms(ansatz: Ansatz) -> Terms:
    """s H_C on the states that the ansatz can reach. Every cell has a term, perhaps of weight 0."""
    ising = phase_hamiltonian(ansatz)
    return dict([*field_terms(ising.fields.tolist()).items(), *ising.couplings.items()])


def anchor_terms(ansatz: Ansatz) -> Terms:
    """H_A; empty without an anchor."""
    field = ansatz.anchor_field
    return {} if field is None else field_terms((-field / 2).tolist())


def field_terms(fields: Sequence[Sequence[float]]) -> Terms:
    return {((n, d),): field for n, row in enumerate(fields) for d, field in enumerate(row)}


def phase_layer(terms: Iterable[tuple[Sequence[Cell], Affine]], rows: Sequence[int]) -> list[Op]:
    """exp(-i angle Z...Z) on each set of cells. `rows` lists the worker in each row."""
    row_of = {worker: row for row, worker in enumerate(rows)}
    ops: list[Op] = []
    lines: dict[tuple[int, int], dict[tuple[int, int], Affine]] = defaultdict(dict)
    scattered = []
    for cells, angle in terms:
        if not angle.slope:
            continue
        match sorted((row_of[n], d) for n, d in cells):
            case [site]:
                ops.append(Rotation(site, "z", angle))
            case [(row, d), (other, e)] if row == other:
                lines[0, row][d, e] = angle
            case [(row, d), (other, e)] if d == e:
                lines[1, d][row, other] = angle
            case sites:
                scattered.append((_centre(sites), sites, angle))
    for (is_column, at), angles in lines.items():
        places = range(max(j for _, j in angles) + 1)
        ops += _couple([(k, at) if is_column else (at, k) for k in places], angles)
    # Terms in this order share the first gates of their routes, which then cancel.
    for centre, sites, angle in sorted(scattered):
        ops += within(gather(sites, centre), [Rotation(centre, "z", angle)])
    return ops


def _centre(sites: Sequence[Site]) -> Site:
    """The site among them that is nearest to the others."""
    return min(sites, key=lambda site: sum(distance(site, other) for other in sites))


def _couple(sites: Sequence[Site], angles: dict[tuple[int, int], Affine]) -> list[Op]:
    """exp(-i angle Z_i Z_j) for pairs on a line, at about two CZs a pair and with no swaps."""
    ops: list[Op] = []
    if all(j == i + 1 for i, j in angles):
        for i, j in sorted(angles, key=lambda pair: pair[0] % 2):
            ops += within(cnot(sites[i], sites[j]), [Rotation(sites[j], "z", angles[i, j])])
        return ops
    # With site j holding q[j-1] ^ q[j], a cascade from site i + 1 leaves q[i] ^ q[j] on each j.
    for i in sorted({i for i, _ in angles}):
        partners = {j: angle for (first, j), angle in angles.items() if first == i}
        rotations = [Rotation(sites[j], "z", angle) for j, angle in partners.items()]
        ops += within(cascade(sites[i + 1 : max(partners) + 1]), rotations)
    used = range(max(j for _, j in angles), min(i for i, _ in angles), -1)
    return within([op for j in used for op in cnot(sites[j - 1], sites[j])], ops)
