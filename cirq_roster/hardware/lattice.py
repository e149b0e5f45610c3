"""The geometry of a chip: qubits at (row, column), and the ways to lay a rota over them."""

from collections.abc import Collection, Iterable, Iterator
from itertools import product

from cirq_roster.errors import TooLargeError

MAX_SIDE = 50

Qubit = tuple[int, int]
Coupler = tuple[Qubit, Qubit]
"""Two qubits, the smaller first."""
Placement = tuple[Qubit, ...]
"""The qubit under each site of a grid, row by row."""


def check_sides(rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise TooLargeError(f"the device is {rows} by {columns}; the limit is {MAX_SIDE} a side")


def coupler(a: Qubit, b: Qubit) -> Coupler:
    return (a, b) if a < b else (b, a)


def grid_couplers(qubits: Collection[Qubit]) -> frozenset[Coupler]:
    """Every pair of `qubits` that are next to each other."""
    pairs = (((r, c), other) for r, c in qubits for other in ((r, c + 1), (r + 1, c)))
    return frozenset(pair for pair in pairs if pair[1] in qubits)


def neighbours(qubits: Iterable[Qubit], couplers: Iterable[Coupler]) -> dict[Qubit, list[Qubit]]:
    """The graph that `couplers` form among `qubits`, in sorted order."""
    graph: dict[Qubit, list[Qubit]] = {qubit: [] for qubit in sorted(qubits)}
    for a, b in sorted(couplers):
        if a in graph and b in graph:
            graph[a].append(b)
            graph[b].append(a)
    return graph


def largest_component(qubits: Iterable[Qubit], couplers: Iterable[Coupler]) -> set[Qubit]:
    """The largest connected set. Without networkx, whose import would slow `inspect` down."""
    unseen = neighbours(qubits, couplers)
    largest: list[Qubit] = []
    while unseen:
        found = [next(iter(unseen))]
        members = set(found)
        for qubit in found:
            fresh = [other for other in unseen.pop(qubit) if other not in members]
            members.update(fresh)
            found += fresh
        largest = max(largest, found, key=len)
    return set(largest)


def orientations(shape: tuple[int, int], origin: Qubit) -> Iterator[Placement]:
    """The eight ways to turn and mirror a grid, with its least row and column at `origin`."""
    rows, columns = range(shape[0]), range(shape[1])
    top, left = origin
    for down, across in product((rows, rows[::-1]), (columns, columns[::-1])):
        yield tuple((top + r, left + c) for r in down for c in across)
        yield tuple((top + c, left + r) for r in down for c in across)


def rectangles(
    shape: tuple[int, int], qubits: frozenset[Qubit], couplers: frozenset[Coupler]
) -> Iterator[Placement]:
    """Every position and orientation in which all of a grid's qubits and couplers work."""
    for top, left in sorted(qubits):
        whole = set()
        for height, width in {shape, shape[::-1]}:
            corner = (top + height - 1, left + width - 1)
            if corner in qubits:
                area = set(product(range(top, top + height), range(left, left + width)))
                if area <= qubits and grid_couplers(area) <= couplers:
                    whole.add(corner)
        if whole:
            yield from (p for p in orientations(shape, (top, left)) if max(p) in whole)
