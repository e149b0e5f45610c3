"""How warm a search is, and when it ends.

A search first *descends*: it takes only windows that promise a gain, until it has long found none.
Then it runs *cycles*, each twice as long as the last. A cycle admits dearer rosters at a falling
temperature, and descends again. Cycles that end where the best roster already was show that nothing
is left to gain. Time is counted in trails, so it follows from the seed and not from a clock.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

PATIENCE = 1, 5_000
"""A descent ends after so many trails without a gain: for each cell, and beyond that."""
FRUITLESS_SHOTS, FRUITLESS_WINDOWS = 600, 8
"""Or after so many shots without one, if they were of so many windows."""
FIRST_CYCLE, SMALL_CYCLE = (2, 8_000), 100
"""The trails of the first cycle, likewise; but at most so many for each cell."""
LONGEST_CYCLE = 4_000, 1_500_000
"""No cycle has more trails than the first for each cell, or than the second in all."""
WINDOW_TRAILS, DEAR_WINDOW_TRAILS = 40, 150
"""What a window counts for in a cycle: about its time when simulated, and more as a circuit."""
HOT, COLD = 0.15, 0.2
"""The first temperature in coarse costs, but at least one fine cost; and the last in fine costs."""
AGREEMENT, AGREEING_CYCLES = 0.008, 2
"""A search is over when so many cycles in a row end so near the best, in fine costs a duty."""
MANY_DUTIES = 300
"""From so many on, one cycle is enough, since a missed saving weighs little."""
STEEP, STEEP_CYCLES = 10, 5
"""Where a coarse cost is so many fine ones, cycles often agree a whole coarse cost too high."""


class Scale(NamedTuple):
    """What a schedule knows of its search. Where shots are `dear`, it spends far fewer."""

    cells: int
    duties: int
    fine: float
    coarse: float
    shots: int
    dear: bool


@dataclass
class Schedule:
    """The stage that a search is in. All but `scale` is its state, as JSON values.

    Attributes:
        cycle: From 1; 0 in the first descent.
        is_warm: Whether the cycle has yet to descend.
        clock: The share of this stage that is done.
        record: The best cost before this cycle.
        agreeing: How many cycles in a row ended near it.
        is_over: Whether a search would end. A control goes on if it has shots left.
    """

    scale: Scale = field(repr=False)
    cycle: int = 0
    is_warm: bool = False
    clock: float = 0.0
    record: float = 0.0
    agreeing: int = 0
    is_over: bool = False

    @property
    def heat(self) -> float:
        """The temperature, in units of cost."""
        if not self.is_warm:
            return 0.0
        hot, cold = max(HOT * self.scale.coarse, self.scale.fine), COLD * self.scale.fine
        return cold + (hot - cold) * max(1 - self.clock, 0) ** 2

    @property
    def share_done(self) -> float:
        """A rough measure of progress: the trails laid, over the most that there can be."""
        return min(self._trails(self.cycle - 1 + self.clock * self.is_warm) / self._longest(), 1.0)

    def count(self, trails: int, windows: int, *, gained: bool = False) -> None:
        """Let time pass."""
        scale = self.scale
        if self.is_warm:
            trails += windows * (DEAR_WINDOW_TRAILS if scale.dear else WINDOW_TRAILS)
            self.clock += trails / min(self._trails(self.cycle - 1), self._longest())
        elif gained:
            self.clock = 0.0
        else:
            self.clock += trails / (PATIENCE[0] * scale.cells + PATIENCE[1])
            self.clock += windows * min(scale.shots / FRUITLESS_SHOTS, 1 / FRUITLESS_WINDOWS)

    def next_stage(self, cost: float, best: float) -> None:
        """End a stage whose time is up, at these costs of the present roster and of the best."""
        self.clock, self.is_warm, scale = 0.0, not self.is_warm, self.scale
        if not self.is_warm:
            return
        near = AGREEMENT * scale.fine * scale.duties
        agrees = best >= self.record - near and (scale.dear or cost <= self.record + near)
        self.agreeing = self.agreeing + 1 if self.cycle and agrees else 0
        enough = 1 if scale.duties >= MANY_DUTIES else AGREEING_CYCLES
        enough = STEEP_CYCLES if scale.coarse > STEEP * scale.fine else enough
        self.is_over |= self.agreeing >= (1 if scale.dear else enough)
        self.is_over |= self.cycle > 0 and self._trails(self.cycle) > self._longest()
        self.cycle, self.record = self.cycle + 1, best

    def _trails(self, doublings: float) -> float:
        cells = self.scale.cells
        first = min(FIRST_CYCLE[0] * cells + FIRST_CYCLE[1], SMALL_CYCLE * cells)
        return first * 2.0 ** min(doublings, 64)

    def _longest(self) -> float:
        longest = min(LONGEST_CYCLE[0] * self.scale.cells, LONGEST_CYCLE[1])
        return max(longest, self._trails(0))
