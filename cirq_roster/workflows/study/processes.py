"""Points on local processes.

`multiprocessing` would run the caller's script again in each child, let the children outlive a
killed parent, and fail every point when one worker dies. Here a worker is a fresh interpreter
that holds one point at a time, and ends as soon as its parent has.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue

import psutil

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.simulation.memory import free_memory
from cirq_roster.workflows.study.points import (
    ATTEMPTS,
    ONE_THREAD,
    Outcome,
    Point,
    crash,
    run_point,
)

WORKER_BYTES = 400 * 10**6
"""About what the libraries take in each process."""

# Ctrl-C reaches every process of the terminal, and only the parent should answer it.
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:];"
    f"from {__name__} import serve; serve(int(sys.argv[1]))"
)


def run_on_processes(
    points: Sequence[Point], jobs: int | None
) -> Generator[tuple[Point, Outcome], None, None]:
    """Each point with its outcome, as it ends. Closing the generator ends the workers."""
    workers = [_Worker() for _ in range(_worker_count(jobs, len(points)))]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(point: Point) -> tuple[Point, Outcome]:
        worker = idle.get()
        try:
            return point, worker.run(point)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_completed([threads.submit(run, point) for point in points]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.retire()
        threads.shutdown()
        for worker in workers:
            worker.bury()


def serve(parent: int) -> None:
    """A worker's life: points from standard input, outcomes to standard output.

    Standard input is read only between points. On Windows, a library such as SciPy hangs if it is
    loaded while another thread waits there.
    """
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    threading.Thread(target=_end_with, args=[parent]).start()
    try:
        while True:
            pickle.dump(run_point(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
    finally:
        os._exit(1)


def _end_with(parent: int) -> None:
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    finally:
        os._exit(0)


def _worker_count(jobs: int | None, points: int) -> int:
    room = max(free_memory() // WORKER_BYTES, 1)
    if jobs is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, points, room)
    if min(jobs, points) > room:
        raise TooLargeError(f"the free memory holds about {room} workers, not {jobs}; lower --jobs")
    return min(jobs, points)


class _Worker:
    """A process that starts when it is first needed, and again after it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen | None = None
        self._retired = False
        self._lock = threading.Lock()

    def run(self, point: Point) -> Outcome:
        for _ in range(ATTEMPTS):
            process = self._started()
            if not (process and process.stdin and process.stdout):
                break
            try:
                pickle.dump(point, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self.bury()
        return crash()

    def retire(self) -> None:
        """End the process, from any thread, and start no other."""
        with self._lock:
            self._retired = True
            if self._process:
                self._process.kill()

    def bury(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            process.kill()
            with suppress(OSError), process:
                process.wait()

    def _started(self) -> subprocess.Popen | None:
        with self._lock:
            if self._process is None and not self._retired:
                try:
                    self._process = subprocess.Popen(
                        [sys.executable, "-P", "-c", _PROGRAM, *map(str, [os.getpid(), *sys.path])],
                        stdin=subprocess.PIPE,
                        stdout=subprocess.PIPE,
                        env=os.environ | ONE_THREAD,
                    )
                except OSError as error:
                    raise RosterError(f"cannot start a worker: {error.strerror}") from None
            return self._process
