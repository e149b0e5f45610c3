"""Loading a device from a name, a description file, or the Engine's account of it."""

import re
import reprlib
from contextlib import suppress
from functools import cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cirq_roster.errors import RosterError
from cirq_roster.files import read_bytes, shipped_folder
from cirq_roster.formats.documents import decode_text, read_json, read_toml
from cirq_roster.hardware.descriptions import described_device, specified_device
from cirq_roster.hardware.messages import is_binary, parse_message
from cirq_roster.hardware.model import Device

if TYPE_CHECKING:
    from cirq_google import Calibration, GridDevice
    from cirq_google.api.v2.device_pb2 import DeviceSpecification
    from cirq_google.engine import ProcessorConfig

    DeviceLike = str | PathLike[str] | Device | ProcessorConfig | GridDevice | DeviceSpecification

BUILTIN = ("willow_pink", "weber", "rainbow")
MAX_BYTES = 2 * 2**20

_SPECIFICATION = re.compile(r'^\s*valid_(qubits|gates|targets)\s*[:{]|"valid_?[qQ]ubits"', re.M)


def load_device(
    device: "DeviceLike", *, calibration: "str | PathLike[str] | Calibration | None" = None
) -> Device:
    """A device to compile for.

    Args:
        device: A built-in device's name, a description file, or from the Engine: a
            `ProcessorConfig`, a `GridDevice`, or a `DeviceSpecification`, which may also be a file
            with its binary, text or JSON form.
        calibration: A `cirq_google.Calibration` or its JSON file, in place of the device's own
            error rates. A `ProcessorConfig` brings its own.

    Returns:
        The device. A coupler on which a calibration lacks its default gate is dead.

    Raises:
        RosterError: The device is unknown or malformed, or the calibration has no known metric.
    """
    loaded = _load(device)
    if calibration is None and hasattr(device, "effective_device"):
        calibration = getattr(device, "calibration", None)
    if calibration is None:
        return loaded
    from cirq_roster.hardware.metrics import calibrated

    return calibrated(loaded, calibration)


def _load(device: "DeviceLike") -> Device:
    if isinstance(device, Device):
        return device
    if not isinstance(device, str | PathLike):
        return _from_object(device)
    if device in BUILTIN:
        return builtin_devices()[BUILTIN.index(device)]
    path = Path(device)
    if re.fullmatch(r"[\w -]{0,100}", str(device)) and not path.is_file():
        raise RosterError(
            f"there is no device {reprlib.repr(str(device))}; "
            f"give one of {', '.join(BUILTIN)} or the path of a device file"
        )
    return _from_file(path)


@cache
def builtin_devices() -> tuple[Device, ...]:
    """cirq-google's virtual processors, the default first."""
    return tuple(_from_file(shipped_folder("devices") / f"{name}.toml") for name in BUILTIN)


def _from_file(path: Path) -> Device:
    data = read_bytes(path, MAX_BYTES)
    content = data if is_binary(data) else decode_text(data, str(path))
    if isinstance(content, bytes) or _SPECIFICATION.search(content):
        from cirq_google.api.v2.device_pb2 import DeviceSpecification

        message = parse_message(DeviceSpecification(), content, str(path))
        return specified_device(message, path.name.split(".")[0] or path.name)
    table = read_json(path) if content.lstrip().startswith("{") else read_toml(path)
    try:
        return described_device(table, path.stem, _default_gates())
    except RosterError as error:
        raise RosterError(f"{path}: {error}") from None


def _from_object(device: Any) -> Device:
    from cirq_google import GridDevice
    from cirq_google.api.v2.device_pb2 import DeviceSpecification

    name = "specification"
    if hasattr(device, "effective_device"):
        # A config reads both from its resource name, which one that is made by hand may lack.
        with suppress(IndexError, AttributeError):
            name = f"{device.processor_id}/{device.config_name}"
        device = device.effective_device
    if isinstance(device, GridDevice):
        device = device.to_proto()
    if not isinstance(device, DeviceSpecification):
        raise RosterError(
            "a device is a name, a path, a ProcessorConfig, a GridDevice or a "
            f"DeviceSpecification, not a {type(device).__name__}"
        )
    return specified_device(device, name)


@cache
def _default_gates() -> dict[str, str]:
    return {name: read_toml(shipped_folder("devices") / f"{name}.toml")["gate"] for name in BUILTIN}
