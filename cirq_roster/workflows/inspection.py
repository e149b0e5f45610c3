"""`inspect`: what can be said of a rota without training or compiling."""

from contextlib import suppress
from typing import Any

from cirq_roster.errors import TooLargeError
from cirq_roster.hardware.devices import builtin_devices
from cirq_roster.hardware.model import Device
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.subspace.transitions import transition_graph
from cirq_roster.workflows.advice import connectivity_warning, outlier_warning, penalty_warning
from cirq_roster.workflows.settings import AnsatzRecipe


def inspect_problem(problem: Problem, recipe: AnsatzRecipe, device: Device) -> dict[str, Any]:
    """Sizes, rules, the exact optimum, connectivity and penalties.

    None stands for what is too large to count, and for what needs exact coverage.
    """
    exact, graph, penalties, advice = reference(problem), None, None, []
    if problem.has_exact_coverage:
        ansatz = recipe.build(problem)
        graph = transition_graph(ansatz)
        with suppress(TooLargeError):
            penalties = recipe.penalties(problem)
        advice = [
            outlier_warning(ansatz),
            penalties and penalty_warning(penalties),
            # The cap on P_opt is that of this start.
            graph and ansatz.initial.note,
            connectivity_warning(ansatz, graph),
        ]
    devices = {known.name: known for known in (*builtin_devices(), device)}
    warnings = [
        None if exact.proven else "A time limit ended the search: the optimum is not proven.",
        *problem.idle_rule_warnings(),
        *advice,
    ]
    return {
        "workers": problem.num_workers,
        "days": problem.num_days,
        "shifts": len(problem.shifts) or 1,
        "qubits": problem.num_cells,
        "rules_in_force": problem.rules_in_force(),
        "feasible_count": exact.feasible_count,
        "optimal_cost": exact.optimal_cost,
        "optimal_roster": exact.optimal_roster,
        "optimal_proven": exact.proven,
        "optimal_count": exact.optimal_count,
        "mean_cost": exact.mean_cost,
        # Above enumeration this would take a second search, for a figure that few need.
        "worst_cost": None if exact.optimal_count is None else exact.worst_cost,
        "uniform_p_opt": exact.uniform_p_opt,
        "components": graph and graph.components,
        "p_opt_cap": graph and graph.p_opt_cap,
        "penalties": penalties and penalties.to_dict(),
        "devices": {name: known.fit(problem)._asdict() for name, known in devices.items()},
        "warnings": [warning for warning in warnings if warning],
    }
