import subprocess
import sys

import pytest

from cirq_roster.errors import RosterError
from cirq_roster.simulation.noise.spec import Mitigation, Noise


@pytest.mark.parametrize(
    ("text", "noise"),
    [
        ("device", Noise(device=True)),
        ("depolarising:1e-3", Noise(depolarizing=0.001)),
        ("Device + readout: 0.02", Noise(device=True, readout=0.02)),
        ("damping:0.1e+0,depolarizing:1", Noise(damping=0.1, depolarizing=1)),
        ("readout:0", Noise()),
    ],
)
def test_noise_is_read_and_written(text, noise):
    assert Noise.parse(text) == noise == Noise.parse(str(noise))


def test_none_and_scale():
    assert Noise.parse("none") is None
    assert Noise.parse("device", scale=0) == Noise(device=True, scale=0)


@pytest.mark.parametrize(
    ("text", "scale", "message"),
    [
        ("", 1, "unknown"),
        ("willow", 1, "'willow' is unknown"),
        ("device+", 1, "unknown"),
        ("device:2", 1, "--noise-scale"),
        ("none+device", 1, "combines with nothing"),
        ("damping", 1, "needs a rate"),
        ("damping:1%", 1, "not '1%'"),
        ("damping:nan", 1, "finite"),
        ("damping:-0.1", 1, "negative"),
        ("readout:1.5", 0.1, "at most 1"),
        ("readout:0.5", 3, "past 1"),
        ("depolarising:0.1+depolarizing:0.2", 1, "twice"),
        ("device", -1, "noise scale"),
        ("none", 2, "needs noise"),
        (0.01, 1, "must be text"),
    ],
)
def test_bad_noise_is_refused(text, scale, message):
    with pytest.raises(RosterError, match=message):
        Noise.parse(text, scale=scale)


def test_mitigation_takes_exactly_the_steps_named():
    assert Mitigation.parse("post-selection") == Mitigation()
    assert Mitigation.parse("none").steps == ()
    assert Mitigation.parse("readout").steps == ("readout",)
    everything = Mitigation.parse("postselect,readout,decouple+twirl")
    assert str(everything) == "decouple,twirl,readout,postselect"


@pytest.mark.parametrize("text", ["", "zne", "none,twirl", "twirl:8", "twirl,twirl", True])
def test_bad_mitigation_is_refused(text):
    with pytest.raises(RosterError, match="mitigation"):
        Mitigation.parse(text)


def test_parsing_needs_no_cirq():
    code = "import sys, cirq_roster.simulation.noise.spec; sys.exit('cirq' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
