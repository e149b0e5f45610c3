"""How long training searches. It follows the size of the state and never the clock."""

from cirq_roster.simulation.subspace import SubspaceSimulator


def evaluations_at(simulator: SubspaceSimulator, depth: int) -> int:
    """The values and gradients to spend on one depth."""
    small = 400 * min(depth, 6) * min(1, 6 / depth)
    return int(max(12, min(small, 6e7 / (simulator.size * depth))))


def scan_points(simulator: SubspaceSimulator) -> int:
    """The size of the depth-1 scan."""
    return max(4, evaluations_at(simulator, 1))
