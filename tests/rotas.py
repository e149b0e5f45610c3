"""Rotas that many tests share, and a Hypothesis strategy for small feasible ones."""

import tomllib
from pathlib import Path

import numpy as np
from hypothesis import Phase
from hypothesis import strategies as st

from cirq_roster.problem.model import Problem
from tests import oracle

EXAMPLES = Path(__file__).parents[1] / "examples"
BENCHMARK_FILE = EXAMPLES / "benchmark-4x4.toml"
BENCHMARK = Problem(**tomllib.loads(BENCHMARK_FILE.read_text()))
TIGHT = Problem([1, 2, 2, 1], BENCHMARK.costs)
SHIFTS = ["early", "late", "night"]
UNSHRUNK = [Phase.generate]
"""The `phases` of a test of `ward_rotas`: a smaller seed gives no smaller rota."""


def rota(workers, coverage, seed=0, **rules):
    """A rota with seeded costs, and so with no symmetry."""
    costs = np.random.default_rng(seed).uniform(0, 2, (workers, len(coverage))).round(3)
    return Problem(coverage, costs, **rules)


@st.composite
def small_rotas(draw, max_cells=12, rules=True, shifts=False, limits=False):
    """Feasible by construction: coverage, fixed cells and limits are read off a valid roster.

    With `shifts`, most of the rotas have two or three a day. With `limits`, each has some.
    """
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    workers = int(rng.integers(2, min(5, max_cells) + 1))
    per_day = min(int(rng.choice([1, 2, 2, 3])), max(max_cells // 4, 1)) if shifts else 1
    if per_day > 1:
        workers = min(workers, max_cells // (2 * per_day))
    days = int(rng.integers(1, max_cells // (workers * per_day) + 1, size=2).max())
    rest = int(rng.choice([0, 1, 1, 2, 3])) if rules else 1
    keys = {}
    if per_day > 1:
        rest = int(rng.choice([0, 0, 0, 1, 2])) if rules else 0
        keys = {"shifts": SHIFTS[:per_day], "forward_rotation": bool(rng.random() < 0.7)}
    gaps = rules and rng.random() < 0.3
    numbers = np.cumsum(rng.choice([1, 1, 2] if gaps else [1], days)).tolist()
    on_duty, load = np.zeros((workers, days, per_day), dtype=int), rng.uniform(0.3, 0.8)
    for n in range(workers):
        free_from, shift = 0, 0
        for d in range(days):
            if numbers[d] >= free_from and rng.random() < load:
                rotates = keys.get("forward_rotation") and numbers[d] == free_from and not rest
                shift = rng.integers(shift if rotates else 0, per_day) if keys else 0
                on_duty[n, d, shift], free_from = 1, numbers[d] + rest + 1
    fixed = rng.random(on_duty.shape) < (rng.choice([0, 0.15]) if rules else 0)

    def cells(value):
        return {
            f"W{n + 1}": [f"D{d + 1}" + f" {SHIFTS[s]}" * bool(keys) for d, s in np.argwhere(row)]
            for n, row in enumerate(fixed & (on_duty == value))
        }

    shape = (days, per_day) if keys else (days,)
    return Problem(
        on_duty.sum(axis=0).reshape(shape),
        rng.uniform(-1, 2, (workers, *shape)).round(int(rng.choice([0, 3, 3]))),
        rest_days=rest,
        day_numbers=numbers,
        unavailable=cells(0),
        assigned=cells(1),
        balance=float(rng.choice([0, 0, 0.3])) if rules else 0,
        limits=[_limit(rng, on_duty, numbers) for _ in range(rng.integers(1, 4) if limits else 0)],
        **keys,
    )


@st.composite
def ward_rotas(draw, max_cells=12, open_coverage=True):
    """Feasible rotas that mix every rule, hard and priced.

    Random rules are added to a small rota, and a hard one stays if one valid roster keeps it.
    With `open_coverage`, half have a range or a price of coverage.
    """
    problem = draw(small_rotas(max_cells, shifts=draw(st.booleans())))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    valid = oracle.feasible_rosters(problem)
    roster, per_day = valid[rng.integers(len(valid))], len(problem.shifts) or 1
    problem = problem.replace(
        shift_hours=rng.choice([6, 7.5, 12], per_day),
        first_weekday=str(rng.choice(["Thu", "Fri", "Sat", "Sun"])),
        base_cost=float(rng.choice([0, 0, -2.5, 7])),
    )
    if open_coverage and rng.random() < 0.5:
        problem = problem.replace(**_open_coverage(rng, np.array(problem.to_dict()["coverage"])))
    wanted = len(problem.rules) + rng.integers(1, 5)
    for _ in range(30):
        key, table = _random_rule(rng, problem)
        stricter = problem.replace(**{key: [*problem.to_dict().get(key, ()), table]})
        binds = any(
            key == rule for other in valid[:20] for rule, *_ in oracle.misses(stricter, other)
        )
        if oracle.keeps_limits(stricter, roster) and (binds or rng.random() < 0.2):
            problem = stricter
        if len(problem.rules) >= wanted:
            break
    return problem


def _open_coverage(rng, staffed):
    """Keys under which a roster with these numbers on duty is valid."""
    keys = {"coverage": np.maximum(staffed - rng.integers(0, 2, staffed.shape), 0)}
    if rng.random() < 0.5:
        keys["coverage"] += rng.integers(0, 3, staffed.shape)
        keys["under_cost"] = rng.integers(0, 4, staffed.shape) if rng.random() < 0.5 else 2.5
    if rng.random() < 0.5:
        keys["over_cost"] = rng.integers(0, 3, staffed.shape) if rng.random() < 0.5 else 0.5
    if "over_cost" not in keys or rng.random() < 0.5:
        most = np.maximum(staffed, keys["coverage"])
        keys["max_coverage"] = most + rng.integers(0, 2, staffed.shape)
    return keys


def _random_rule(rng, problem):
    def some(names):
        return None if rng.random() < 0.5 else [x for x in names if rng.random() < 0.7] or None

    def sides(step=1):
        low = step * int(rng.integers(0, 3))
        high = low + step * int(rng.integers(0, 2))
        return [{"min": low + step}, {"max": high}, {"min": low, "max": high}][rng.integers(3)]

    def cell():
        return [str(rng.choice(problem.workers)), str(rng.choice(problem.columns))]

    who, cost = {"workers": some(problem.workers)}, {"cost": [None, None, 1.5][rng.integers(3)]}
    shifts = {"shifts": some(problem.shifts)}
    scope = who | shifts | {"days": some(problem.days)} | cost
    unit = str(rng.choice(["duties", "hours", "weekends"]))
    limit = {"unit": unit, "within": [None, None, 2, 3][rng.integers(4)]}
    states = ["on", "off", *problem.shifts, *([list(problem.shifts[1:])] * bool(problem.shifts))]
    forbid = [states[k] for k in rng.integers(len(states), size=rng.integers(1, 4))]
    terms = [[int(rng.choice([-1, 1, 2])), cell(), cell()][: rng.integers(2, 4)] for _ in range(3)]
    rules = [
        ("cover", scope | sides()),
        ("limits", scope | limit | sides(7 if unit == "hours" else 1)),
        ("limits", scope | limit | sides(7.5 if unit == "hours" else 1)),
        ("runs", who | shifts | {"off": bool(rng.random() < 0.4)} | sides()),
        ("sequences", who | cost | {"forbid": forbid}),
        ("pair_costs", [*cell(), *cell(), float(rng.choice([-1.5, 2]))]),
        ("bounds", {"terms": terms, "under_cost": [None, -1, 2][rng.integers(3)]} | sides()),
    ]
    return rules[rng.integers(len(rules))]


def _limit(rng, on_duty, numbers):
    """A limit that the roster `on_duty` (worker, day, shift) only just keeps."""
    workers, days, shifts = (
        np.sort(rng.permutation(size)[: rng.choice([size, rng.integers(1, size + 1)])])
        for size in on_duty.shape
    )
    calendar = np.zeros((len(workers), numbers[-1] - numbers[0] + 1), dtype=int)
    calendar[:, np.array(numbers)[days] - numbers[0]] = on_duty[np.ix_(workers, days, shifts)].sum(
        2
    )
    span = calendar.shape[1]
    within = int(rng.integers(min(2, span), span + 1)) if rng.random() < 0.4 else None
    counts = np.lib.stride_tricks.sliding_window_view(calendar, within or span, axis=1).sum(axis=2)
    bounds = {"min": int(counts.min()), "max": int(counts.max())}
    bounds.pop(rng.choice(["min", "max" if counts.min() else "min", "neither"]), None)
    return bounds | {
        "workers": [f"W{n + 1}" for n in workers],
        "days": [f"D{d + 1}" for d in days],
        "shifts": [SHIFTS[s] for s in shifts] if on_duty.shape[2] > 1 else None,
        "within": within,
    }
