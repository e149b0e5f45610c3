"""What noise leaves of a result: the metrics, each mitigation step's effect, and a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.analysis.estimates import SIGNIFICANT, Estimate, Estimated
from cirq_roster.analysis.metrics import shots_to_optimum
from cirq_roster.problem.roster import Bits
from cirq_roster.simulation.mps.limits import VISIBLE, Truncation

COST_GROUPS = 240
"""The most costs of valid rosters that a stored result lists; nearby ones are merged."""

_ROUNDING = 1e-4
_TOO_RARE = 1e-7
_AS_READ = "every shot as it is read, valid or not"
_COVERS = {
    "readout": "every shot, valid or not, with readout error inverted",
    "extrapolate": "every shot, valid or not, extrapolated to no noise in gates and waits",
    "postselect": "the valid shots only",
    "repair": "every shot, repaired",
}


class Effect(NamedTuple):
    """The metrics once this step, and every step before it, has been taken.

    Repair starts from the shots as they are read, and so follows only `decouple` and `twirl`.
    """

    step: str
    estimate: Estimate

    @property
    def covers(self) -> str:
        """The shots over which its metrics, the mean cost among them, are taken."""
        return _COVERS.get(self.step, _AS_READ)


@dataclass(frozen=True, eq=False)
class NoisyResult(Estimated):
    """A circuit under noise.

    Attributes:
        estimate: The metrics of the shots as they are read, none discarded or corrected, from the
            circuit that runs: with decoupling and twirling where they are on.
        effects: "unmitigated", then each mitigation step in the order in which it acts.
        noise: The noise as text, or the name of a model's class.
        scale: The factor on its error rates.
        trajectories: How many stand behind `estimate`; 0 where no error can happen before readout.
        ideal_p_opt: P_opt of the same circuit without noise.
        uniform_p_opt: P_opt of drawing valid rosters at random; None where they are not counted.
        bits: Noisy shots. They share the trajectories.
        roster: The cheapest valid roster among `bits`, repaired if that step is on, as text; None
            if none is valid.
        cost: Its cost.
        valid_costs: The cost of every valid roster; from a matrix product state, of those drawn.
        valid_probabilities: The chance of reading each of them; the sum estimates `p_full`.
        shots: How many `bits` were drawn.
        truncation: What the matrix product states left out; None for the full state.
        repaired_random: With the step `repair`, its control: random bits, repaired alike.
        folded: With the step `extrapolate`, the metrics at three times the noise.
    """

    estimate: Estimate
    effects: tuple[Effect, ...] = field(repr=False)
    noise: str
    scale: float
    trajectories: int
    ideal_p_opt: float
    uniform_p_opt: float | None
    bits: Bits = field(repr=False)
    roster: str | None
    cost: float | None
    valid_costs: NDArray[np.float64] = field(repr=False)
    valid_probabilities: NDArray[np.float64] = field(repr=False)
    shots: int
    truncation: Truncation | None = None
    repaired_random: Estimate | None = field(default=None, repr=False)
    folded: Estimate | None = field(default=None, repr=False)

    @property
    def simulator(self) -> str:
        """The engine that followed the trajectories: "mps" or "full-state"."""
        return "mps" if self.truncation else "full-state"

    @property
    def warnings(self) -> list[str]:
        """That truncation could change a printed digit, or that extrapolation has no footing.

        Over many trajectories the cuts' errors cancel to first order, and leave a bias of about the
        discarded weight. Figures are printed to two digits of their error bar.
        """
        visible = max(self.stderr.p_full / 20, VISIBLE)
        warnings = [self.truncation.warning(visible) if self.truncation else None]
        if self.folded and self.folded.p_full <= SIGNIFICANT * self.folded.stderr.p_full:
            warnings.append(
                "Hardly a shot of the folded circuit is valid, so extrapolation takes a straight "
                "line, which falls short. Take a shorter circuit, or more --trajectories."
            )
        return [f"Under noise: {warning}" for warning in warnings if warning]

    @property
    def steps(self) -> tuple[str, ...]:
        return tuple(effect.step for effect in self.effects[1:])

    @property
    def kept(self) -> float:
        """The share of shots that mitigation keeps."""
        return self.estimate.metrics.p_full if self.steps[-1:] == ("postselect",) else 1.0

    @property
    def shots_to_optimum(self) -> int | None:
        """The shots, discarded ones included, that show an optimum with 99% confidence."""
        return shots_to_optimum(self.estimate.metrics.p_opt)

    @property
    def uniform_shots_to_optimum(self) -> int | None:
        return shots_to_optimum(self.uniform_p_opt)

    @property
    def advantage(self) -> bool:
        """Whether a shot, valid or not, is clearly likelier to be optimal than a uniform draw."""
        return self._compare(self.estimate.metrics.p_opt, self.estimate.stderr.p_opt) > 0

    @property
    def verdict(self) -> str:
        """The comparison with uniform draws in plain words: by P_opt, and then by the gain."""
        return " ".join(filter(None, [self._by_optimum(), self._by_gain()]))

    def _by_gain(self) -> str:
        kinds = [("valid shots", self.estimate)]
        if self.repaired_random:
            kinds += [("repaired shots", self.effects[-1].estimate)]
            kinds += [("repaired random bits", self.repaired_random)]
        gains = [
            f"{each.gain:z.3f} +/- {each.stderr.gain:.3f} for {name}"
            for name, each in kinds
            if each.gain is not None
        ]
        return f"The gain, which is 0 for uniform draws, is {', '.join(gains)}." if gains else ""

    def _by_optimum(self) -> str:
        if not (uniform := self.uniform_p_opt):
            return "The rota is too large to count, so P_opt is not compared with a uniform draw's."
        if uniform >= 1:
            return "Every valid roster is optimal, so there is nothing to compare."
        if max(uniform, self.ideal_p_opt) < _TOO_RARE:
            return "An optimum is too rare to see, in uniform draws and even in noiseless shots."
        metrics, stderr, shots = self.metrics, self.stderr, self.shots_to_optimum
        likelihood = {
            1: f"{metrics.p_opt / uniform:.3g} times as likely to be optimal as",
            0: "as likely to be optimal, within the error bars, as",
            -1: "less likely to be optimal than",
        }[self._compare(metrics.p_opt, stderr.p_opt)]
        sentences = [
            f"A noisy shot, valid or not, is {likelihood} a uniform draw of a valid roster: "
            f"{'no number of' if shots is None else f'{shots:,}'} shots show an optimum with 99% "
            f"confidence, against {self.uniform_shots_to_optimum:,} draws."
        ]
        if self._compare(self.ideal_p_opt, 0) <= 0:
            sentences.append("These angles find an optimum no sooner even without noise.")
        elif self._compare(metrics.p_opt_given_full, stderr.p_opt_given_full) <= 0:
            sentences.append("The valid shots alone are not clearly better than such draws.")
        elif metrics.p_full < 1 - _ROUNDING:
            sentences.append(
                f"A valid shot is {metrics.p_opt_given_full / uniform:.3g} times as likely, and "
                f"{100 * metrics.p_full:.3g}% are valid."
            )
        if self.repaired_random:
            repaired, control = self.effects[-1].estimate.p_opt, self.repaired_random.p_opt
            sentences.append(
                f"A repaired shot is {repaired / uniform:.3g} times as likely, and repaired random "
                f"bits {control / uniform:.3g} times."
            )
        return " ".join(sentences)

    def to_dict(self) -> dict[str, Any]:
        """The `noisy` object of a result."""
        costs, chances = _merged(self.valid_costs, self.valid_probabilities)
        return self.estimate.to_dict() | {
            "covers": _AS_READ,
            "simulator": self.simulator,
            "truncation": self.truncation and self.truncation.to_dict(),
            "noise": self.noise,
            "noise_scale": self.scale,
            "mitigation": list(self.steps),
            "trajectories": self.trajectories,
            "shots": self.shots,
            "roster": self.roster,
            "cost": self.cost,
            "kept": self.kept,
            "shots_to_optimum": self.shots_to_optimum,
            "uniform_shots_to_optimum": self.uniform_shots_to_optimum,
            "advantage": self.advantage,
            "verdict": self.verdict,
            "effects": [
                {"step": effect.step, "covers": effect.covers, **effect.estimate.to_dict()}
                for effect in self.effects
            ],
            "repaired_random": self.repaired_random and self.repaired_random.to_dict(),
            "folded": self.folded and self.folded.to_dict(),
            "ideal_p_opt": self.ideal_p_opt,
            "uniform_p_opt": self.uniform_p_opt,
            "valid_costs": costs.tolist(),
            "valid_probabilities": chances.tolist(),
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any], bits: Bits | None = None) -> "NoisyResult":
        """The inverse of `to_dict`, with the shots `bits` and the valid costs where stored."""
        count, control = values["trajectories"], values.get("repaired_random")
        return cls(
            estimate=Estimate.from_dict(values, count),
            effects=tuple(
                Effect(effect["step"], Estimate.from_dict(effect, count))
                for effect in values["effects"]
            ),
            noise=values["noise"],
            scale=values["noise_scale"],
            trajectories=count,
            ideal_p_opt=values["ideal_p_opt"],
            uniform_p_opt=values["uniform_p_opt"],
            bits=np.zeros((0, 0), np.uint8) if bits is None else bits,
            roster=values["roster"],
            cost=values["cost"],
            valid_costs=np.array(values.get("valid_costs", ()), float),
            valid_probabilities=np.array(values.get("valid_probabilities", ()), float),
            shots=values["shots"],
            truncation=Truncation(**values["truncation"]) if values.get("truncation") else None,
            repaired_random=Estimate.from_dict(control, 0) if control else None,
            folded=Estimate.from_dict(values["folded"], count) if values.get("folded") else None,
        )

    def _compare(self, chance: float | None, stderr: float | None) -> int:
        """1, -1 or 0 where `chance` is clearly above uniform sampling's, below it, or neither."""
        if self.uniform_p_opt is None:
            return 0
        gap = (chance or 0) - self.uniform_p_opt
        margin = SIGNIFICANT * (stderr or 0) + _ROUNDING * self.uniform_p_opt
        return int(gap > margin) - int(gap < -margin)


def _merged(
    costs: NDArray[np.float64], chances: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """At most `COST_GROUPS` costs, each the middle of an equal range, with their chances."""
    if len(costs) <= COST_GROUPS:
        return costs, chances
    sums, edges = np.histogram(costs, COST_GROUPS, weights=chances)
    return ((edges[:-1] + edges[1:]) / 2)[sums > 0], sums[sums > 0]
