"""What noise to add and how to mitigate it, as plain values. Nothing here imports Cirq."""

import re
import reprlib
from dataclasses import dataclass, fields

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_number

TWIRLS = 16
"""The twirled circuits that share the trajectories."""
MIN_TRAJECTORIES, MAX_TRAJECTORIES = 2 * TWIRLS, 1_000_000

RATES = ("depolarizing", "damping", "readout")
_SPELLINGS = {
    "depolarising": "depolarizing",
    "postselection": "postselect",
    "decoupling": "decouple",
    "twirling": "twirl",
    "extrapolation": "extrapolate",
}
# A plus sign that belongs to a number, as in 1e+0, separates nothing.
_SEPARATOR = re.compile(r",|(?<![0-9.][eE])\+")


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Sources of noise, which add up. Virtual Z rotations take no time and get none.

    Args:
        device: The device's calibration, as the Quantum Virtual Machine applies it.
        depolarizing: The chance of a random Pauli error on a gate's qubits, after each gate.
        damping: The chance that 1 decays to 0, on every qubit after each moment of gates.
        readout: The chance that a measured bit is flipped.
        scale: A factor on every error rate; 0 is a perfect device.
    """

    device: bool = False
    depolarizing: float = 0.0
    damping: float = 0.0
    readout: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        scale = as_number(self.scale, "noise scale", minimum=0)
        object.__setattr__(self, "scale", scale)
        for name in RATES:
            rate = as_number(getattr(self, name), f"noise: the {name} rate", minimum=0)
            object.__setattr__(self, name, rate)
            if rate > 1:
                raise RosterError(f"noise: the {name} rate is {rate:g}; a probability is at most 1")
            if rate * scale > 1:
                raise RosterError(
                    f"noise scale {scale:g} takes the {name} rate {rate:g} past 1; lower either"
                )

    @classmethod
    def parse(cls, text: str, *, scale: float = 1.0) -> "Noise | None":
        """Read `device`, `depolarizing:0.001+readout:0.01` and the like; None for `none`."""
        terms = _terms(text, "noise")
        if terms == {"none": None}:
            if as_number(scale, "noise scale", minimum=0) != 1:
                raise RosterError("a noise scale needs noise to scale: add --noise device")
            return None
        rates = {}
        for name, rate in terms.items():
            if name in RATES:
                rates[name] = _rate(name, rate)
            elif name == "none":
                raise RosterError("noise: none takes no rate and combines with nothing")
            elif name != "device":
                raise RosterError(
                    f"noise: {reprlib.repr(name)} is unknown; use none, or any of device, "
                    "depolarizing:RATE, damping:RATE and readout:RATE joined by +"
                )
            elif rate is not None:
                raise RosterError("noise: device takes no rate; scale it with --noise-scale")
        return cls(device="device" in terms, scale=scale, **rates)

    @property
    def disturbs_gates(self) -> bool:
        """Whether an error can happen before readout."""
        return bool(self.scale and (self.device or self.depolarizing or self.damping))

    def __str__(self) -> str:
        """The text that `parse` reads, without the scale."""
        rates = [f"{name}:{getattr(self, name)!r}" for name in RATES if getattr(self, name)]
        return "+".join(["device"] * self.device + rates) or "depolarizing:0"


@dataclass(frozen=True, kw_only=True)
class Mitigation:
    """The steps to take against noise, in the order in which they act.

    Args:
        decouple: Fill idle moments with Pauli pulses that cancel.
        twirl: Share the shots among circuits with random pulses around each two-qubit gate.
        readout: Report the metrics with the known readout error inverted.
        extrapolate: Also run the circuit with its gates folded, and report the metrics at no noise.
        postselect: Discard the shots that break a rule.
        repair: Replace each shot that breaks a rule by a nearest valid roster. It starts from the
            shots as they are read, so it stands beside the three steps above, not after them.
    """

    decouple: bool = False
    twirl: bool = False
    readout: bool = False
    extrapolate: bool = False
    postselect: bool = True
    repair: bool = False

    @classmethod
    def parse(cls, text: str) -> "Mitigation":
        """Read `none`, or exactly the steps to take, such as `postselect,readout`."""
        terms = _terms(text, "mitigation")
        names = [field.name for field in fields(cls)]
        if terms != {"none": None}:
            for name, value in terms.items():
                if name not in names or value is not None:
                    term = name if value is None else f"{name}:{value}"
                    raise RosterError(
                        f"mitigation: {reprlib.repr(term)} is not a step; use none alone, or any "
                        f"of {', '.join(names)} joined by commas"
                    )
        return cls(**{name: name in terms for name in names})

    @property
    def steps(self) -> tuple[str, ...]:
        return tuple(field.name for field in fields(self) if getattr(self, field.name))

    @property
    def runs(self) -> tuple[int, ...]:
        """For each noisy run that the steps take, the circuits that share its trajectories."""
        last = (TWIRLS if self.twirl else 1,)
        return (1,) * (1 + self.decouple) + last * (self.twirl + self.extrapolate)

    def __str__(self) -> str:
        return ",".join(self.steps) or "none"


def _terms(text: str, option: str) -> dict[str, str | None]:
    """Each name in `text`, with what follows its colon."""
    if not isinstance(text, str):
        raise RosterError(f"{option} must be text, not {reprlib.repr(text)}")
    terms: dict[str, str | None] = {}
    for term in _SEPARATOR.split(text):
        name, colon, value = term.partition(":")
        name = name.strip().lower().replace("post-", "post")
        name = _SPELLINGS.get(name, name)
        if name in terms:
            raise RosterError(f"{option}: {reprlib.repr(name)} is given twice")
        terms[name] = value.strip() if colon else None
    return terms


def _rate(name: str, text: str | None) -> float:
    try:
        return float(text or "")
    except ValueError:
        given = f", not {reprlib.repr(text)}" if text else ""
        raise RosterError(
            f"noise: {name} needs a rate from 0 to 1, as in {name}:0.001{given}"
        ) from None
