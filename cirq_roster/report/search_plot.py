"""The plot of a search by windows: the best cost against the shots, beside its baselines.

Importing Matplotlib for this one plot took a ninth of a month's whole run, before drawing. So it is
laid out here as lines and labels, which Pillow draws as PNG and the report as SVG.
"""

import io
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cirq_roster.report.formatting import Summary, cost_text
from cirq_roster.report.summary import shots_to_best

WIDTH, HEIGHT, FONT_SIZE = 720, 380, 13
_RIGHT, _TOP, _BOTTOM = WIDTH - 24, 12, HEIGHT - 46
_INK, _GRID = "#1c2530", "#e6e6e6"
_CIRCUITS, _CONTROL, _GREEDY = "#0072b2", "#8a8a8a", "#e69f00"
_OVERSAMPLING = 3

Point = tuple[float, float]


class Line(NamedTuple):
    points: Sequence[Point]
    colour: str
    width: float = 1


class Text(NamedTuple):
    """A label whose `anchor`, which is start, middle or end, is at this point."""

    at: Point
    text: str
    anchor: str = "start"


class Drawing(NamedTuple):
    """Lines and labels, in pixels from the top left corner."""

    lines: list[Line]
    texts: list[Text]


def search_drawing(run: Summary) -> Drawing:
    """The axis of shots runs from the first round to the last gain, since nothing else moves."""
    windows = run["windows"]
    searches = [("circuits", windows, _CIRCUITS), ("control", windows["control"], _CONTROL)]
    proven, best = run["optimal_proven"], run.get("greedy_best")
    levels = [("exact optimum" if proven else "exact solver's best", run["optimal_cost"], _INK)]
    if not proven and run["optimal_bound"] is not None:
        levels.append(("its bound", run["optimal_bound"], "#cc79a7"))
    if best:
        levels.append((f"greedy, best of {best['draws']:,} draws", best["cost"], _GREEDY))
    steps = {name: _gains(search["history"]) for name, search, _ in searches}
    shots = [count for gains in steps.values() for count, _ in gains[1:]] or [1]
    first, last = min(shots) / 1.15, max(*shots, 2 * min(shots)) * 1.15
    costs = [cost for gains in steps.values() for _, cost in gains] + [x[1] for x in levels]
    margin = 0.04 * (max(costs) - min(costs)) or 0.01 * abs(costs[0]) or 1
    low, high = min(costs) - margin, max(costs) + margin
    rungs = {cost: cost_text(cost) for cost in _even_ticks(low, high)}
    left = 16 + 0.6 * FONT_SIZE * max(map(len, rungs.values()), default=0)

    def at(count: float, cost: float) -> Point:
        across = math.log(max(count, first) / first) / math.log(last / first)
        up = (cost - low) / (high - low)
        return round(left + across * (_RIGHT - left), 1), round(_BOTTOM - up * (_BOTTOM - _TOP), 1)

    lines = [Line([at(first, cost), at(last, cost)], _GRID) for cost in rungs]
    texts = [Text((left - 8, at(first, cost)[1]), text, "end") for cost, text in rungs.items()]
    lines.append(Line([at(first, high), at(first, low), at(last, low)], _INK))
    for count in _log_ticks(first, last):
        x, _ = at(count, low)
        lines.append(Line([(x, _BOTTOM), (x, _BOTTOM + 4)], _INK))
        texts.append(Text((x, _BOTTOM + 15), f"{count:,}", "middle"))
    title = f"best cost against shots, to the last gain; the circuits took {windows['shots']:,}"
    texts.append(Text(((left + _RIGHT) / 2, HEIGHT - 11), title, "middle"))
    # The greedy's line is the wider and lies below, so that it shows where it meets the optimum.
    widths = {colour: 4 if colour == _GREEDY else 1 for *_, colour in levels}
    lines += [Line([at(first, y), at(last, y)], c, widths[c]) for _, y, c in reversed(levels)]
    for name, _, colour in reversed(searches):
        gains, ends = steps[name], [count for count, _ in steps[name][1:]] + [last]
        corners = [at(x, cost) for (a, cost), b in zip(gains, ends, strict=True) for x in (a, b)]
        x, y = corners[-2]
        lines += [Line(corners, colour, 2), Line([(x, y - 7), (x, y + 7)], colour, 3)]
    legend = [
        (
            f"{name}: {cost_text(steps[name][-1][1])} after {shots_to_best(search):,} shots",
            colour,
            2,
        )
        for name, search, colour in searches
    ] + [(f"{name}: {cost_text(cost)}", colour, widths[colour]) for name, cost, colour in levels]
    x = _RIGHT - 0.55 * FONT_SIZE * max(len(text) for text, *_ in legend)
    for place, (text, colour, width) in enumerate(legend):
        y = _TOP + 12 + 19 * place
        lines += [Line([(x - 36, y), (_RIGHT + 1, y)], "white", 19)]
        lines += [Line([(x - 30, y), (x - 8, y)], colour, width)]
        texts.append(Text((x, y), text))
    return Drawing(lines, texts)


def search_png(run: Summary) -> bytes:
    """The same run always gives the same bytes."""
    from PIL import Image, ImageDraw, ImageFont

    lines, texts = search_drawing(run)
    # Pillow smooths letters but not lines, so those are drawn large and then reduced.
    image = Image.new("RGB", (WIDTH * _OVERSAMPLING, HEIGHT * _OVERSAMPLING), "white")
    pen = ImageDraw.Draw(image)
    for points, colour, width in lines:
        large = [(x * _OVERSAMPLING, y * _OVERSAMPLING) for x, y in points]
        pen.line(large, colour, round(width * _OVERSAMPLING))
    image, scale = image.reduce(2), _OVERSAMPLING / 2
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(FONT_SIZE * scale)
    for (x, y), text, anchor in texts:
        side = {"start": "lm", "middle": "mm", "end": "rm"}[anchor]
        pen.text((x * scale, y * scale), text, _INK, font, side)
    out = io.BytesIO()
    image.save(out, "PNG", compress_level=3)
    return out.getvalue()


def _gains(history: Sequence[Sequence[float]]) -> list[Point]:
    """The start, and each point at which the cost was the lowest so far."""
    gains: list[Point] = []
    for shots, cost in history:
        if not gains or cost < gains[-1][1]:
            gains.append((shots, cost))
    return gains


def _even_ticks(low: float, high: float) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / 7))
    step = next(k * power for k in (1, 2, 5, 10) if (high - low) / (k * power) <= 7)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _log_ticks(first: float, last: float) -> Iterator[int]:
    leading = (1,) if last > 3000 * first else (1, 2, 5)
    counts = (k * 10**power for power in range(len(str(int(last)))) for k in leading)
    return (count for count in counts if first <= count <= last)
