import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.errors import InfeasibleError
from cirq_roster.problem.core import Core
from cirq_roster.problem.exact.feasibility import find_clash
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.roster import as_grid, bits_of_states, violations
from cirq_roster.problem.rules.bounds import Bound, BoundTable, Term
from tests.rotas import UNSHRUNK, rota, ward_rotas


def refusal(limits, **keys):
    with pytest.raises(InfeasibleError) as error:
        reference(rota(3, [1, 1, 1], limits=limits, **keys))
    return str(error.value)


def test_rest_is_named_only_where_the_clash_needs_it():
    assert "rest" not in refusal([{"max": 0}, {"min": 1}])
    assert "1 day of rest" in refusal([{"workers": ["W1"], "min": 3}])


def test_a_min_in_a_run_without_days_is_explained():
    message = refusal([{"min": 1, "within": 2}], day_numbers=[0, 1, 5])
    assert "limit 1 gives W1 a min of 1 within every 2 calendar days" in message
    assert "lists no day" in refusal([{"min": 1, "days": []}])


def has_roster(problem, bounds, days, cells):
    """Whether any bit string keeps the rest rule and these parts of the rota."""
    bits = bits_of_states(np.arange(2**problem.num_cells), problem.num_cells)
    grids, core = as_grid(problem, bits), Core.of(problem)
    kept = violations(problem, bits).rest == 0
    kept &= BoundTable.of(bounds, problem.num_workers).misses(bits) == 0
    for day in days:
        kept &= np.isin(grids[..., day].sum(axis=1), range(core.least[day], core.most[day] + 1))
    for n, day in cells:
        kept &= grids[:, n, day] == problem.fixed_cells[n, day]
    return kept.any()


@settings(phases=UNSHRUNK, max_examples=25)
@given(ward_rotas(max_cells=8), st.randoms(use_true_random=False))
def test_a_clash_under_every_rule_is_minimal(problem, random):
    cells = [(n, c) for n in range(problem.num_workers) for c in range(problem.num_columns)]
    random.shuffle(cells)
    for k, cell in enumerate(cells * 2):
        value = (k % len(cells) + k // len(cells)) % 2
        problem = problem.with_bounds([Bound((Term(1, (cell,)),), value, value)])
        if found := find_clash(problem):
            break
    parts = [list(found.bounds), list(found.days), list(found.cells)]
    assert not has_roster(problem, *parts)
    for part in parts:
        for k in range(len(part)):
            dropped = part.pop(k)
            assert has_roster(problem, *parts)
            part.insert(k, dropped)


@pytest.mark.parametrize(
    ("keys", "words", "is_short"),
    [
        ({"limits": [{"max": 1}], "coverage": [2, 0, 2]}, "at most 1 duty each; D1 and D3", True),
        ({"runs": [{"min": 2}], "max_coverage": 2}, "at least 2 days at a time", True),
        ({"limits": [{"min": 2}], "max_coverage": 2}, "may be at most 2 in all", False),
        ({"cover": [{"workers": ["W1"], "min": 1}]}, "at least 1 of W1", False),
        (
            {"sequences": [{"forbid": ["on", "off"]}], "assigned": {"W2": ["D1"]}},
            "W2 is assigned on D1",
            False,
        ),
        (
            {"max_coverage": 2, "assigned": {worker: ["D2"] for worker in ("W1", "W2", "W3")}},
            "D2 takes at most 2 workers, and W1, W2 and W3 are assigned to it",
            False,
        ),
        ({"rest_days": 2, "coverage": [1, 2, 1]}, "need 4 different workers", True),
        ({"unavailable": {"W1": ["D2"]}, "coverage": [0, 3, 0]}, "W1 is unavailable", True),
    ],
)
def test_a_clash_is_in_the_users_words_and_a_shortage_can_be_priced(keys, words, is_short):
    problem = rota(3, [1, 1, 1]).replace(**keys)
    message = find_clash(problem).message
    assert words in message
    assert ("--under-cost" in message) == is_short
    assert (find_clash(problem.replace(under_cost=100)) is None) == is_short
