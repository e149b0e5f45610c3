"""The bounds of all rules together, against each rule stated anew by brute force."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import roster_cost, violations
from tests import oracle
from tests.rotas import UNSHRUNK, ward_rotas


@settings(max_examples=80, phases=UNSHRUNK)
@given(ward_rotas(10), st.integers(0, 2**32))
def test_validity_costs_and_breaches_equal_brute_force(problem, seed):
    assert Problem(**json.loads(json.dumps(problem.to_dict()))) == problem
    rng = np.random.default_rng(seed)
    rested = [r for r in oracle.covering_rosters(problem) if not oracle.p_con(problem, r)]
    rosters = [rested[k] for k in rng.permutation(len(rested))[:40]]
    bits = np.array(rosters, np.uint8)
    valid = [oracle.keeps_limits(problem, roster) for roster in rosters]
    assert violations(problem, bits).feasible.tolist() == valid
    assert roster_cost(problem, bits) == pytest.approx([oracle.cost(problem, r) for r in rosters])
    for roster in rosters[:5]:
        broken = {rule for rule, _, price in oracle.misses(problem, roster) if price is None}
        assert {breach.rule for breach in problem.breaches(roster)} == broken
    noise = rng.integers(2, size=problem.num_cells, dtype=np.uint8)
    assert bool(problem.breaches(noise)) != violations(problem, noise).feasible
    assert len(problem.rules_in_force()) >= len(problem.rules) + 1
    if len(problem.rules) == len(problem.idle_rule_warnings()):
        assert all(valid)
