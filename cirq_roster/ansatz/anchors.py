"""The default anchor: a valid roster on which many exchanges can act. It looks at no cost."""

from collections.abc import Sequence

from cirq_roster.ansatz.exchanges import Block
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, from_grid


def roomy_anchor(problem: Problem, blocks: Sequence[Block], seed: int) -> Bits:
    return from_grid(first_roster(problem, seed))
