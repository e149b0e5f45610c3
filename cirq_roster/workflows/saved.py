"""`load_run`: a run directory of any format version, with nothing trained or sampled again."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cirq_roster.analysis.estimates import Estimate
from cirq_roster.analysis.metrics import Metrics
from cirq_roster.analysis.noisy_result import NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ansatz_from_dict
from cirq_roster.errors import RosterError
from cirq_roster.problem.roster import rows_of
from cirq_roster.simulation.mps.limits import Truncation
from cirq_roster.training.optimiser import Stage, Training
from cirq_roster.workflows.store.directory import RESULT, earlier_files
from cirq_roster.workflows.store.records import NOISY_COUNTS, SavedRun, read_run
from cirq_roster.workflows.whole.result import Result
from cirq_roster.workflows.windows.result import WindowResult

if TYPE_CHECKING:
    from cirq_roster.training.shots import ShotTraining


def load_run(folder: str | PathLike[str]) -> Result | WindowResult | SavedRun:
    """The result that was saved in a run directory, with nothing trained or sampled again.

    Format 1 stored no shots, so its `counts` and `native` are None; `circuit` is there.

    Args:
        folder: A run directory of any command and any format version.

    Returns:
        What `solve` or `solve_by_windows` returned. For the other commands, an object with
        `problem`, `to_dict()` and `save()`, and with `roster`, `cost`, `sampled`, `repaired`,
        `counts`, `angles` and `circuit`, each None where the run has none.

    Raises:
        RosterError: The folder holds no whole run, or one of a later release.
    """
    problem, content = read_run(folder)
    names = earlier_files(Path(folder)) - {RESULT}
    try:
        run = SavedRun(problem, content, {n: (Path(folder) / n).read_bytes() for n in names})
        if content.get("method") == "windows":
            return WindowResult._from_saved(run)
        return _result(run) if content.get("command") == "solve" else run
    except OSError as error:
        raise RosterError(f"{error.filename}: cannot read it: {error.strerror}") from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise RosterError(f"{folder}: the run is damaged: {cause}") from None


def _result(run: SavedRun) -> Result:
    record, angles, sampled = run.record, run.angles, run.sampled
    if angles is None or sampled is None:
        raise KeyError("sampled" if angles else "angles")
    fitted = record.get("extrapolated")
    return Result(
        ansatz=ansatz_from_dict(run.problem, record["settings"]),
        angles=angles,
        ideal=record["ideal"] and Metrics.from_dict(record["ideal"]),
        sampled=sampled,
        simulator=record["sampled"]["simulator"],
        noisy=_noisy(run),
        training=_training(run, angles),
        warnings=tuple(record["warnings"]),
        counts=run.counts,
        job_ids=tuple(record.get("job_ids", ())),
        shot_training=_shot_training(run, angles),
        repaired=run.repaired,
        rules=record.get("rules"),
        extrapolated=fitted and Estimate.from_dict(fitted, 2 * sampled.shots),
        _truncation=Truncation(**record["truncation"]) if "truncation" in record else None,
        _saved=run,
    )


def _noisy(run: SavedRun) -> NoisyResult | None:
    record, counts = run.record, run.parsed(NOISY_COUNTS)
    if "noisy" not in record:
        return None
    # Format 1 has these only outside `noisy`.
    ideal = record["ideal"]["p_opt"] if record["ideal"] else 0.0
    values = {"ideal_p_opt": ideal, "uniform_p_opt": record["uniform"]["p_opt"]} | record["noisy"]
    return NoisyResult.from_dict(values, np.repeat(*rows_of(counts), axis=0) if counts else None)


def _training(run: SavedRun, angles: Angles) -> Training | None:
    if values := run.details.get("training"):
        return Training.from_dict(values)
    # Format 1 holds the last depth's angles alone, and not even those after training from shots.
    if run.record["training"] and "shot_training" not in run.record:
        return Training((Stage(angles, run.record["training"]["values"][-1]),), ())
    return None


def _shot_training(run: SavedRun, angles: Angles) -> "ShotTraining | None":
    if "shot_training" not in run.record:
        return None
    from cirq_roster.training.shots import ShotTraining

    details = run.details.get("shot_training", {})
    trace, receipts = (tuple(details.get(key, ())) for key in ("trace", "receipts"))
    return ShotTraining(angles, trace=trace, receipts=receipts, **run.record["shot_training"])
