"""The same rota under fewer rules. Its workers, columns and `costs` stay as they are."""

from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem, unchecked


def require_exact_coverage(problem: Problem) -> None:
    """Refuse a circuit of the whole rota where its columns have no fixed number on duty."""
    if not problem.has_exact_coverage:
        raise RosterError(
            "a circuit of the whole rota needs exact coverage, and this rota's is a range or has "
            "a price. Solve it by windows: solve --method windows, or solve_by_windows in Python"
        )


def core_only(problem: Problem) -> Problem:
    """The rota with its core alone: all that a mixer can keep. Open coverage stays open."""
    kept = tuple(rule for rule in problem.rules if rule.opens_coverage)
    return problem if kept == problem.rules else unchecked(problem, rules=kept)


def coverage_only(problem: Problem) -> Problem:
    """The rota with no rule but coverage. Each shift becomes a day, named as its column was."""
    return unchecked(
        problem,
        days=problem.columns,
        day_numbers=problem.times,
        shifts=(),
        forward_rotation=True,
        rest_days=0,
        unavailable=frozenset(),
        assigned=frozenset(),
        shift_hours=(),
        rules=(),
    )
