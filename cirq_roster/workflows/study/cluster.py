"""Points on Dask distributed. Only this process writes files."""

import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.workflows.study.points import Outcome, Point, crash, run_point

CONNECT_SECONDS = 10.0
POLL_SECONDS = 1.0


def check_cluster(scheduler: str) -> None:
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise RosterError("--scheduler takes an address, as in tcp://127.0.0.1:8786")
    if not (sys.modules.get("distributed") or find_spec("distributed")):
        raise RosterError(
            "--scheduler needs Dask distributed, which is not installed; "
            "install the extra, in a clone, with: pip install '.[cluster]'"
        )


def run_on_cluster(
    points: Sequence[Point], scheduler: str, jobs: int | None, waiting: Callable[[str], None]
) -> Generator[tuple[Point, Outcome], None, None]:
    """Each point with its outcome, as it ends. Dask runs a lost worker's point again elsewhere."""
    from distributed import Client

    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RosterError(
            f"no Dask scheduler answers at {scheduler} ({error}); start one with `dask scheduler`, "
            "or leave out --scheduler to run on this machine"
        ) from None
    try:
        yield from _run(client, points, jobs, waiting)
    except (OSError, CancelledError):
        raise RosterError(
            f"the Dask scheduler at {scheduler} stopped answering. The finished points are kept: "
            "run the study again to resume"
        ) from None
    finally:
        with suppress(OSError):
            client.close()


def _run(
    client: Any, points: Sequence[Point], jobs: int | None, waiting: Callable[[str], None]
) -> Generator[tuple[Point, Outcome], None, None]:
    queue, ended = deque(points), threading.Event()
    running: dict[Any, Point] = {}
    while queue or running:
        if client.status != "running":
            raise ConnectionError
        # Dask blames a worker's death on every task that it was given, so none waits on a worker.
        threads = sum(client.nthreads().values())
        if not threads:
            waiting("waiting for a Dask worker")
        while queue and len(running) < max(min(threads, jobs or threads), 1):
            point = queue.popleft()
            future = client.submit(run_point, point, pure=False)
            future.add_done_callback(lambda _: ended.set())
            running[future] = point
        ended.wait(POLL_SECONDS)
        ended.clear()
        for future in [future for future in running if future.done()]:
            yield running.pop(future), _outcome(future)
            future.release()


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return crash()
    except (OSError, CancelledError):
        raise
    except Exception as error:
        # `run_point` raises nothing, so the cluster could not load it.
        raise RosterError(
            f"the cluster cannot run a point ({type(error).__name__}: {error}); install this "
            "release of cirq-roster on the scheduler and on every worker"
        ) from None
