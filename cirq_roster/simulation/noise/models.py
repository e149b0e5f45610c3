"""A circuit with its noise added: a `Noise`, or any `cirq.NoiseModel`."""

import warnings
from dataclasses import dataclass
from functools import lru_cache

import cirq
import numpy as np

from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.errors import RosterError
from cirq_roster.hardware.model import Device
from cirq_roster.simulation.fusion import Binder, Factor, fuse
from cirq_roster.simulation.noise.channels import (
    Errors,
    Superoperators,
    readout_noise,
    require_calibrated,
    require_scalable,
)
from cirq_roster.simulation.noise.readout import Confusion, flip_matrix
from cirq_roster.simulation.noise.spec import Noise
from cirq_roster.simulation.sampling import inverted_bits, split_measurement

NoiseLike = str | Noise | cirq.NoiseModel


@dataclass(frozen=True, eq=False)
class NoisyCircuit:
    """Gates and channels up to the measurement, with the readout error kept apart.

    Attributes:
        channels: Superoperators. All that happens around one two-qubit gate is one of them.
        qubits: The measured ones come first, in the order of their bits.
    """

    channels: list[Factor]
    qubits: tuple[cirq.Qid, ...]
    confusion: Confusion


def as_noise(noise: NoiseLike) -> Noise | cirq.NoiseModel:
    if isinstance(noise, str):
        return Noise.parse(noise) or Noise()
    if not isinstance(noise, Noise | cirq.NoiseModel):
        raise RosterError(
            f"noise must be text, a Noise or a cirq.NoiseModel, not a {type(noise).__name__}; "
            "cirq.NoiseModel.from_noise_model_like turns a channel into a model"
        )
    return noise


def check_noise(
    circuit: cirq.AbstractCircuit, noise: Noise | cirq.NoiseModel, device: Device | None
) -> None:
    """Refuse noise that would miss a gate of the circuit, or that the scale takes past 1."""
    if isinstance(noise, cirq.devices.NoiseModelFromNoiseProperties):
        # The documented protocol `cirq.SupportsJSON` is the model's only public view of them.
        properties = noise._json_dict_()["noise_properties"]
        if isinstance(properties, cirq.devices.SuperconductingQubitsNoiseProperties):
            require_calibrated(circuit, properties, "the noise model")
    elif isinstance(noise, Noise) and noise.device:
        if device is None:
            raise RosterError("noise: device noise needs a device")
        require_calibrated(circuit, device.noise_properties, device.name)
        require_scalable(device.noise_properties, circuit.all_qubits(), noise.scale)


def add_noise(
    circuit: cirq.AbstractCircuit,
    noise: Noise | cirq.NoiseModel,
    device: Device | None,
    values: cirq.ParamResolverOrSimilarType = None,
) -> NoisyCircuit:
    """A circuit that has passed `check_noise`, at these values of its symbols."""
    system, binder = sorted(circuit.all_qubits()), Binder(values)
    end = next((k for k in range(len(circuit)) if _measures(circuit[k])), len(circuit))
    beside, measurement = split_measurement(circuit.moments[end:])
    measured = measurement.qubits
    confusion = np.array([np.eye(2)] * len(measured))
    if isinstance(noise, Noise):
        errors = _errors(noise, device if noise.device else None)
        factors = [*errors.channels(circuit.moments[:end], system, binder)]
        factors += Superoperators(binder).of(beside)
        if noise.device and device:
            confusion = readout_noise(device.noise_properties, measured, noise.scale)
        confusion = flip_matrix(*[noise.readout * noise.scale] * 2) @ confusion
    else:
        # A user's model may read the angles, so it has to see them.
        bound = cirq.resolve_parameters(circuit, binder.resolver)
        operations, measurement = _with_model(bound, noise, system)
        factors = [*Superoperators(binder).of(operations)]
    channels = fuse(factors, dimension=4)
    qubits = (*measured, *sorted({q for each in channels for q in each.qubits} - set(measured)))
    # An invert mask acts on the bit as read, so it exchanges the rows of the confusion matrix.
    inverted = np.array(inverted_bits(measurement))[:, None, None]
    return NoisyCircuit(channels, qubits, np.where(inverted, confusion[:, ::-1], confusion))


_errors = lru_cache(maxsize=8)(Errors)
"""Twirled circuits share their errors, and so do the rounds of a search."""


def _measures(moment: cirq.Moment) -> bool:
    gates = (op.gate for op in moment.operations if type(op.gate) is cirq.MeasurementGate)
    return MEASUREMENT_KEY in map(cirq.measurement_key_name, gates)


def _with_model(
    circuit: cirq.AbstractCircuit, model: cirq.NoiseModel, system: list[cirq.Qid]
) -> tuple[list[cirq.Operation], cirq.Operation]:
    """What `split_measurement` gives once the model has acted."""
    parts = cirq.flatten_to_ops_or_moments(model.noisy_moments(circuit.moments, system))
    noisy = split_measurement(p if isinstance(p, cirq.Moment) else cirq.Moment(p) for p in parts)
    plain = split_measurement(circuit)
    if noisy[1].qubits != plain[1].qubits:
        raise RosterError("noise: the model must leave the measurement on the same qubits")
    if noisy == plain:
        warnings.warn(
            f"{type(model).__name__} added no noise to the circuit; Cirq's thermal and insertion "
            "models need require_physical_tag=False",
            stacklevel=3,
        )
    return noisy
