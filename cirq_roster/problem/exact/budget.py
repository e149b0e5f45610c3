"""A time limit that several solver calls share."""

import time
from math import inf

WORK_PER_SECOND = 0.3


class Budget:
    """A limit of about `seconds` on a search.

    CP-SAT counts its work in a unit that does not depend on the machine, so a search that stops
    on `work` stops at the same place in every run. The clock is a backstop, for a slow machine
    and for the steps that CP-SAT does not count. With `by_clock`, the clock alone decides.
    """

    def __init__(self, seconds: float, *, by_clock: bool = False) -> None:
        self.work = inf if by_clock else seconds * WORK_PER_SECOND
        self._deadline = time.monotonic() + seconds

    @property
    def seconds(self) -> float:
        return self._deadline - time.monotonic()

    def share(self, part: float) -> dict[str, float]:
        """CP-SAT's option that ends a search after this part of what is left."""
        if self.work == inf:
            return {"max_time_in_seconds": max(part * self.seconds, 0)}
        return {"max_deterministic_time": part * self.work}

    @property
    def spent(self) -> bool:
        return self.work <= 0 or self.seconds <= 0
