"""The variational angles, and their names as symbols."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.ansatz.network import Pair, as_pair
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_count, as_number
from cirq_roster.problem.fields import as_list

MAX_DEPTH = 200

_PAIR_NAME = re.compile(r"beta_[0-9]+_([1-9][0-9]{0,5})_([1-9][0-9]{0,5})")


def check_depth(depth: int) -> int:
    depth = as_count(depth, "depth", minimum=1)
    if depth > MAX_DEPTH:
        raise TooLargeError(f"depth {depth} is beyond the limit of {MAX_DEPTH}")
    return depth


def beta_name(layer: int, pair: Pair | None = None) -> str:
    """The symbol of a layer, counted from 1, or of a pair of worker indices in that layer."""
    return f"beta_{layer}" if pair is None else f"beta_{layer}_{min(pair) + 1}_{max(pair) + 1}"


def delta_name(layer: int) -> str:
    """The symbol of the anchor's phase in a layer, counted from 1."""
    return f"delta_{layer}"


def symbol_names(depth: int) -> list[tuple[str, str]]:
    """The names of gamma and of the shared beta in each layer."""
    return [(f"gamma_{k}", beta_name(k)) for k in range(1, check_depth(depth) + 1)]


def angle_names(depth: int, pairs: Sequence[Pair] = (), anchored: bool = False) -> list[str]:
    """Every symbol, in the order of `Angles.to_vector`."""
    gammas = [gamma for gamma, _ in symbol_names(depth)]
    driven: Sequence[Pair | None] = pairs or [None]
    betas = [beta_name(k + 1, pair) for k in range(depth) for pair in driven]
    return gammas + betas + [delta_name(k + 1) for k in range(depth) if anchored]


@dataclass(frozen=True, init=False)
class Angles:
    """The angles of a circuit.

    Layer k applies exp(-i (gammas[k] s H_C + deltas[k] H_A)), then the mixer at betas[k].

    Args:
        gammas: One for each layer. All angles are in radians.
        betas: One for each layer. With `pairs`, a layer has a list in their order, or one number
            that they all take.
        pairs: The pairs of workers that have an angle of their own, as `ansatz.pairs` lists them.
        deltas: One for each layer of an anchored start; none for any other.

    Raises:
        RosterError: An angle is missing, or is no finite number.
    """

    gammas: tuple[float, ...]
    betas: tuple[Any, ...]
    pairs: tuple[Pair, ...]
    deltas: tuple[float, ...]

    def __init__(
        self,
        gammas: Iterable[float],
        betas: Iterable[Any],
        pairs: Iterable[Pair] = (),
        deltas: Iterable[float] = (),
    ) -> None:
        own = tuple(as_pair(sorted(as_pair(pair, "pairs")), "pairs") for pair in pairs)
        if len(set(own)) < len(own):
            raise RosterError("pairs: a pair of workers is listed twice")
        vars(self).update(
            gammas=tuple(as_number(x, f"gamma_{k}") for k, x in enumerate(gammas, 1)),
            betas=tuple(_layer_betas(x, k, own) for k, x in enumerate(betas, 1)),
            pairs=own,
            deltas=tuple(as_number(x, delta_name(k)) for k, x in enumerate(deltas, 1)),
        )
        if len(self.gammas) != len(self.betas):
            raise RosterError(
                f"{len(self.gammas)} gammas and {len(self.betas)} betas: a layer takes one of each"
            )
        if len(self.deltas) not in (0, self.depth):
            raise RosterError(
                f"{self.depth} gammas and {len(self.deltas)} deltas: a layer takes one of each"
            )
        check_depth(self.depth)

    @property
    def depth(self) -> int:
        """The number of layers."""
        return len(self.gammas)

    def for_pairs(self, pairs: Sequence[Pair]) -> "Angles":
        """The same unitary in the layout of an ansatz. A shared beta goes to every pair.

        Args:
            pairs: `ansatz.pairs`.

        Returns:
            Angles with these pairs.

        Raises:
            RosterError: These angles belong to other pairs of workers.
        """
        if not self.pairs:
            return Angles(self.gammas, self.betas, pairs, self.deltas)
        if not pairs:
            raise RosterError(
                "the angles have a beta for each pair of workers, and the ansatz has one for each "
                "layer; use --betas pair"
            )
        if odd := set(pairs) ^ set(self.pairs):
            fault = "is missing" if min(odd) in pairs else "is for a pair that the mixer lacks"
            raise RosterError(f"angles: {beta_name(1, min(odd))} {fault}; check --graph")
        betas = np.array(self.betas)[:, [*map(self.pairs.index, pairs)]]
        return Angles(self.gammas, betas, pairs, self.deltas)

    def fitted(self, pairs: Sequence[Pair], anchored: bool) -> "Angles":
        """`for_pairs`, with a check that there are deltas exactly where there is an anchor.

        Args:
            pairs: `ansatz.pairs`.
            anchored: Whether the start is anchored.

        Returns:
            Angles with these pairs.

        Raises:
            RosterError: They are for other pairs of workers, or for another kind of start.
        """
        check_deltas(bool(self.deltas), anchored)
        return self.for_pairs(pairs)

    def without_costs(self) -> "Angles":
        """The control that shows what the costs in the phase add.

        Returns:
            The same angles with every gamma at 0.
        """
        return Angles([0.0] * self.depth, self.betas, self.pairs, self.deltas)

    def to_vector(self) -> NDArray[np.float64]:
        """All angles in one array, as an optimiser wants them.

        Returns:
            The gammas, then the betas layer by layer, and then any deltas.
        """
        return np.concatenate([self.gammas, np.ravel(self.betas), self.deltas])

    def with_vector(self, vector: ArrayLike) -> "Angles":
        """The inverse of `to_vector`.

        Args:
            vector: As many numbers as `to_vector` gives.

        Returns:
            Angles of the same depth and pairs, with these values.

        Raises:
            RosterError: `vector` has another length.
        """
        values = as_list(vector, "the vector", len(self.to_vector()), "angle")
        return _from_vector(values, self.depth, self.pairs)

    def to_dict(self) -> dict[str, float]:
        """A resolver for the symbolic circuits.

        Returns:
            The value of each symbol. `beta_2_1_3` is layer 2, workers 1 and 3, counted from 1.
        """
        names = angle_names(self.depth, self.pairs, bool(self.deltas))
        return dict(zip(names, self.to_vector().tolist(), strict=True))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Angles":
        """The inverse of `to_dict`.

        Args:
            values: The value of each symbol, as in `angles.json`.

        Returns:
            The angles, with any pairs in ascending order.

        Raises:
            RosterError: A name is missing or not expected.
        """
        if not isinstance(values, Mapping):
            raise RosterError("angles must map gamma_1, beta_1 and so on to numbers")
        found = filter(None, (_PAIR_NAME.fullmatch(str(name)) for name in values))
        numbered = {(int(match[1]) - 1, int(match[2]) - 1) for match in found}
        pairs = sorted((u, v) for u, v in numbered if u < v)
        anchored = any(str(name).startswith("delta_") for name in values)
        depth = max(1, -(-len(values) // (1 + max(len(pairs), 1) + anchored)))
        names = dict.fromkeys(angle_names(depth, pairs, anchored))
        faults = [f"{name} is missing" for name in names if name not in values]
        faults += [f"{name!r} is not expected" for name in values if name not in names]
        if faults:
            raise RosterError(f"angles for depth {depth}: {', '.join(faults[:6])}")
        return _from_vector([values[name] for name in names], depth, pairs)


def check_deltas(given: bool, anchored: bool) -> None:
    if given and not anchored:
        raise RosterError("the angles have deltas, which need an anchor; use --start anchored")
    if anchored and not given:
        raise RosterError(
            "angles: delta_1 is missing; the anchored start takes a delta for each layer, and "
            "--start localized takes none"
        )


def _from_vector(values: Sequence[Any], depth: int, pairs: Sequence[Pair]) -> Angles:
    end = depth * (1 + max(len(pairs), 1))
    betas = values[depth:end]
    if pairs:
        betas = [betas[k : k + len(pairs)] for k in range(0, len(betas), len(pairs))]
    return Angles(values[:depth], betas, pairs, values[end:])


def _layer_betas(value: Any, layer: int, pairs: Sequence[Pair]) -> float | tuple[float, ...]:
    if not pairs or not hasattr(value, "__len__"):
        beta = as_number(value, beta_name(layer))
        return (beta,) * len(pairs) if pairs else beta
    listed = as_list(value, beta_name(layer), len(pairs), "pair of workers")
    return tuple(as_number(x, beta_name(layer, p)) for x, p in zip(listed, pairs, strict=True))


def angles_file(angles: Angles) -> dict[str, bytes]:
    """`angles.json`, as its name and its content."""
    return {"angles.json": (json.dumps(angles.to_dict(), indent=2) + "\n").encode()}
