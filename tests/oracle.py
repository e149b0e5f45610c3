"""Slow, obvious twins: the rules by brute force, and the evolution by `scipy.linalg.expm`.

A roster here is a tuple of bits, column by column and first worker first. Nothing below reads the
package's exchanges: the moves are found from their definition, as connected sets of duties. Nor
does it read a rule's bounds: each rule is stated anew, from the keys of the problem file.
"""

from datetime import date
from functools import lru_cache
from itertools import combinations, groupby, product

import networkx as nx
import numpy as np
import scipy.linalg


def duties(problem, roster, worker):
    return [d for d in range(problem.num_columns) if roster[d * problem.num_workers + worker]]


def day_and_shift(problem, column):
    return divmod(column, len(problem.shifts) or 1)


def clash(problem, d, e):
    """Whether one worker cannot take both columns."""
    (day, shift), (later_day, later_shift) = (day_and_shift(problem, c) for c in sorted((d, e)))
    apart = problem.day_numbers[later_day] - problem.day_numbers[day]
    backward = problem.forward_rotation and apart == 1 and later_shift < shift
    return apart <= problem.rest_days or backward


@lru_cache(maxsize=64)
def _keys(problem):
    return problem.to_dict()


def _among(table, key, problem):
    names = getattr(problem, key) or [None]
    return [k for k, name in enumerate(names) if key not in table or name in table[key]]


def _outside(table, count):
    return max(table.get("min", -np.inf) - count, count - table.get("max", np.inf), 0)


def _works(problem, roster, worker, column):
    return roster[
        problem.columns.index(column) * problem.num_workers + problem.workers.index(worker)
    ]


def _diary(problem, roster, worker):
    """The set of the worker's shifts on each date of the calendar."""
    dates = [set() for _ in range(problem.day_numbers[-1] + 1)]
    for day, shift in (day_and_shift(problem, c) for c in duties(problem, roster, worker)):
        dates[problem.day_numbers[day]].add(shift)
    return dates


def _saturday(problem, day):
    """The number of the Saturday of the day's weekend; None on other days."""
    names, name = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], problem.days[day]
    if problem.first_weekday:
        weekday = (names.index(problem.first_weekday) + problem.day_numbers[day]) % 7
    else:
        weekday = names.index(name[:3]) if name[:3] in names else date.fromisoformat(name).weekday()
    return problem.day_numbers[day] - (weekday - 5) if weekday >= 5 else None


def _coverage(problem, roster, keys):
    def each(key, default):
        return np.broadcast_to(np.ravel(keys.get(key, default)), problem.num_columns).tolist()

    mosts = each("max_coverage", np.inf if "over_cost" in keys else problem.coverage)
    columns = zip(
        problem.coverage, mosts, each("under_cost", None), each("over_cost", 0), strict=True
    )
    for c, (need, most, under, over) in enumerate(columns):
        count = sum(roster[c * problem.num_workers : (c + 1) * problem.num_workers])
        yield from (
            (need - count, under),
            (count - need, over * (need < most)),
            (count - most, None),
        )


def _cover(problem, roster, table):
    workers, days, shifts = (_among(table, key, problem) for key in ("workers", "days", "shifts"))
    for c in range(problem.num_columns):
        day, shift = day_and_shift(problem, c)
        if day in days and shift in shifts:
            count = sum(roster[c * problem.num_workers + n] for n in workers)
            yield _outside(table, count), table.get("cost")


def _limit(problem, roster, table):
    workers, days, shifts = (_among(table, key, problem) for key in ("workers", "days", "shifts"))
    numbers = problem.day_numbers
    length = table.get("within", numbers[-1] + 1)
    for n, first in product(workers, range(numbers[-1] + 2 - length)):
        worked = [
            (day, shift)
            for day, shift in (day_and_shift(problem, c) for c in duties(problem, roster, n))
            if day in days and shift in shifts and first <= numbers[day] < first + length
        ]
        count = len(worked)
        if table.get("unit") == "hours":
            count = round(sum(problem.shift_hours[shift] for _, shift in worked), 9)
        elif table.get("unit") == "weekends":
            count = len({_saturday(problem, day) for day, _ in worked} - {None})
        yield _outside(table, count), table.get("cost")


def _runs(problem, roster, table):
    shifts = set(_among(table, "shifts", problem))
    for n in _among(table, "workers", problem):
        states = [
            bool(day & shifts) != table.get("off", False) for day in _diary(problem, roster, n)
        ]
        runs = [(state, len(list(days))) for state, days in groupby(states)]
        for k, (state, length) in enumerate(runs):
            if state and (0 < k < len(runs) - 1 or length > table["min"]):
                yield _outside(table, length), None


def _sequence(problem, roster, table):
    def fits(wanted, day):
        if wanted in ("on", "off"):
            return bool(day) == (wanted == "on")
        return any(problem.shifts[shift] in np.ravel(wanted) for shift in day)

    for n in _among(table, "workers", problem):
        diary = _diary(problem, roster, n)
        for first in range(len(diary) + 1 - len(table["forbid"])):
            yield all(map(fits, table["forbid"], diary[first:])), table.get("cost")


def _bound(problem, roster, table):
    count = sum(
        weight * any(_works(problem, roster, *cell) for cell in cells)
        for weight, *cells in table["terms"]
    )
    yield table.get("min", -np.inf) - count, table.get("under_cost")
    yield count - table.get("max", np.inf), table.get("over_cost")


def _pair(problem, roster, row):
    yield _works(problem, roster, *row[:2]) * _works(problem, roster, *row[2:4]), row[4]


_LISTED = {
    "cover": _cover,
    "limits": _limit,
    "runs": _runs,
    "sequences": _sequence,
    "pair_costs": _pair,
    "bounds": _bound,
}


def misses(problem, roster):
    """(rule, amount, price) wherever the roster passes a rule beyond the core. None is hard."""
    keys, roster = _keys(problem), tuple(map(int, roster))
    found = [("base_cost", [(1, keys.get("base_cost", 0))])]
    if not problem.has_exact_coverage:
        found.append(("coverage", _coverage(problem, roster, keys)))
    for rule, read in _LISTED.items():
        found += [(rule, read(problem, roster, table)) for table in keys.get(rule, ())]
    return ((rule, amount, price) for rule, own in found for amount, price in own if amount > 0)


def keeps_limits(problem, roster):
    """Whether every hard rule beyond the core holds."""
    return not problem.rules or all(price is not None for *_, price in misses(problem, roster))


def cost(problem, roster):
    total = 0.0
    for n, target in enumerate(problem.target_duties):
        days = duties(problem, roster, n)
        total += sum(problem.costs[n][d] for d in days)
        total += problem.balance * (len(days) - target) ** 2
    if problem.rules:
        total += sum(amount * (price or 0) for _, amount, price in misses(problem, roster))
    return total


def p_cov(problem, roster):
    size = problem.num_workers
    return sum(
        (sum(roster[d * size : (d + 1) * size]) - need) ** 2
        for d, need in enumerate(problem.coverage)
    )


def p_con(problem, roster):
    rows = [duties(problem, roster, n) for n in range(problem.num_workers)]
    return (
        sum(clash(problem, d, e) for days in rows for d, e in combinations(days, 2))
        + sum(d in rows[n] for n, d in problem.unavailable)
        + sum(d not in rows[n] for n, d in problem.assigned)
    )


def covering_rosters(problem):
    """Those with exact coverage; every bit string where coverage is open."""
    if not problem.has_exact_coverage:
        return list(product((0, 1), repeat=problem.num_cells))
    columns = list(product((0, 1), repeat=problem.num_workers))
    choices = [[c for c in columns if sum(c) == need] for need in problem.coverage]
    return [sum(days, ()) for days in product(*choices)]


def feasible_rosters(problem):
    return [
        roster
        for roster in covering_rosters(problem)
        if not p_con(problem, roster) and keeps_limits(problem, roster)
    ]


def basis(ansatz):
    if ansatz.sector is None:
        return list(product((0, 1), repeat=ansatz.problem.num_cells))
    return feasible_rosters(ansatz.sector)


def energy(ansatz, roster):
    problem, weights = ansatz.problem, ansatz.weights
    if weights is None:
        return cost(problem, roster)
    return (
        cost(problem, roster)
        + weights.coverage * p_cov(problem, roster)
        + weights.consecutive * p_con(problem, roster)
    )


def saturated_segments(problem):
    graph = nx.Graph()
    for first, last in combinations(range(problem.num_columns), 2):
        if clash(problem, first, last) and (
            sum(problem.coverage[first : last + 1]) == problem.num_workers
        ):
            nx.add_path(graph, range(first, last + 1))
    return list(nx.connected_components(graph))


def moves(ansatz, roster, u, v):
    """The rosters that one exchange between workers u and v leads to."""
    sector = ansatz.sector
    graph = nx.Graph()
    graph.add_nodes_from(set(duties(sector, roster, u)) ^ set(duties(sector, roster, v)))
    graph.add_edges_from([(d, e) for d, e in combinations(graph, 2) if clash(sector, d, e)])
    for chain in nx.connected_components(graph):
        if ansatz.name == "guarded-xy" and len(chain) > 1:
            segments = saturated_segments(sector) if ansatz.tight else []
            if not any(chain <= segment for segment in segments):
                continue
        flipped = {d * sector.num_workers + n for d in chain for n in (u, v)}
        moved = tuple(bit ^ (k in flipped) for k, bit in enumerate(roster))
        if not p_con(sector, moved):
            yield moved


def mixer_terms(ansatz):
    """H_M over `basis`, as one matrix for each pair of workers, or for each qubit."""
    rosters = basis(ansatz)
    position = {roster: k for k, roster in enumerate(rosters)}

    def matrix(neighbours, element):
        term = np.zeros((len(rosters), len(rosters)))
        for roster in rosters:
            for other in neighbours(roster):
                term[position[other], position[roster]] = element
        return term

    if ansatz.sector is None:
        return [
            matrix(lambda r, k=k: [(*r[:k], 1 - r[k], *r[k + 1 :])], 1)
            for k in range(ansatz.problem.num_cells)
        ]
    element = 2 if ansatz.name == "coverage-xy" else 1
    return [matrix(lambda r, b=b: moves(ansatz, r, *b.workers), element) for b in ansatz.blocks]


def final_state(ansatz, gammas, betas, evolution="circuit"):
    """The amplitudes over `basis`."""
    rosters, terms = basis(ansatz), mixer_terms(ansatz)
    if evolution == "exact" and terms:
        terms = [sum(terms)]
    energies = np.array([energy(ansatz, roster) for roster in rosters])
    state = np.ones(len(rosters), dtype=complex) / np.sqrt(len(rosters))
    if ansatz.initial.roster is not None:
        start = tuple(map(int, ansatz.initial.roster.replace("|", "")))
        state = np.array([roster == start for roster in rosters], dtype=complex)
    for gamma, beta in [(0, 0.2)] * ansatz.spread + list(zip(gammas, betas, strict=True)):
        state = np.exp(-1j * gamma * ansatz.phase_scale * energies) * state
        for term in terms:
            state = scipy.linalg.expm(-1j * beta * term) @ state
    return state


def full_state(ansatz, gammas, betas, evolution="circuit"):
    """`final_state` as a vector over all bit strings, the first bit the most significant."""
    vector = np.zeros(2**ansatz.problem.num_cells, dtype=complex)
    indices = [int("".join(map(str, roster)), 2) for roster in basis(ansatz)]
    vector[indices] = final_state(ansatz, gammas, betas, evolution)
    return vector
