"""A strategy for any ansatz, and its parts by their definitions. A roster is a tuple of bits."""

from itertools import combinations, product

import numpy as np
import scipy.linalg
from hypothesis import strategies as st

from cirq_roster.ansatz.exchanges import Block
from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, CustomXY, PenaltyX
from tests import oracle
from tests.rotas import small_rotas


@st.composite
def any_ansatz(draw, kind, rotas=None, **start):
    cells = {PenaltyX: 6, CoverageXY: 9}.get(kind, 16)
    if rotas is None:
        rotas = small_rotas(cells, shifts=draw(st.booleans()), limits=draw(st.booleans()))
    problem = draw(rotas)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    weights = rng.uniform(0.1, 3, (problem.num_workers, problem.num_columns))
    starts = [{}, {"start": "localized"}, {"start_weights": weights}, {"temperature": 0.7}]
    starts.append({"start": "anchored", "seed": int(rng.integers(100))})
    options = (start or starts[rng.integers(5)]) | {
        "betas": str(rng.choice(["shared", "pair"])),
        "spread": rng.choice([0, 0, 1]),
        "phase_scale": rng.choice([1, 0.3]),
    }
    pairs = [rng.permutation(problem.num_workers)[:2] for _ in range(rng.integers(7))]
    graph = pairs if rng.random() < 0.6 else str(rng.choice(["complete", "ring", "line"]))
    if kind is not CustomXY:
        return kind(problem, graph=graph, **options)
    blocks = [
        Block(b.workers, [e for e in rng.permutation(b.exchanges) if rng.random() < 0.7])
        for b in ChainXY(problem, graph=graph).blocks
    ]
    return CustomXY(problem, blocks=blocks, **options)


def basis(ansatz):
    problem = ansatz.problem
    if isinstance(ansatz, PenaltyX):
        return list(product((0, 1), repeat=problem.num_cells))
    covering = oracle.covering_rosters(problem)
    return [r for r in covering if isinstance(ansatz, CoverageXY) or not oracle.p_con(problem, r)]


def traded(problem, exchange, workers, roster):
    """The exchange by its definition: the new roster, or None where it does not act."""
    size = problem.num_workers
    u, v = (roster[n::size] for n in workers)
    first = u[exchange.days[0]]
    if any(u[d] or v[d] for d in exchange.guards) or any(
        (u[d], v[d]) != ((first + k) % 2, (first + k + 1) % 2) for k, d in enumerate(exchange.days)
    ):
        return None
    flipped = {d * size + n for d in exchange.days for n in workers}
    return tuple(bit ^ (k in flipped) for k, bit in enumerate(roster))


def p_lim(problem, roster):
    total = 0.0
    for bound in problem.bounds:
        (worker,), columns = {n for n, _ in bound.cells}, [c for _, c in bound.cells]
        low, high = max(bound.low, 0), bound.high
        offered = [c for c in columns if (worker, c) not in problem.unavailable]
        most = max(
            count
            for count in range(len(offered) + 1)
            for duties in combinations(offered, count)
            if not any(oracle.clash(problem, *pair) for pair in combinations(duties, 2))
        )
        if low or high < most:
            high = min(high, most)
            count = len(set(offered) & set(oracle.duties(problem, roster, worker)))
            total += (count - low) * (count - high) / (high - low + 1)
    return total


def energy(ansatz, roster):
    problem, weights = ansatz.phase_problem, ansatz.weights
    total = oracle.cost(problem, roster) + ansatz.prices.get("limits", 0) * p_lim(problem, roster)
    if weights:
        total += weights.coverage * oracle.p_cov(problem, roster)
        total += weights.consecutive * oracle.p_con(problem, roster)
    return total


def start_chances(ansatz):
    rosters = np.array(basis(ansatz))
    if ansatz.initial.roster:
        start = list(map(int, ansatz.initial.roster.replace("|", "")))
        return (rosters == start).all(axis=1).astype(float)
    weights = np.ones_like(ansatz.problem.costs)
    if ansatz.temperature:
        weights = np.exp(-np.array(ansatz.problem.costs) / ansatz.temperature)
    elif ansatz.start_weights:
        weights = np.array(ansatz.start_weights)
    chances = np.prod(weights.T.ravel() ** rosters, axis=1)
    return chances / chances.sum()


def terms(ansatz):
    """Each term of the mixer in turn as a matrix, with the number of the beta that drives it."""
    states = {roster: k for k, roster in enumerate(basis(ansatz))}
    if isinstance(ansatz, PenaltyX):
        return [(0, term) for term in oracle.mixer_terms(ansatz)]
    found = []
    for block in ansatz.blocks:
        driver = ansatz.pairs.index(tuple(sorted(block.workers))) if ansatz.pairs else 0
        for exchange in block.exchanges:
            term = np.zeros((len(states), len(states)))
            for roster, k in states.items():
                if moved := traded(ansatz.problem, exchange, block.workers, roster):
                    term[states[moved], k] = 2 if isinstance(ansatz, CoverageXY) else 1
            found.append((driver, term))
    return found


def slow_state(ansatz, gammas, betas, deltas=(), evolution="circuit", energy=energy):
    """The amplitudes over `basis`, with every factor from `scipy.linalg.expm`."""
    rosters, mixer, state = basis(ansatz), terms(ansatz), np.sqrt(start_chances(ansatz))
    if evolution == "exact" and mixer:
        mixer = [(0, sum(term for _, term in mixer))]
    h_c = ansatz.phase_scale * np.array([energy(ansatz, roster) for roster in rosters])
    h_a = 0
    if len(deltas):
        anchor = ansatz.anchor.replace("|", "")
        h_a = np.array(
            [sum(q for q, a in zip(r, anchor, strict=True) if a == "0") for r in rosters]
        )
    betas = np.reshape(betas, (len(gammas), -1))
    layers = zip(gammas, deltas if len(deltas) else [0] * len(gammas), betas, strict=True)
    for gamma, delta, layer in [(0, 0, [0.2] * betas.shape[1])] * ansatz.spread + list(layers):
        state = scipy.linalg.expm(-1j * np.diag(gamma * h_c + delta * h_a)) @ state
        for driver, term in mixer:
            state = scipy.linalg.expm(-1j * layer[driver] * term) @ state
    return state
