"""The rules beyond the core, one to a file: each with its keys, its words and its bounds."""

from cirq_roster.problem.rules.base import Rule
from cirq_roster.problem.rules.base_cost import BaseCost
from cirq_roster.problem.rules.cover import Cover
from cirq_roster.problem.rules.coverage import OpenCoverage
from cirq_roster.problem.rules.limits import Limit
from cirq_roster.problem.rules.pair_costs import PairCosts
from cirq_roster.problem.rules.raw import RawBounds
from cirq_roster.problem.rules.runs import Runs
from cirq_roster.problem.rules.sequences import ForbiddenSequence

RULES: tuple[type[Rule], ...] = (
    OpenCoverage,
    Cover,
    Limit,
    Runs,
    ForbiddenSequence,
    PairCosts,
    BaseCost,
    RawBounds,
)
"""Every kind of rule, in the order in which a rota lists them."""

RULE_KEYS = tuple(key for kind in RULES for key in kind.keys)
