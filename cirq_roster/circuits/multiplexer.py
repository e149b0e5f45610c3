"""A Y rotation of a blank qubit, by an angle that depends on the bits of other qubits.

A CZ from the parity of some controls *toggles* them: it flips the sign of the rotations before it
wherever that parity is 1. So the circuit is a walk on the cube of toggled controls, and the
rotation at vertex v adds its angle times (-1)^(v . pattern). It must end with none toggled, but may
begin anywhere.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.netlist import CZ, Affine, Op, Rotation, Site
from cirq_roster.circuits.pieces import distance, gather, gathering, towards, within

SAME_ANGLE = 1e-11
FEW_CONTROLS = 6
"""Up to so many, controls that are not needed are kept if they lie on the way to the others."""
GREED = 0.1
"""Angles without a pattern need every vertex anyway, so a step's price counts most."""

Angles = tuple[tuple[int, float], ...]
"""Each pattern that can occur, with control k as bit k, and its angle."""


def needed_controls(
    target: Site, controls: Mapping[Site, int], angles: Mapping[int, float]
) -> tuple[tuple[Site, ...], Angles]:
    """Leave out, farthest first, each control without which the angles are still determined.

    `controls` gives the bit of each site in the keys of `angles`.
    """
    kept = sum(1 << bit for bit in controls.values())
    for site in sorted(controls, key=lambda site: -distance(site, target)):
        fewer, seen = kept ^ 1 << controls[site], dict[int, float]()
        if all(abs(seen.setdefault(b & fewer, a) - a) < SAME_ANGLE for b, a in angles.items()):
            kept = fewer
    needed = [site for site, bit in controls.items() if kept >> bit & 1]
    passed = {site for pair in gathering(frozenset([*needed, target]), target) for site in pair}
    if len(sites := sorted(passed & controls.keys())) > FEW_CONTROLS:
        sites = needed
    patterns = {
        sum((bits >> controls[site] & 1) << k for k, site in enumerate(sites)): round(angle, 12)
        for bits, angle in angles.items()
    }
    return tuple(sites), tuple(sorted(patterns.items()))


@lru_cache(maxsize=4096)
def multiplexer(target: Site, controls: tuple[Site, ...], angles: Angles) -> list[Op]:
    """Take `target` from |0> to cos(angle) |0> + sin(angle) |1>."""
    if not controls:
        return [Rotation(target, "y", Affine(angles[0][1]))]
    patterns, wanted = map(np.array, zip(*angles, strict=True))
    signs = 1.0 - 2 * (np.bitwise_count(patterns[:, None] & np.arange(2 ** len(controls))) & 1)
    sides, prices = _sides(target, controls)
    walk = _walk(signs, wanted, sides, prices)
    turns = np.linalg.lstsq(signs[:, walk], wanted, rcond=None)[0].tolist()
    ops: list[Op] = []
    for k in reversed(range(len(walk))):
        ops.append(Rotation(target, "y", Affine(turns[k])))
        for neighbour, side in sides.items():
            if toggled := (walk[k] ^ walk[max(k - 1, 0)]) & side:
                route = gather(_among(controls, toggled), neighbour)
                ops += within(route, [CZ(neighbour, target)])
    return ops


def _walk(
    signs: NDArray[np.float64],
    wanted: NDArray[np.float64],
    sides: Mapping[Site, int],
    prices: NDArray[np.int64],
) -> list[int]:
    """The vertices of a walk, from its end.

    It grows by the vertex that explains most of what is left, to the power `GREED`, for its CZs.
    A parity that a side's last toggle gathered is still there, and costs one CZ.
    """
    vertices = np.arange(len(prices))
    walk, fresh, left = [0], signs.copy(), wanted.copy()
    gathered = dict.fromkeys(sides.values(), 0)
    while True:
        unit = fresh[:, walk[-1]] / np.linalg.norm(fresh[:, walk[-1]])
        left -= unit * (unit @ left)
        if np.abs(left).max() < 1e-10:
            return walk
        fresh -= np.outer(unit, unit @ fresh)
        gains = np.abs(left @ fresh) / np.maximum(np.linalg.norm(fresh, axis=0), 1e-3)
        gains = np.round(gains / gains.max(), 7)
        costs = np.zeros(len(prices), np.int64)
        for side, last in gathered.items():
            toggled = (vertices ^ walk[-1]) & side
            costs += np.where(toggled == last, last > 0, prices[toggled])
        vertex = int(np.argmax(gains**GREED / np.maximum(costs, 1)))
        gathered = {side: (vertex ^ walk[-1]) & side or last for side, last in gathered.items()}
        walk.append(vertex)


@lru_cache(maxsize=256)
def _sides(target: Site, controls: tuple[Site, ...]) -> tuple[dict[Site, int], NDArray[np.int64]]:
    """The controls that each neighbour of `target` relays, and the CZs to toggle some of them."""
    sides: dict[Site, int] = {}
    for k, site in enumerate(controls):
        while (nearer := towards(site, target)) != target:
            site = nearer
        sides[site] = sides.get(site, 0) | 1 << k
    prices = np.zeros(2 ** len(controls), np.int64)
    for neighbour, side in sides.items():
        for toggled in (some for some in range(1, side + 1) if not some & ~side):
            prices[toggled] = 1 + 2 * len(gathering(_among(controls, toggled), neighbour))
    return sides, prices


def _among(controls: Sequence[Site], toggled: int) -> frozenset[Site]:
    return frozenset(site for k, site in enumerate(controls) if toggled >> k & 1)
