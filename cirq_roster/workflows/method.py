"""The choice between the two methods of `solve`: the whole rota at once, or windows of it."""

from collections.abc import Mapping
from math import inf
from typing import Any

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.declaration import declared, flag
from cirq_roster.options.running import MethodOptions, WindowOptions
from cirq_roster.problem.exact.index import MAX_ROSTERS
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.subspace.limits import check_simulable
from cirq_roster.workflows.settings import AnsatzRecipe


def takes_windows(problem: Problem, options: Mapping[str, Any]) -> bool:
    """Whether `solve` with these options goes window by window. Reading options are passed over.

    Raises:
        RosterError: If an option of windows is given where the whole rota is taken.
    """
    method = MethodOptions.of(options).method
    if method == "windows" or (method == "auto" and _needs_windows(problem, options)):
        return True
    for name in (*declared(WindowOptions), "dry_run"):
        if options.get(name) not in (None, False):
            raise RosterError(
                f"{flag(name)} is for windows, and this run takes the whole rota; "
                "add --method windows"
            )
    return False


def _needs_windows(problem: Problem, options: Mapping[str, Any]) -> bool:
    if not problem.has_exact_coverage:
        return True
    if options.get("angles") is not None or options.get("simulator") == "mps":
        return False
    # The penalties do not change the size, and would take seconds to calibrate.
    priced: dict[str, Any] = {"penalty_coverage": 1.0, "penalty_consecutive": 1.0}
    ansatz = AnsatzRecipe.of({**options, **priced}).build(problem)
    try:
        check_simulable(ansatz, options.get("evolution", "circuit"))
    except TooLargeError:
        # Whoever names the simulator is told if only this machine's memory stands in its way.
        named = options.get("simulator") == "subspace"
        return not (named and (ansatz.num_states or inf) <= MAX_ROSTERS)
    return False
