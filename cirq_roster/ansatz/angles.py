"""The variational angles, and their names as symbols."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.fields import as_count, as_number

MAX_DEPTH = 200


def check_depth(depth: int) -> int:
    depth = as_count(depth, "depth", minimum=1)
    if depth > MAX_DEPTH:
        raise TooLargeError(f"depth {depth} is beyond the limit of {MAX_DEPTH}")
    return depth


def symbol_names(depth: int) -> list[tuple[str, str]]:
    """The names of gamma and beta in each layer."""
    return [(f"gamma_{k}", f"beta_{k}") for k in range(1, check_depth(depth) + 1)]


@dataclass(frozen=True, init=False)
class Angles:
    """Layer k applies exp(-i gammas[k] s H_C), then the mixer at betas[k]; both in radians."""

    gammas: tuple[float, ...]
    betas: tuple[float, ...]

    def __init__(self, gammas: Iterable[float], betas: Iterable[float]) -> None:
        vars(self).update(
            gammas=tuple(as_number(x, f"gamma_{k}") for k, x in enumerate(gammas, 1)),
            betas=tuple(as_number(x, f"beta_{k}") for k, x in enumerate(betas, 1)),
        )
        if len(self.gammas) != len(self.betas):
            raise RosterError(
                f"{len(self.gammas)} gammas and {len(self.betas)} betas: a layer takes one of each"
            )
        check_depth(self.depth)

    @property
    def depth(self) -> int:
        return len(self.gammas)

    def to_dict(self) -> dict[str, float]:
        """Symbol name to value: a resolver for the symbolic circuits."""
        gammas, betas = zip(*symbol_names(self.depth), strict=True)
        return dict(zip(gammas + betas, self.gammas + self.betas, strict=True))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Angles":
        if not isinstance(values, Mapping):
            raise RosterError("angles must map gamma_1, beta_1 and so on to numbers")
        gammas, betas = zip(*symbol_names(max(1, (len(values) + 1) // 2)), strict=True)
        faults = [f"{name} is missing" for name in gammas + betas if name not in values]
        faults += [f"{name!r} is not expected" for name in values if name not in gammas + betas]
        if faults:
            raise RosterError(f"angles for depth {len(gammas)}: {', '.join(faults[:6])}")
        return cls([values[name] for name in gammas], [values[name] for name in betas])


def angles_file(angles: Angles) -> dict[str, bytes]:
    """`angles.json`, as its name and its content."""
    return {"angles.json": (json.dumps(angles.to_dict(), indent=2) + "\n").encode()}
