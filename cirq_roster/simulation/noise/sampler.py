"""The fast trajectories as a `cirq.Sampler`."""

from os import PathLike

import cirq
import numpy as np

from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.errors import RosterError
from cirq_roster.hardware.devices import load_device
from cirq_roster.hardware.model import Device
from cirq_roster.problem.fields import as_count
from cirq_roster.problem.roster import bits_of_states
from cirq_roster.simulation.noise.budget import require_affordable
from cirq_roster.simulation.noise.models import (
    NoiseLike,
    NoisyCircuit,
    add_noise,
    as_noise,
    check_noise,
)
from cirq_roster.simulation.noise.readout import misread
from cirq_roster.simulation.noise.trajectories import independent_shots
from cirq_roster.simulation.noise.unravelling import unravel
from cirq_roster.simulation.sampling import check_shots


class NoisySampler(cirq.Sampler):
    """Independent noisy shots of a circuit that ends in the one measurement `roster`.

    With the defaults they follow the distribution of the Quantum Virtual Machine.

    Args:
        noise: Text such as "device+readout:0.01", a `Noise`, or a `cirq.NoiseModel`.
        device: Whose calibration `device` noise takes: anything that `load_device` reads.
        seed: Makes a sequence of calls repeatable.
        allow_long: Run a sweep even if it is estimated to take over an hour.
    """

    def __init__(
        self,
        noise: NoiseLike = "device",
        *,
        device: str | PathLike[str] | Device = "willow_pink",
        seed: int | None = None,
        allow_long: bool = False,
    ) -> None:
        self._noise, self._device = as_noise(noise), load_device(device)
        self._rng = np.random.default_rng(None if seed is None else as_count(seed, "seed"))
        self._allow_long = allow_long
        self._last: tuple[tuple[cirq.Moment, ...], NoisyCircuit] | None = None

    def check(self, circuit: cirq.AbstractCircuit, shots: int, points: int = 1) -> float:
        """The estimated seconds for `shots` in all, over so many sets of angles, or a refusal."""
        check_noise(circuit, self._noise, self._device)
        return require_affordable(
            circuit, self._noise, shots, points, unit="shots", allow_long=self._allow_long
        )

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        shots, resolvers = check_shots(repetitions), list(cirq.to_resolvers(params))
        if sum(1 for _ in program.findall_operations_with_gate_type(cirq.MeasurementGate)) != 1:
            raise RosterError(
                f"the noisy sampler needs exactly one measurement, with key {MEASUREMENT_KEY!r}"
            )
        self.check(program, shots * len(resolvers), len(resolvers))
        results: list[cirq.Result] = []
        for resolver in resolvers:
            noisy = self._noisy(program, resolver)
            states = independent_shots(unravel(noisy, resolver), shots, self._rng)
            bits = misread(bits_of_states(states, len(noisy.confusion)), noisy.confusion, self._rng)
            results.append(cirq.ResultDict(params=resolver, measurements={MEASUREMENT_KEY: bits}))
        return results

    def _noisy(self, circuit: cirq.AbstractCircuit, resolver: cirq.ParamResolver) -> NoisyCircuit:
        if isinstance(self._noise, cirq.NoiseModel):
            # A user's model may read the angles, so it has to see them.
            return add_noise(cirq.resolve_parameters(circuit, resolver), self._noise, self._device)
        moments = tuple(circuit.moments)
        if self._last is None or self._last[0] != moments:
            self._last = moments, add_noise(circuit, self._noise, self._device)
        return self._last[1]
