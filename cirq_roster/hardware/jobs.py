"""The one way that circuits reach a user's sampler: checked, split into jobs, and kept.

Each finished job is handed on as a *receipt*, a JSON object:

    job          A hash of the circuit, the angles and the repetitions.
    ids          The service's ids for it, where the results have them.
    angles       The points of its sweep.
    repetitions  Those that were asked for at each point. Journals of format 1 lack the key.
    counts       For each point, bit string to count.
"""

import hashlib
import math
import re
import signal
import threading
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import cirq
import cirq_google
import duet
import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.errors import RosterError
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.roster import Bits, counts_of, rows_of, tally

MAX_REPETITIONS = 5_000_000
"""The Engine's limit for one call, over all its circuits and points."""

Values = Mapping[str, float]
Receipt = dict[str, Any]
_Shots = tuple[Bits, NDArray[np.int64]]


class _Program:
    """A circuit, with what would be slow to find out for each of its jobs."""

    def __init__(self, circuit: cirq.AbstractCircuit) -> None:
        self.circuit = circuit
        self.names = sorted(cirq.parameter_names(circuit))
        self._moments = list(circuit.moments)

    def holds(self, circuit: cirq.AbstractCircuit) -> bool:
        """A `cirq.Circuit` can be changed in place, but its moments cannot."""
        return circuit is self.circuit and list(circuit.moments) == self._moments

    @cached_property
    def width(self) -> int:
        """The bits of a shot."""
        last_first = (op for moment in reversed(self._moments) for op in moment)
        measured = (op for op in last_first if MEASUREMENT_KEY in cirq.measurement_key_names(op))
        return next((len(op.qubits) for op in measured), 0)

    @cached_property
    def digest(self) -> str:
        moments = [[(_named(op), op.qubits) for op in moment] for moment in self.circuit]
        return hashlib.sha256(repr(moments).encode()).hexdigest()


class _Job(NamedTuple):
    program: _Program
    points: Sequence[Values]
    repetitions: int
    parts: Sequence[list[_Shots]]
    """Where the shots of each point collect."""
    receipt: Receipt
    """Empty until the job is answered."""

    @property
    def key(self) -> str:
        points = [[_rounded(point[name]) for name in self.program.names] for point in self.points]
        asked = repr((self.program.digest, points, self.repetitions))
        return hashlib.sha256(asked.encode()).hexdigest()[:20]

    @property
    def angles(self) -> list[dict[str, float]]:
        return [{name: float(point[name]) for name in self.program.names} for point in self.points]

    @property
    def sweep(self) -> cirq.Sweep:
        """A zip of points is the form of a list of angle sets that the Engine serialises."""
        if not (names := self.program.names):
            return cirq.UnitSweep
        return cirq.Zip(*(cirq.Points(n, [point[n] for point in self.points]) for n in names))

    def is_met_by(self, receipt: Receipt) -> bool:
        """Whether it holds all the shots that were asked for, and nothing but shots."""
        state = re.compile(f"[01]{{{self.program.width}}}")
        return len(receipt["counts"]) == len(self.points) and all(
            sum(counts.values()) == self.repetitions and all(map(state.fullmatch, counts))
            for counts in receipt["counts"]
        )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C until the end. Only the main thread ever gets it."""
    handler, held = signal.getsignal(signal.SIGINT), []
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda number, frame: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            signal.raise_signal(signal.SIGINT)


class Jobs(cirq.Sampler):
    """The queue of a sampler's jobs, which sends none that has finished before.

    It can stand wherever that sampler does.

    Args:
        sampler: The user's.
        paid: The receipts of an earlier attempt. A job that matches one is answered from it, once.
            Entries of other kinds are passed over, so a whole journal will do.
        keep: Gets the receipt of each new job as it returns, whatever became of the others.

    Attributes:
        ids: The service's ids of all jobs so far, those answered from `paid` too.
    """

    def __init__(
        self,
        sampler: cirq.Sampler,
        *,
        paid: Iterable[Any] = (),
        keep: Callable[[Receipt], object] | None = None,
    ) -> None:
        check_sampler(sampler)
        self.sampler, self._keep = sampler, keep
        self.ids: list[str] = []
        self._latest: _Program | None = None
        self._paid: dict[str, list[Receipt]] = defaultdict(list)
        for entry in paid:
            if isinstance(entry, dict) and entry.keys() >= {"job", "ids", "counts"}:
                # An earlier compiler gave the same unitary other gates, and so another hash.
                by_angles = "repetitions" not in entry and any(entry.get("angles", ()))
                self._paid[_angles_key(entry["angles"]) if by_angles else entry["job"]].append(
                    entry
                )

    @classmethod
    def on(cls, sampler: cirq.Sampler) -> "Jobs":
        return sampler if isinstance(sampler, cls) else cls(sampler)

    def check(self, circuit: cirq.AbstractCircuit) -> None:
        """Refuse a circuit, symbolic or bound, that the sampler's processor would. Sends no job."""
        self._checked(circuit)

    def sweep(
        self, circuit: cirq.AbstractCircuit, points: Sequence[Values], shots: int
    ) -> list[Bits]:
        """For each point, the rows measured under the key `roster`, in random order."""
        return self._run([(self._checked(circuit), points)], shots)

    def batch(self, circuits: Sequence[cirq.AbstractCircuit], shots: int) -> list[Bits]:
        """The rows for each bound circuit, from one `run_batch`. All are checked first."""
        return self._run(
            [(self._checked(circuit), [{}]) for circuit in circuits], shots, batch=True
        )

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        """`sweep`, in the form of a `cirq.Sampler`."""
        resolvers = list(cirq.to_resolvers(params))
        points = [{str(n): float(r.value_of(n).real) for n in r.param_dict} for r in resolvers]
        runs = zip(resolvers, self.sweep(program, points, repetitions), strict=True)
        return [cirq.ResultDict(params=r, measurements={MEASUREMENT_KEY: b}) for r, b in runs]

    @cached_property
    def _device(self) -> cirq.Device | None:
        return sampler_device(self.sampler)

    def _checked(self, circuit: cirq.AbstractCircuit) -> _Program:
        if self._latest is None or not self._latest.holds(circuit):
            if self._device is not None:
                require_accepted(self._device, circuit)
            self._latest = _Program(circuit)
        return self._latest

    def _run(
        self, sweeps: Sequence[tuple[_Program, Sequence[Values]]], shots: int, batch: bool = False
    ) -> list[Bits]:
        jobs: list[_Job] = []
        collected: list[list[_Shots]] = []
        for program, points in sweeps:
            if missing := [n for n in program.names if any(n not in point for point in points)]:
                raise RosterError(f"the angles give no value for {', '.join(missing)}")
            parts: list[list[_Shots]] = [[] for _ in points]
            jobs += _split(_Job(program, points, shots, parts, {}))
            collected += parts
        owed = [job for job in jobs if not self._answer(job)]
        if batch and isinstance(self.sampler, cirq_google.ProcessorSampler):
            self._send_side_by_side(owed)
        elif batch and _has_own_batch(self.sampler):
            for group in _batches(owed):
                self._take(group, self.sampler.run_batch(*_batch_arguments(group)))
        else:
            for job in owed:
                circuit, repetitions = job.program.circuit, job.repetitions
                self._take(
                    [job], [self.sampler.run_sweep(circuit, job.sweep, repetitions=repetitions)]
                )
        for job in jobs:
            # The circuits of a batch may share a job.
            self.ids += [each for each in job.receipt["ids"] if [each] != self.ids[-1:]]
            for part, counts in zip(job.parts, job.receipt["counts"], strict=True):
                part.append(rows_of(counts))
        return [_shuffled(parts) for parts in collected]

    def _answer(self, job: _Job) -> bool:
        """Give `job` a receipt of an earlier attempt, if there is one."""
        for key in (job.key, _angles_key(job.angles)) if self._paid else ():
            if receipt := next(filter(job.is_met_by, self._paid.get(key, ())), None):
                self._paid[key].remove(receipt)
                job.receipt.update(receipt)
                return True
        return False

    def _send_side_by_side(self, jobs: Sequence[_Job]) -> None:
        """A processor's own batch returns none of its jobs if one fails, so each has its call."""
        failures: list[Exception] = []

        async def send(group: Sequence[_Job]) -> None:
            try:
                if not failures:
                    self._take(group, await self.sampler.run_batch_async(*_batch_arguments(group)))
            except Exception as error:
                failures.append(error)

        duet.pmap(send, _batches(jobs, getattr(self.sampler, "_jobs_per_batch", 1)))
        if failures:
            raise failures[0]

    @_uninterrupted()
    def _take(self, jobs: Sequence[_Job], answers: Sequence[Sequence[cirq.Result]]) -> None:
        """Keep every sound answer, and only then raise the first failure."""
        if len(answers) != len(jobs):
            raise RosterError(f"the sampler answered {len(answers)} of {len(jobs)} circuits")
        failures = []
        for job, results in zip(jobs, answers, strict=True):
            try:
                job.receipt.update(_receipt(job, results))
                if self._keep is not None:
                    self._keep(job.receipt)
                _require_all_shots(job)
            except Exception as error:
                failures.append(error)
        if failures:
            raise failures[0]


def _receipt(job: _Job, results: Sequence[cirq.Result]) -> Receipt:
    """Whatever is not rows of bits of the circuit's width is refused, before it can be stored."""
    if len(results) != len(job.points):
        raise RosterError(f"the sampler answered {len(results)} of {len(job.points)} points")
    counts = []
    for result in results:
        rows = np.asarray(result.measurements.get(MEASUREMENT_KEY, ()))
        if not rows.size:
            raise RosterError(f"the sampler returned no shots under the key {MEASUREMENT_KEY!r}")
        if rows.shape[1:] != (job.program.width,):
            raise RosterError(
                f"the sampler returned shots of shape {rows.shape}, but the circuit measures "
                f"{job.program.width} bits"
            )
        if (others := rows[(rows != 0) & (rows != 1)]).size:
            raise RosterError(f"the sampler returned the value {others[0]}; a bit is 0 or 1")
        counts.append(counts_of(rows.astype(np.uint8)))
    ids = list(dict.fromkeys(str(i) for r in results if (i := getattr(r, "job_id", None))))
    asked = {"angles": job.angles, "repetitions": job.repetitions}
    return {"job": job.key, "ids": ids, **asked, "counts": counts}


def _require_all_shots(job: _Job) -> None:
    for counts in job.receipt["counts"]:
        if (shots := sum(counts.values())) != job.repetitions:
            raise RosterError(
                f"the sampler returned {shots:,} shots for {job.repetitions:,} repetitions. A run "
                "keeps them among its receipts, but reports no figure from them"
            )


def _angles_key(points: Iterable[Values]) -> str:
    return repr([sorted((name, _rounded(x)) for name, x in point.items()) for point in points])


def _split(whole: _Job) -> Iterator[_Job]:
    """Jobs within the limit. A point's shots are divided only if they pass it alone."""
    # Several points without angles would reach the Engine as an empty sweep.
    step = max(MAX_REPETITIONS // whole.repetitions, 1) if whole.program.names else 1
    for first in range(0, len(whole.points), step):
        points, parts = whole.points[first : first + step], whole.parts[first : first + step]
        for done in range(0, whole.repetitions, MAX_REPETITIONS):
            repetitions = min(whole.repetitions - done, MAX_REPETITIONS)
            yield _Job(whole.program, points, repetitions, parts, {})


def _batch_arguments(jobs: Sequence[_Job]) -> tuple[list[Any], list[Any], int | list[int]]:
    repetitions = [job.repetitions for job in jobs]
    shared = repetitions[0] if len(set(repetitions)) == 1 else repetitions
    return [job.program.circuit for job in jobs], [job.sweep for job in jobs], shared


def _batches(jobs: Iterable[_Job], most: float = math.inf) -> list[list[_Job]]:
    batches: list[list[_Job]] = []
    room = 0
    for job in jobs:
        if job.repetitions > room or len(batches[-1]) >= most:
            batches.append([])
            room = MAX_REPETITIONS
        batches[-1].append(job)
        room -= job.repetitions
    return batches


def _has_own_batch(sampler: cirq.Sampler) -> bool:
    """Cirq's default only runs each circuit in turn, and drops them all if the last one fails."""
    return any(
        getattr(getattr(sampler, name), "__func__", None) is not getattr(cirq.Sampler, name)
        for name in ("run_batch", "run_batch_async")
    )


def _shuffled(parts: list[_Shots]) -> Bits:
    """The order follows from the counts alone, so that a receipt gives the same rows again.

    The sampler's own order will not do: qsim sorts its shots, which would bias any slice of them.
    """
    rows, counts = tally(*map(np.concatenate, zip(*parts, strict=True)))
    rng = np.random.default_rng([zlib.crc32(rows.tobytes()), zlib.crc32(counts.tobytes())])
    return rows[rng.permutation(np.repeat(np.arange(len(rows)), counts))]


def _named(op: cirq.Operation) -> object:
    if isinstance(gate := op.gate, cirq.PhasedXZGate):
        return [_rounded(t) for t in (gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent)]
    return op if gate is None else gate


def _rounded(value: Any) -> object:
    """Sums on several threads may differ in their last digits from one attempt to the next."""
    return round(float(value), 8) + 0.0 if isinstance(value, int | float | np.number) else value


def check_sampler(sampler: cirq.Sampler) -> None:
    require_kind(sampler, cirq.Sampler, "a cirq.Sampler, such as a processor's get_sampler()")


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
