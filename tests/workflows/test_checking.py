import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from cirq_roster.problem.roster import format_roster
from tests import oracle
from tests.cli.running import command, command_json, write_problem
from tests.rotas import EXAMPLES, UNSHRUNK, rota, ward_rotas

WARD = EXAMPLES / "ward.csv"


def broken_by_brute_force(problem, bits):
    """Who breaks each rule of the core, and the names of the other rules that are broken."""
    core = {"rest": set(), "unavailable": set(), "assigned": set()}
    for n, name in enumerate(problem.workers):
        own = oracle.duties(problem, bits, n)
        if any(oracle.clash(problem, c, d) for c in own for d in own if c < d):
            core["rest"].add(name)
        if any((n, c) in problem.unavailable for c in own):
            core["unavailable"].add(name)
        if any(c not in own for worker, c in problem.assigned if worker == n):
            core["assigned"].add(name)
    rules = {rule for rule, _, price in oracle.misses(problem, bits) if price is None}
    if problem.has_exact_coverage and oracle.p_cov(problem, bits):
        rules.add("coverage")
    return core, rules | {rule for rule, names in core.items() if names}


@settings(max_examples=40, phases=UNSHRUNK)
@given(ward_rotas(10), st.integers(0, 2**32))
def test_check_equals_brute_force_under_every_rule(problem, seed):
    rng, valid = np.random.default_rng(seed), oracle.feasible_rosters(problem)
    optimum = min(oracle.cost(problem, roster) for roster in valid)
    for flips in (0, 0.1, 0.1, 0.2, 0.2, 0.5):
        flipped = np.array(valid[rng.integers(len(valid))]) ^ (
            rng.random(problem.num_cells) < flips
        )
        bits = tuple(flipped.tolist())
        checked = cr.check(problem, format_roster(problem, flipped))
        assert checked.valid == (bits in valid)
        assert checked.cost == pytest.approx(oracle.cost(problem, bits))
        assert checked.optimal_cost == pytest.approx(optimum)
        core, rules = broken_by_brute_force(problem, bits)
        named = {breach.rule for breach in checked.broken}
        # A limit that only two shifts a day can pass is left to the breach of rest.
        assert named == rules or (named == rules - {"limits"} and core["rest"])
        for rule, names in core.items():
            assert {n for x in checked.broken if x.rule == rule for n in x.workers} == names


def test_a_breach_is_told_by_name_and_date_with_status_1():
    status, out, _ = command("check", WARD, EXAMPLES / "ward-roster.csv")
    assert status == 1
    assert "Björn works 2027-06-07 and 2027-06-08" in out
    checked = cr.check(cr.load_problem(WARD), EXAMPLES / "ward-roster.csv").to_dict()
    assert (checked["valid"], checked["optimal_cost"]) == (False, 1.5)
    assert [(x["rule"], x["workers"], x["days"]) for x in checked["broken"]] == [
        ("rest", ["Björn"], ["2027-06-07", "2027-06-08"]),
        ("unavailable", ["Björn"], ["2027-06-07"]),
    ]


def test_every_roster_file_of_a_run_passes_at_its_cost(tmp_path):
    path, out = EXAMPLES / "shifts.toml", tmp_path / "run"
    result = command_json("solve", path, "--method", "windows", "--rounds", 1, "--out", out)
    for stem, cost in (("roster", result["cost"]), ("optimum", result["optimal_cost"])):
        for suffix in ("csv", "xlsx"):
            checked = command_json("check", path, out / f"{stem}.{suffix}")
            assert (checked["valid"], checked["cost"], checked["broken"]) == (True, cost, [])


def test_a_rota_with_no_valid_roster_is_still_checked():
    checked = cr.check(rota(1, [1, 1]), "1|1")
    assert (checked.valid, checked.optimal_cost) == (False, None)
    assert "D1 and D2" in checked.warnings[-1]


def test_a_shortfall_is_shown_with_its_price(tmp_path):
    path = write_problem(tmp_path, rota(1, [1, 1], under_cost=100))
    assert "Shortfall, at a price of 100: 1 on D2." in command("check", path, "1|0").out


@pytest.mark.parametrize("run", [WARD, cr.load_problem(WARD)], ids=["file", "problem"])
def test_decode_points_to_check_when_it_is_given_a_roster(run):
    with pytest.raises(cr.RosterError, match="cirq-roster check ROTA ROSTER"):
        cr.decode(run, EXAMPLES / "ward-roster.csv")
