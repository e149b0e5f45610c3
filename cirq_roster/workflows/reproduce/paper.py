"""The paper's instances, and the figures that it prints, which serve only for comparison."""

from collections.abc import Sequence

import numpy as np

from cirq_roster.problem.model import Problem

CITATION = "Gupta and Hassan, arXiv:2607.09145"
DEPTH = 6
ALPHA = 0.2
PHASE_SCALES = {"coverage-xy": 0.1, "guarded-xy": 2.25}
LOCALIZED_ROSTER = "0101|0010|1001|0100"
SPREADS = (1, 2, 3)
COST_SEED = 2048

TIGHTNESS_WORKLOADS = ((2, 1, 2, 1), (1, 2, 2, 1), (2, 2, 2, 1), (2, 2, 2, 2))
"""For four workers, with 0 to 3 saturated pairs of days. The paper does not give its own."""
SIZE_INSTANCES = ((3, (1, 1, 1, 1)), (4, (2, 1, 2, 1)), (5, (2, 1, 2, 1)), (4, (2, 1, 2, 1, 2)))
"""Workers and coverage for 12, 16 and twice 20 qubits. The paper gives only the second."""
SEEDED_NOTE = (
    "The paper does not give its tightness workloads or its 12- and 20-qubit rotas. Those here are "
    f"our own, with costs drawn from seed {COST_SEED}, so their figures do not match the paper's."
)

BENCHMARK_FACTS: dict[str, float | str] = {
    "bit strings": 65536,
    "rosters that meet coverage": 576,
    "feasible rosters": 72,
    "least cost": 5.011797,
    "mean cost": 7.369879,
    "greatest cost": 9.379095,
    "optimal roster": "0011|0100|1010|0001",
    "cost of the localized start": 8.881886,
    "threshold T, max rule": 7.195446,
    "penalty A, mean rule, enumeration": 2.703661,
    "penalty B, mean rule, enumeration": 2.460466,
    "penalty B, mean rule, cp-sat": 2.4605,
    "penalty A, max rule, enumeration": 2.703661,
    "penalty B, max rule, enumeration": 2.460466,
}
"""The paper states the max rule, and prints the penalties of the mean rule."""

TRAINED: dict[tuple[str, str, int], dict[str, float]] = {
    ("coverage-xy", "expectation", 1): {"mean_score": 0.303},
    ("coverage-xy", "expectation", 6): {
        "p_opt": 0.184772,
        "p_full": 0.748492,
        "p_opt_given_full": 0.246859,
    },
    ("guarded-xy", "expectation", 6): {
        "p_opt": 0.190018,
        "p_full": 1.0,
        "p_opt_given_full": 0.190018,
        "mean_score": 0.771003,
    },
    ("coverage-xy", "cvar", 6): {"p_opt": 0.041121, "p_full": 0.352850},
    ("guarded-xy", "cvar", 6): {"p_opt": 0.189800, "p_full": 1.0},
}
"""By ansatz, objective and depth, on the benchmark."""

LIKELIEST = {
    "coverage-xy": (
        ("0011|0100|1010|0001", 0.184772),
        ("0011|1000|0110|0001", 0.121458),
        ("1001|0100|1010|0001", 0.095899),
        ("0011|0100|0110|0001", 0.064420),
        ("1001|0010|1100|0001", 0.058402),
    ),
    "guarded-xy": (
        ("0011|0100|1010|0001", 0.190018),
        ("1001|0010|1100|0001", 0.177503),
        ("0011|1000|0110|0001", 0.143791),
        ("0011|0100|1001|0010", 0.056754),
        ("1100|0010|1100|0001", 0.041126),
    ),
}
LOCALIZED_P_OPT = {("guarded-xy", 1): 0.223555}
"""By ansatz and spreading layers: the best of any depth. The paper names no objective."""
SIZE_P_OPT = {
    (12, "guarded-xy"): 0.204132,
    (12, "coverage-xy"): 0.046710,
    (12, "penalty-x"): 0.003183,
}


def seeded_rota(workers: int, coverage: Sequence[int]) -> Problem:
    """A rota whose costs are drawn as the benchmark's are."""
    costs = np.random.default_rng(COST_SEED).uniform(0, 2, (workers, len(coverage))).round(6)
    return Problem(coverage, costs)


def benchmark() -> Problem:
    """The paper prints no cost matrix. This one gives every cost that it does print."""
    return seeded_rota(4, (2, 1, 2, 1))
