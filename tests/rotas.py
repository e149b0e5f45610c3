"""Rotas that many tests share, and a Hypothesis strategy for small feasible ones."""

import tomllib
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from cirq_roster.problem.model import Problem

EXAMPLES = Path(__file__).parents[1] / "examples"
BENCHMARK_FILE = EXAMPLES / "benchmark-4x4.toml"
BENCHMARK = Problem(**tomllib.loads(BENCHMARK_FILE.read_text()))
TIGHT = Problem([1, 2, 2, 1], BENCHMARK.costs)


def rota(workers, coverage, seed=0, **rules):
    """A rota with seeded costs, and so with no symmetry."""
    costs = np.random.default_rng(seed).uniform(0, 2, (workers, len(coverage))).round(3)
    return Problem(coverage, costs, **rules)


@st.composite
def small_rotas(draw, max_cells=12, rules=True):
    """Feasible by construction: the coverage and the fixed cells are read off a valid roster."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    workers = int(rng.integers(2, min(5, max_cells) + 1))
    days = int(rng.integers(1, max_cells // workers + 1, size=2).max())
    rest = int(rng.choice([0, 1, 1, 2, 3])) if rules else 1
    gaps = rules and rng.random() < 0.3
    numbers = np.cumsum(rng.choice([1, 1, 2] if gaps else [1], days)).tolist()
    on_duty, load = np.zeros((workers, days), dtype=int), rng.uniform(0.3, 0.8)
    for n in range(workers):
        free_from = 0
        for d in range(days):
            if numbers[d] >= free_from and rng.random() < load:
                on_duty[n, d], free_from = 1, numbers[d] + rest + 1
    fixed = rng.random((workers, days)) < (rng.choice([0, 0.15]) if rules else 0)

    def cells(value):
        chosen = fixed & (on_duty == value)
        return {
            f"W{n + 1}": [f"D{d + 1}" for d in np.flatnonzero(chosen[n])] for n in range(workers)
        }

    return Problem(
        on_duty.sum(axis=0),
        rng.uniform(-1, 2, (workers, days)).round(int(rng.choice([0, 3, 3]))),
        rest_days=rest,
        day_numbers=numbers,
        unavailable=cells(0),
        assigned=cells(1),
        balance=float(rng.choice([0, 0, 0.3])) if rules else 0,
    )
