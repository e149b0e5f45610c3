"""The windows of a round as tiles of native circuits, on a sampler, under noise or in qsim."""

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import Any

import cirq
import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.compiler.tiles import Tile, TiledCircuit, compile_tiles, tile_capacity
from cirq_roster.errors import RosterError
from cirq_roster.hardware.jobs import Jobs
from cirq_roster.hardware.model import DoesNotFitError, choose_gate
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, counts_of
from cirq_roster.search.ansatzes import rosters_of
from cirq_roster.search.board import Ints
from cirq_roster.search.rounds import Draws, Trial
from cirq_roster.simulation.noise.sampler import NoisySampler
from cirq_roster.simulation.noise.transforms import decouple
from cirq_roster.simulation.sampling import check_qsim, sample
from cirq_roster.workflows.run import Run
from cirq_roster.workflows.windows.plan import WindowPlan


class CircuitDraws:
    """The shots of windows from native circuits. Making it refuses what could not run.

    Attributes:
        source: The name of what takes the shots.
    """

    def __init__(self, plan: WindowPlan, run: Run) -> None:
        check_fit(plan)
        self._plan, sampler, noise = plan, run.sampler, plan.settings.noise
        self._jobs: Jobs | None = None
        self._notes: dict[str, Any] = {}
        if sampler is None:
            self.source = "qsim" if noise is None else "the noisy simulator"
            if noise is None:
                check_qsim(plan.shape[0] * plan.shape[1])
        elif plan.settings.evolution == "exact":
            raise RosterError("a sampler needs a circuit, and none is built for --evolution exact")
        elif noise is None:
            self.source = type(sampler).__name__
            # A circuit may recur, and must not be answered with a finished round's shots.
            self._jobs = run.jobs(sampler, after="search")
        else:
            raise RosterError("windows take a sampler or simulated noise, not both")

    def at(self, angles: Angles) -> Draws:
        return partial(self._draw, angles)

    def notes(self) -> dict[str, Any]:
        """The windows, shots and circuits of the last round, as JSON values."""
        return self._notes

    def _draw(
        self, angles: Angles, trials: Sequence[Trial], shots: int, rng: np.random.Generator
    ) -> list[Ints]:
        plan, settings = self._plan, self._plan.settings
        ansatzes = list(map(plan.ansatzes.of, trials))
        chips = compile_tiles(
            ansatzes, angles, settings.device, settings.gate, plan.settings.excluded
        )
        seed, ids = int(rng.integers(2**32)), []
        if self._jobs is not None:
            known = len(self._jobs.ids)
            measured = self._jobs.batch([self._circuit(chip) for chip in chips], shots)
            ids = self._jobs.ids[known:]
        else:
            measured = self._simulated(chips, shots, seed)
        bits = [
            part for chip, rows in zip(chips, measured, strict=True) for part in chip.split(rows)
        ]
        self._notes = {
            "windows": list(map(_place, trials)),
            "counts": [counts_of(part) for part in bits],
            "repair": settings.mitigation.repair,
            "job_ids": ids,
            "qubits": [rows.shape[1] for rows in measured],
            "warnings": [text for chip in chips for text in chip.warnings][:1],
        }
        return list(map(rosters_of, bits))

    def _circuit(self, chip: TiledCircuit) -> cirq.Circuit:
        return decouple(chip.circuit) if self._plan.settings.mitigation.decouple else chip.circuit

    def _simulated(self, chips: Sequence[TiledCircuit], shots: int, seed: int) -> list[Bits]:
        settings, rng = self._plan.settings, np.random.default_rng(seed)
        if settings.noise is None:
            # Without noise the tiles do not meet, and one state of all would be far too large.
            def alone(tile: Tile) -> Bits:
                return sample(tile.circuit, [{}], shots=shots, seed=int(rng.integers(2**32)))[0]

            return [np.hstack([alone(tile) for tile in chip.tiles]) for chip in chips]
        sampler = NoisySampler(
            settings.noise, device=settings.device, seed=seed, allow_long=settings.allow_long
        )
        return Jobs(sampler).batch([self._circuit(chip) for chip in chips], shots)


def _place(trial: Trial) -> dict[str, Any]:
    stints = trial.stints
    return {"workers": trial.workers.tolist(), "columns": [s[0] for s in stints], "stints": stints}


def check_fit(plan: WindowPlan) -> None:
    """Refuse a window that the device cannot hold."""
    workers, columns = plan.shape
    blank = Problem([0] * columns, np.zeros((workers, columns)))
    device = plan.settings.device
    choose_gate(device, plan.settings.gate)
    if device.without(plan.settings.excluded).fit(blank).kind == "no":
        raise DoesNotFitError(
            f"a window of {workers} by {columns} needs {workers * columns} connected qubits, which "
            f"{device.name} does not have free; take a smaller --window"
        )


def count_circuits(plan: WindowPlan, widths: Sequence[int]) -> int:
    """The circuits of a round whose windows have so many columns."""
    settings, frame = plan.settings, (plan.shape[0], max(widths))
    return ceil(
        len(widths) / tile_capacity(frame, settings.device, settings.gate, plan.settings.excluded)
    )
