"""A window as small arrays: the rules and costs of a rota with all other cells held.

A column of a window is a *stint*: columns of the rota that one worker takes or leaves as one. Its
last row may be *vacant*: it holds stints that nobody works, so the window has exact coverage
whatever the rota has. A roster of a window is an integer with the bit stint * rows + row.
"""

from typing import NamedTuple

import numpy as np

from cirq_roster.search.board import HIGH, LOW, Board, Floats, Ints, charges, flip, whole
from cirq_roster.simulation.jit import borrowing, borrowing_part, kernel

MAX_BITS = 62


class Window(NamedTuple):
    """A small rota of stints, cut from the present roster, as arrays.

    Its valid rosters are those that keep the whole valid, at costs that differ by a constant.

    Attributes:
        rows: The workers, and the vacant row if there is one.
        held: The present roster.
        fixed: The bits that no valid roster changes.
        starts: For each stint, the first of those before it that no row can hold with it.
        cells: A row (bit, cell of the rota) for each cell that the window can change.
        costs: Of each bit.
        terms: A row (bound, bits, weight) for each term, in the order of the bounds.
        sides: A row for each bound, as in `Board`. Those that nothing can pass are left out.
        valid: The rosters that keep every rule, in ascending order.
        basis: Those that keep the core: coverage, `fixed` and `starts`.
    """

    rows: int
    held: int
    fixed: int
    starts: Ints
    cells: Ints
    costs: Floats
    terms: Ints
    sides: Floats
    valid: Ints
    basis: Ints


@kernel
def narrow(board: Board, workers: Ints, place: Ints, rows: int) -> Window:
    """The window of `workers` on `place`, whose rows are as `grow` writes them."""
    width = entries = 0
    for k in range(len(place)):
        width = max(width, place[k, 1] + 1)
        for worker in workers:
            cell = place[k, 0] * board.workers + worker
            entries += board.first_entry[cell + 1] - board.first_entry[cell]
    cells, costs = np.empty((len(place) * len(workers), 2), np.int64), np.zeros(width * rows)
    held, fixed, size = _locate(board, workers, place, rows, cells, costs)
    cells, starts = cells[:size], np.empty(width, np.int64)
    terms, sides = np.empty((entries, 3), np.int64), np.empty((entries, board.sides.shape[1]))
    scratch = np.empty((entries, 6), np.int64)
    length, bounds = _substitute(board, cells, scratch, terms, sides)
    for stint in range(width):
        starts[stint] = stint
    valid = _rosters(rows, held, fixed, starts, terms[:length], sides)
    fixed = _find_core(valid, rows, held, starts)
    basis = _rosters(rows, held, fixed, starts, terms[:0], sides)
    length = _drop_idle(terms[:length], sides, basis)
    return Window(
        rows, held, fixed, starts, cells, costs, terms[:length], sides[:bounds], valid, basis
    )


@borrowing_part
def _locate(
    board: Board, workers: Ints, place: Ints, rows: int, cells: Ints, costs: Floats
) -> tuple[int, int, int]:
    """Fill `cells` and `costs`. Return the bits held, those that cannot change, and the cells."""
    on = off = fixed = size = 0
    for k in range(len(place)):
        for row in range(len(workers)):
            cell, bit = place[k, 0] * board.workers + workers[row], place[k, 1] * rows + row
            on |= int(board.bits[cell] == 1) << bit
            off |= int(board.bits[cell] == 0) << bit
            fixed |= int(not board.is_open[cell]) << bit
        on |= int(place[k, 2] > 0) << (place[k, 1] * rows + rows - 1)
    # Whoever works a part of a stint keeps that part, and cannot take the stint.
    fixed |= on & off
    for k in range(len(place)):
        for row in range(len(workers)):
            cell, bit = place[k, 0] * board.workers + workers[row], place[k, 1] * rows + row
            if not fixed >> bit & 1:
                cells[size, 0], cells[size, 1] = bit, cell
                costs[bit] += board.costs[cell]
                size += 1
    return on & ~off, fixed, size


_TERM, _BOUND, _WEIGHT, _BITS, _WORKED, _NEXT = range(6)


@borrowing_part
def _substitute(
    board: Board, cells: Ints, found: Ints, terms: Ints, sides: Floats
) -> tuple[int, int]:
    """Fill `terms` and `sides` with the bounds that the window can pass, and count both."""
    slots, offset, size = board.slots, len(board.worked), 0
    for k in range(len(cells)):
        cell = cells[k, 1]
        for entry in range(board.first_entry[cell], board.first_entry[cell + 1]):
            term, bound = board.entries[entry, 0], board.entries[entry, 1]
            if slots[term] < 0:
                found[size, _TERM], found[size, _BOUND] = term, bound
                found[size, _WEIGHT], found[size, _NEXT] = (
                    board.entries[entry, 2],
                    slots[offset + bound],
                )
                found[size, _BITS] = found[size, _WORKED] = 0
                slots[term] = slots[offset + bound] = size
                size += 1
            found[slots[term], _BITS] |= 1 << cells[k, 0]
            found[slots[term], _WORKED] += board.bits[cell]
    length = bounds = 0
    for k in range(size):
        bound, first = found[k, _BOUND], length
        slots[found[k, _TERM]] = -1
        at, slots[offset + bound] = slots[offset + bound], -1
        outside, least, most = board.counts[bound], 0, 0
        while at >= 0:
            # A term that is worked outside the window counts whatever the window holds.
            if board.worked[found[at, _TERM]] == found[at, _WORKED]:
                weight = found[at, _WEIGHT]
                outside -= weight * (found[at, _WORKED] > 0)
                least, most = least + min(weight, 0), most + max(weight, 0)
                terms[length, 0], terms[length, 1], terms[length, 2] = (
                    bounds,
                    found[at, _BITS],
                    weight,
                )
                length += 1
            at = found[at, _NEXT]
        low, high = board.sides[bound, LOW] - outside, board.sides[bound, HIGH] - outside
        if length > first and (least < low or most > high):
            for side in range(sides.shape[1]):
                sides[bounds, side] = board.sides[bound, side]
            sides[bounds, LOW], sides[bounds, HIGH] = low, high
            bounds += 1
        else:
            length = first
    return length, bounds


@borrowing_part
def bound_end(terms: Ints, first: int) -> tuple[int, int]:
    """Where the bound ends whose terms begin at `first`, and the bits that it counts."""
    stop, bits = first, 0
    while stop < len(terms) and terms[stop, 0] == terms[first, 0]:
        bits |= terms[stop, 1]
        stop += 1
    return stop, bits


@borrowing_part
def charged(terms: Ints, sides: Floats, first: int, stop: int, roster: int) -> tuple[float, float]:
    """The `charges` of the bound with these terms."""
    count = 0
    for k in range(first, stop):
        count += terms[k, 2] * (terms[k, 1] & roster != 0)
    return charges(sides, terms[first, 0], float(count))


@borrowing_part
def _next_crew(crew: int) -> int:
    """The next larger integer with as many bits, for one above 0."""
    lowest = crew & -crew
    return (crew + lowest) | ((crew ^ (crew + lowest)) >> 2) // lowest


@kernel
def _rosters(rows: int, held: int, fixed: int, starts: Ints, terms: Ints, sides: Floats) -> Ints:
    """Those that keep this core and these bounds, in ascending order."""
    found, size, everyone = np.empty(1, np.int64), 1, (1 << rows) - 1
    found[0] = 0
    for stint in range(len(starts)):
        shift, crews, crew, on_duty = stint * rows, 1, 0, 0
        for row in range(rows):
            if held >> (shift + row) & 1:
                on_duty += 1
                crews, crew = crews * (rows + 1 - on_duty) // on_duty, 2 * crew + 1
        heads, count, found, size = found, size, np.empty(size * crews, np.int64), 0
        for _ in range(crews):
            if not (crew ^ held >> shift) & fixed >> shift & everyone:
                barred = 0
                for earlier in range(starts[stint], stint):
                    barred |= crew << earlier * rows
                for k in range(count):
                    found[size] = heads[k] | crew << shift
                    size += not heads[k] & barred
            crew = _next_crew(max(crew, 1))
        first = whole(0)
        while first < len(terms):
            stop, bits = bound_end(terms, first)
            if 0 < bits >> shift <= everyone:
                count, size = size, 0
                for k in range(count):
                    found[size] = found[k]
                    size += charged(terms, sides, first, stop, found[k])[1] == 0
            first = stop
    return found[:size]


@borrowing_part
def _find_core(valid: Ints, rows: int, held: int, starts: Ints) -> int:
    """Fill `starts` with the conflicts that every valid roster keeps, and return the fixed bits."""
    moving, everyone = 0, (1 << rows) - 1
    for roster in valid:
        moving |= roster ^ held
    earliest = 0
    for stint in range(len(starts)):
        for earlier in range(stint - 1, earliest - 1, -1):
            both = 0
            for roster in valid:
                both |= roster >> stint * rows & roster >> earlier * rows
            if both & everyone:
                earliest = earlier + 1
                break
            # Two stints that no row is free to take need no conflict, which would cost gates.
            if moving >> stint * rows & moving >> earlier * rows & everyone:
                starts[stint] = earlier
    for stint in range(len(starts) - 1, 0, -1):
        starts[stint - 1] = min(starts[stint - 1], starts[stint])
    return ~moving & (1 << rows * len(starts)) - 1


@borrowing_part
def _drop_idle(terms: Ints, sides: Floats, basis: Ints) -> int:
    """Keep the terms of the bounds that tell rosters of `basis` apart, and count them."""
    first = length = whole(0)
    while first < len(terms):
        stop = bound_end(terms, first)[0]
        usual, matters = charged(terms, sides, first, stop, basis[0]), False
        for roster in basis:
            now = charged(terms, sides, first, stop, roster)
            if now[0] != usual[0] or now[1] != usual[1]:
                matters = True
                break
        for k in range(first, stop if matters else first):
            for part in range(3):
                terms[length, part] = terms[k, part]
            length += 1
        first = stop
    return length


@borrowing_part
def rank(rosters: Ints, roster: int) -> int:
    """The place of `roster` among ascending `rosters`, or -1."""
    first, size = 0, len(rosters)
    while size > 1:
        first += size // 2 * (rosters[first + size // 2] <= roster)
        size -= size // 2
    return first if rosters[first] == roster else -1


@borrowing
def keep_cheapest(board: Board, window: Window, shots: Ints, allowance: float) -> tuple[int, float]:
    """Move the board to the cheapest valid shot that is not its present roster.

    It stays if the cost would rise by more than `allowance`, or if an earlier window of the round
    has used up the room in a bound that both share.

    Returns:
        How many shots were valid, and the change in cost.
    """
    best, least, valid = window.held, np.inf, 0
    for shot in shots:
        if rank(window.valid, shot) < 0:
            continue
        valid += 1
        if shot != window.held and shot != best:
            cost, first = 0.0, whole(0)
            for bit in range(len(window.costs)):
                cost += window.costs[bit] * ((shot >> bit & 1) - (window.held >> bit & 1))
            while first < len(window.terms):
                stop = bound_end(window.terms, first)[0]
                cost += charged(window.terms, window.sides, first, stop, shot)[0]
                first = stop
            if cost < least:
                best, least = shot, cost
    change, broken = _move(board, window.cells, best ^ window.held)
    if broken or change > allowance:
        _move(board, window.cells, best ^ window.held)
        change = 0.0
    return valid, change


@borrowing_part
def _move(board: Board, cells: Ints, bits: int) -> tuple[float, int]:
    """Change the cells of these bits, and return the change in cost and in the broken bounds."""
    cost, broken = 0.0, 0
    for k in range(len(cells)):
        if bits >> cells[k, 0] & 1:
            cell = cells[k, 1]
            price, breaks = flip(board, cell)
            cost += price + (board.costs[cell] if board.bits[cell] else -board.costs[cell])
            broken += breaks
    return cost, broken
