"""The kernel that applies a map to two neighbouring sites and cuts their bond.

All that the map does not touch is factored out of both sites first, so the cut sees four times the
bond at most, however many qubits a site has. Factors and singular vectors come from Gram matrices,
in a third of the time that QR and an SVD take. Every array is a matrix in C order.
"""

from typing import Any

import numpy as np

from cirq_roster.simulation.jit import kernel, subroutine
from cirq_roster.simulation.mps.lapack import Array, call

_SPARE = 1.25
"""Of the directions that a map opens, the strongest compete: this many for each that is kept."""


@subroutine
def _product(a: Array, b: Array, adjoint: bool) -> Array:
    """A B, or A B^H. The rows of A are as long as that takes, whatever its shape."""
    inner, columns = b.shape[::-1] if adjoint else b.shape
    rows = a.size // inner
    out = np.empty((rows, columns), a.dtype)
    arguments = columns, rows, inner, 1.0, b, b.shape[1], a, inner, 0.0, out, columns
    if adjoint:
        call("gemm CN", arguments)
    else:
        call("gemm NN", arguments)
    return out


@subroutine
def _gram(matrix: Array, of_rows: bool) -> Array:
    """The upper triangle of M M^H, or of M^H M."""
    size, length = matrix.shape if of_rows else matrix.shape[::-1]
    gram = np.empty((size, size), matrix.dtype)
    arguments = size, length, 1.0, matrix, matrix.shape[1], 0.0, gram, size
    if of_rows:
        call("herk LC", arguments)
    else:
        call("herk LN", arguments)
    return gram


@subroutine
def _factor(gram: Array, tolerance: float, most: int) -> tuple[Array, Array]:
    """R with R^H R = `gram`, and the order of columns, from 1, that makes it triangular.

    R has a row for each direction whose weight is over `tolerance` times the largest on the
    diagonal, up to `most`. The triangle is left in `gram`.
    """
    size, heaviest = len(gram), 0.0
    for k in range(size):
        heaviest = max(heaviest, gram[k, k].real)
    order, rank = np.empty(size, np.int32), np.empty(2, np.int32)
    work = np.empty((2, size), gram.dtype)
    call("pstrf L", (size, gram, size, order, rank, tolerance * heaviest, work, rank[1:]))
    factor = np.empty((min(rank[0], most), size), gram.dtype)
    for row in range(len(factor)):
        for column in range(size):
            factor[row, order[column] - 1] = gram[row, column] if column >= row else 0
    return factor, order


@subroutine
def _swapped(array: Array, first: int, second: int, run: int, width: int) -> Array:
    """[any, first, second, run] as [any, second, first, run], in rows of `width`."""
    if first == 1 or second == 1:
        return array.reshape((array.size // width, width))
    source = array.reshape((array.size // run, run))
    out = np.empty(source.shape, array.dtype)
    for start in range(0, len(source), first * second):
        for a in range(first):
            for b in range(second):
                old, new = source[start + a * second + b], out[start + b * first + a]
                for k in range(run):
                    new[k] = old[k]
    return out.reshape((array.size // width, width))


@subroutine
def _scaled(array: Array, factors: Array) -> Array:
    """[k, any] times `factors[k]`."""
    out = np.empty(array.shape, array.dtype)
    shape = len(factors), array.size // len(factors)
    source, target = array.reshape(shape), out.reshape(shape)
    for row in range(len(factors)):
        factor, old, new = factors[row], source[row], target[row]
        for k in range(len(old)):
            new[k] = complex(factor * old[k].real, factor * old[k].imag)
    return out


@subroutine
def _mapped(matrix: Array, factor: Array, size: int) -> Array:
    """[(s, bond), (s', t', j)]: the sum over t of map[(s', t'), (s, t)] R*[j, (bond, t)]."""
    rank, bond = len(factor), factor.shape[1] // size
    adjoint = np.empty((size, bond * rank), factor.dtype)
    for j in range(rank):
        for b in range(bond):
            for t in range(size):
                adjoint[t, b * rank + j] = factor[j, b * size + t].conjugate()
    return _swapped(_product(matrix, adjoint, False), size**2, size * bond, rank, size**2 * rank)


@subroutine
def _strongest(core: Array, weights: Array, cutoff: float, rounding: float, limit: int) -> Any:
    """The right singular vectors that are kept, as rows, and the weight of the whole core.

    Their own weights go to the front of `weights`, ascending.
    """
    gram, whole = _gram(core, False), 0.0
    for k in range(len(gram)):
        whole += gram[k, k].real
    candidates = _factor(gram, max(rounding, cutoff / 10), int(_SPARE * limit) + 4)[0]
    axes, size = _gram(candidates, True), len(candidates)
    room, failure = 2 * size * size + 66 * size + 3, np.empty(1, np.int32)
    work = np.empty((3, room), core.dtype)
    spaces = work[0], room, work[1], room, work[2], room, failure
    call("heevd VL", (size, axes, size, weights) + spaces)  # noqa: RUF005
    if failure[0]:
        raise np.linalg.LinAlgError("the eigenvalues of a bond did not converge")
    dropped, tail = 0, weights[0] * 1.0
    while size - dropped > limit or (tail < cutoff * whole and dropped < size - 1):
        dropped += 1
        tail += weights[dropped]
    inverses = np.empty(size - dropped, weights.dtype)
    for k in range(size - dropped):
        weights[k] = weights[dropped + k]
        inverses[k] = weights[k] ** -0.5
    return _scaled(_product(axes[dropped:], candidates, False), inverses), whole


@kernel
def cut(
    left: Array, right: Array, schmidt: Array, matrix: Array, row: int, limit: int, cutoff: float
) -> tuple[Array, Array, Array, float]:
    """The two sites after a map, the Schmidt values between them, and the share that was dropped.

    Args:
        left: A site as [(left bond, crew), bond].
        right: The next as [bond, (crew, right bond)]. It comes back with orthonormal rows.
        schmidt: The values of the left bond.
        matrix: 4 by 4, on one qubit of each site; or 1 by 1, on none.
        row: Of those qubits; 0 for none.
        limit: The largest bond to keep.
        cutoff: The share of the weight that may be dropped below the limit.
    """
    size, bond = round(len(matrix) ** 0.5), len(right)
    rounding = 1e-7 if left.itemsize == 8 else 1e-15
    above, width = 1 << row, right.shape[1]
    below, run = len(left) // (len(schmidt) * above * size), width // (above * size)
    left = _swapped(left, size, below, bond, size * bond)
    right = _swapped(right, above, size, run, above * run)
    left_factor = _factor(_gram(_scaled(left, schmidt), False), rounding, size * bond)[0]
    triangle = _gram(right, True)
    right_factor, order = _factor(triangle, rounding, size * bond)
    rank, mapped = len(right_factor), _mapped(matrix, right_factor, size)
    core = _product(left_factor, mapped, False).reshape((len(left_factor) * size, size * rank))

    values = np.empty(size * rank, schmidt.dtype)
    basis, whole = _strongest(core, values, cutoff, rounding, limit)
    kept, weight = len(basis), 0.0
    for k in range(kept):
        weight += values[k]
    norm = np.empty(1, schmidt.dtype)
    norm[0] = weight**-0.5
    for k in range(kept):
        values[k] = (values[k] / weight) ** 0.5

    # The left site is the old pair, after the map, projected on the new right site.
    step = _scaled(_product(mapped, basis, True), norm).reshape((size * bond, size * kept))
    left = _swapped(_product(left, step, False), below, size, kept, kept)

    call("trsm LLCN", (rank, size * kept, 1.0, triangle, size * bond, basis, rank))
    solved, step = (
        basis.reshape((size * kept, rank)),
        np.empty((size * kept, len(right)), left.dtype),
    )
    for k in range(size * kept):
        for j in range(len(right)):
            step[k, order[j] - 1] = solved[k, j] if j < rank else 0
    right = _swapped(_product(step, right, False), size, above, run, width)
    return left, right, values[:kept], max(1 - weight / whole, 0.0)
