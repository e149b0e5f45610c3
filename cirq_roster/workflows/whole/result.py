"""What `solve` returns, as an object, as JSON and as a run directory."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.baselines import repaired_random
from cirq_roster.analysis.estimates import Estimate, ShotSummary
from cirq_roster.analysis.metrics import Metrics, gain_of_cost
from cirq_roster.analysis.noisy_result import NoisyResult
from cirq_roster.ansatz.angles import Angles, angles_file
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.options.running import SIMULATORS
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import counts_of, parse_roster, roster_cost
from cirq_roster.simulation.mps.limits import Truncation
from cirq_roster.simulation.subspace.basis import Distribution
from cirq_roster.training.optimiser import Training
from cirq_roster.workflows.result import RunResult
from cirq_roster.workflows.store.records import NOISY_COUNTS, counts_file

if TYPE_CHECKING:
    import cirq

    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.training.shots import ShotTraining
    from cirq_roster.workflows.compilation import Compilation


@dataclass(frozen=True, eq=False)
class Result(RunResult):
    """A trained, compiled and sampled ansatz.

    Attributes:
        ansatz: What was run, with its rota.
        angles: The angles that every figure below belongs to.
        ideal: The metrics without noise; None where no simulator ran.
        sampled: The metrics of the shots, with their error bars.
        simulator: The name of what took those shots.
        noisy: The circuit under noise, if any was asked for.
        training: The noise-free training; None where the angles were given.
        warnings: What limits the result, and why no circuit was built if none was.
        counts: Every shot of `sampled`, as bit string to count. Format 1 did not store them.
        job_ids: The service's ids for the jobs on a sampler.
        shot_training: The training of `train_shots`, with its shots.
        repaired: With the mitigation `repair`, the shots of `sampled` after it.
        rules: From a matrix product state, the chance that a shot keeps each rule.
        extrapolated: With the mitigation `extrapolate` on a sampler, the metrics at zero noise.
    """

    ansatz: Ansatz = field(repr=False)
    angles: Angles
    ideal: Metrics | None
    sampled: ShotSummary = field(repr=False)
    simulator: str
    noisy: NoisyResult | None = field(repr=False)
    training: Training | None = field(repr=False)
    warnings: tuple[str, ...]
    counts: dict[str, int] | None = field(default=None, repr=False)
    job_ids: tuple[str, ...] = field(default=(), repr=False)
    shot_training: "ShotTraining | None" = field(default=None, repr=False)
    repaired: ShotSummary | None = field(default=None, repr=False)
    rules: dict[str, float] | None = field(default=None, repr=False)
    extrapolated: Estimate | None = field(default=None, repr=False)
    _truncation: Truncation | None = field(default=None, repr=False)
    _distribution: Distribution | None = field(default=None, repr=False)
    _compilation: "Compilation | None" = field(default=None, repr=False)
    _controls: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def roster(self) -> str | None:
        """The cheapest valid roster among the shots, repaired or not, as text; None if none is."""
        return (self.repaired or self.sampled).roster

    @property
    def cost(self) -> float | None:
        """The cost of `roster`."""
        return (self.repaired or self.sampled).cost

    @property
    def problem(self) -> Problem:
        """The rota."""
        return self.ansatz.problem

    @property
    def truncation(self) -> Truncation | None:
        """The largest `bond` and `discarded_weight` of the matrix product states, if any ran."""
        cuts = [cut for cut in (self._truncation, self.noisy and self.noisy.truncation) if cut]
        if not cuts:
            return None
        return Truncation(max(c.bond for c in cuts), max(c.discarded_weight for c in cuts))

    @property
    def native(self) -> "NativeCircuit | None":
        """The compiled circuit with its placement and size; None where none was built."""
        return source.native if (source := self._compilation or self._saved) else None

    @property
    def circuit(self) -> "cirq.Circuit | None":
        """The symbolic native circuit, as `save` exports it."""
        return source.circuit if (source := self._compilation or self._saved) else None

    def _figures(self) -> dict[str, Any]:
        problem, training, tuned = self.ansatz.problem, self.training, self.shot_training
        repaired: ShotSummary | Estimate | None = self.repaired
        if not repaired and self.noisy and self.noisy.repaired_random:
            repaired = self.noisy.effects[-1].estimate
        optional = {
            "noisy": self.noisy and self.noisy.to_dict(),
            "shot_training": tuned
            and {key: getattr(tuned, key) for key in ("shots", "start_value", "value")},
            "repaired": repaired and repaired.to_dict(),
            "repaired_random": repaired and repaired_random(problem).to_dict(),
            "truncation": self.truncation and self.truncation.to_dict(),
            "extrapolated": self.extrapolated and self.extrapolated.to_dict(),
            "rules": self.rules,
            "anchor": self._anchor(),
            **self._controls,
            "job_ids": list(self.job_ids),
        }
        return {
            "method": "whole",
            "roster": self.roster,
            "cost": self.cost,
            "angles": self.angles.to_dict(),
            "circuit": self.native and self.native.summary(),
            "ideal": self.ideal and self.ideal.to_dict(),
            "sampled": self.sampled.to_dict() | {"simulator": self.simulator},
            "training": training
            and {"values": [stage.value for stage in training.stages], "how": training.how},
            "warnings": list(self.warnings),
            **{key: value for key, value in optional.items() if value},
        }

    def _anchor(self) -> dict[str, Any] | None:
        if (roster := self.ansatz.anchor) is None:
            return None
        cost = float(roster_cost(self.problem, parse_roster(self.problem, roster)))
        return {"roster": roster, "cost": cost, "gain": gain_of_cost(self.problem, cost)}

    def _files(self, content: Mapping[str, Any]) -> dict[str, bytes]:
        from cirq_roster.report.run import REPORT, run_report

        if self._compilation:
            files = self._compilation.exports(self.angles)
        else:
            files = angles_file(self.angles)
        if self.counts:
            files |= counts_file(self.counts)
        if self.noisy:
            files |= counts_file(counts_of(self.noisy.bits), NOISY_COUNTS)
        files[REPORT] = run_report(
            self._rota,
            content,
            ansatz=self.ansatz,
            native=self.native,
            distribution=self._distribution,
            noisy=self.noisy,
            training=self.training,
            measured=None if self.simulator in SIMULATORS else self.counts,
        )
        return files

    def _details(self) -> dict[str, Any]:
        tuned = self.shot_training
        return {
            "sampled": {"roster": self.sampled.roster, "cost": self.sampled.cost},
            **(self._compilation.details() if self._compilation else {}),
            "training": self.training and self.training.to_dict(),
            "shot_training": tuned and {"trace": tuned.trace, "receipts": tuned.receipts},
        }
