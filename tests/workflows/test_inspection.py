from cirq_roster.hardware.devices import builtin_devices
from cirq_roster.problem.model import Problem
from cirq_roster.workflows.inspection import inspect_problem
from cirq_roster.workflows.settings import AnsatzRecipe


def test_open_coverage_has_its_figures_rules_and_warnings_and_no_ansatz():
    problem = Problem(
        [[1, 0, 0]] * 14,
        [[[1, 2, 2]] * 14] * 3,
        shifts=["early", "late", "night"],
        under_cost=0.5,
        sequences=[{"forbid": ["night", "early"]}],
    )
    facts = inspect_problem(problem, AnsatzRecipe(), builtin_devices()[0])
    assert (facts["feasible_count"], facts["optimal_cost"]) == (4**14, 7)
    assert (facts["days"], facts["components"], facts["penalties"]) == (14, None, None)
    assert facts["rules_in_force"] == problem.rules_in_force()
    assert facts["warnings"] == [
        "This rule can never bind: the sequence of days (night, early) is forbidden for anyone."
    ]
    assert all("14 days of 3 shifts" in fit["reason"] for fit in facts["devices"].values())
