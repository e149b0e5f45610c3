"""A sampler's processor: which it is, and whether it accepts a circuit before any is paid for."""

import cirq
import cirq_google

from cirq_roster.errors import RosterError


def sampler_identity(sampler: cirq.Sampler) -> dict[str, str]:
    """What tells one source of shots from another, and stays the same from process to process."""
    processor = getattr(sampler, "processor", None)
    facts = {
        "class": type(sampler).__name__,
        "processor_class": processor and type(processor).__name__,
        **{name: getattr(processor, name, None) for name in ("project_id", "processor_id")},
        **{n: getattr(sampler, n, None) for n in ("run_name", "snapshot_id", "device_config_name")},
    }
    return {name: fact for name, fact in facts.items() if fact and isinstance(fact, str)}


def sampler_device(sampler: cirq.Sampler) -> cirq.Device | None:
    """The device that will judge the sampler's jobs; None if the sampler names no processor.

    A processor's config may allow fewer qubits and gates than the processor has.
    """
    processor = getattr(sampler, "processor", None)
    if processor is None or not hasattr(processor, "get_device"):
        return None
    if isinstance(sampler, cirq_google.ProcessorSampler) and sampler.device_config_name:
        revision = (
            cirq_google.Snapshot(sampler.snapshot_id)
            if sampler.snapshot_id
            else cirq_google.Run(sampler.run_name)
        )
        # A virtual processor has no configs.
        if hasattr(processor, "get_config") and (
            config := processor.get_config(revision, sampler.device_config_name)
        ):
            return config.effective_device
    try:
        return processor.get_device()
    except ValueError:  # The Engine's answer for a processor that publishes no specification.
        return None


def require_accepted(device: cirq.Device, circuit: cirq.AbstractCircuit) -> None:
    try:
        if isinstance(device, cirq_google.GridDevice):
            # It judges each operation alone, slowly, and a PhasedXZ whatever its exponents.
            distinct = {
                op.qubits if type(op.gate) is cirq.PhasedXZGate and not op.tags else op: op
                for op in circuit.all_operations()
            }
            for op in distinct.values():
                device.validate_operation(op)
        else:
            device.validate_circuit(circuit)
    except ValueError as error:
        raise RosterError(
            f"the sampler's processor does not accept the circuit: {str(error)[:300].rstrip('.')}; "
            "compile for that processor, by giving its config or its specification as the device"
        ) from None
