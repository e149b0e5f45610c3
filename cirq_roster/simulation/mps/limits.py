"""The bond limit: what it refuses, and what it leaves out of a state. Nothing here imports Cirq."""

import math
from dataclasses import dataclass
from typing import Any

from cirq_roster.errors import TooLargeError
from cirq_roster.options.checks import as_count
from cirq_roster.simulation.memory import require_memory

DEFAULT_BOND, LEAST_DEFAULT_BOND = 96, 64
"""The default falls to what the sites allow, but not below the least."""
REFINING_BOND, NOISY_BOND = 48, 32
"""The defaults where a circuit is run many times."""
MAX_ROWS = 12
MAX_SITE = 2**22
"""Amplitudes. A gate on a larger site takes about a second, and a circuit has thousands."""

_TEMPORARIES = 10
"""Arrays of a site's size that a gate or a contraction holds at once."""
VISIBLE = 2.5e-9
"""A weight w moves a chance by about its root at most. This one reaches half the fourth decimal."""


def largest_bond(rows: int, columns: int, bond_limit: int) -> int:
    """No bond can be larger than the states on either side of it."""
    return min(bond_limit, 1 << min(rows * (columns // 2), 62))


def site_size(rows: int, columns: int, bond_limit: int) -> int:
    """The amplitudes of the largest site, at most."""
    return min(largest_bond(rows, columns, bond_limit) ** 2 << rows, 1 << min(rows * columns, 200))


def memory_needed(rows: int, columns: int, bond_limit: int) -> int:
    """The bytes that one state takes while it is worked on, at most."""
    return 16 * (2 * columns + _TEMPORARIES) * site_size(rows, columns, bond_limit)


def check_sites(rows: int, columns: int, bond_limit: int | None = None) -> int:
    """The bond limit or its default; refused if a site passes `MAX_SITE`, or the state memory."""
    fits = math.isqrt(MAX_SITE >> rows)
    default = max(min(DEFAULT_BOND, fits), LEAST_DEFAULT_BOND)
    limit = default if bond_limit is None else as_count(bond_limit, "bond_limit", minimum=1)
    remedy = "use --method windows, or a part of the rota with --workers"
    if rows > MAX_ROWS:
        raise TooLargeError(
            f"a matrix product state holds all 2^{rows} crews of {rows} workers in each site, and "
            f"takes at most {MAX_ROWS} workers; {remedy}"
        )
    job = f"a matrix product state of {rows} workers at a bond of {limit:,}"
    if site_size(rows, columns, limit) > MAX_SITE:
        raise TooLargeError(
            f"{job} has sites past the limit of {MAX_SITE:,} amplitudes; give --bond-limit {fits} "
            f"or less, or {remedy}"
        )
    require_memory(memory_needed(rows, columns, limit), job, f"lower --bond-limit, or {remedy}")
    return limit


@dataclass(frozen=True)
class Truncation:
    """The price of keeping the bonds small.

    Attributes:
        bond: The largest bond that was used.
        discarded_weight: The share of the state's weight that the cuts dropped, which estimates
            1 minus its fidelity. Under noise it is the mean over the trajectories.
    """

    bond: int
    discarded_weight: float

    def to_dict(self) -> dict[str, Any]:
        """The `truncation` object of a result."""
        return {"bond": self.bond, "discarded_weight": self.discarded_weight}

    def warning(self, visible: float = VISIBLE) -> str | None:
        """Words for the user, where the weight reaches `visible` and so could change a digit."""
        if self.discarded_weight < visible:
            return None
        return (
            f"Truncation at a bond of {self.bond} discarded a weight of "
            f"{self.discarded_weight:.1e}, which could change digits of these figures. Raise "
            "--bond-limit to see which of them hold."
        )
