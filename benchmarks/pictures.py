"""Redraw the pictures in docs/images: those that are named, or all."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import cirq_roster as cr
from benchmarks import drawings
from cirq_roster.files import write_atomically
from cirq_roster.report.figures import png_bytes

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
DRAWN = {
    "exchange": drawings.exchange,
    "guarded-block": drawings.guarded_block,
    "chain-block": drawings.chain_block,
    "swap-network": drawings.swap_network,
    "chip": drawings.chip,
    "tiles": drawings.tiles,
}
MEASURED: dict[str, tuple[Callable[[str], object], str]] = {
    "search": (
        lambda out: cr.solve_by_windows(cr.load_problem(EXAMPLES / "month.csv"), out=out),
        "search.png",
    ),
    "paper-depth": (cr.reproduce, "depth.png"),
    "willow-study": (
        lambda out: cr.run_study(EXAMPLES / "willow-study.toml", out),
        "plots/by-noise-scale.png",
    ),
    "scaling-study": (
        lambda out: cr.run_study(EXAMPLES / "scaling-study.toml", out),
        "plots/scaling-gain.png",
    ),
}
"""A job that writes to a folder, and its plot there."""


def picture(name: str) -> bytes:
    if name in DRAWN:
        return png_bytes(DRAWN[name](), dpi=130)
    job, plot = MEASURED[name]
    with TemporaryDirectory() as out:
        job(out)
        return Path(out, plot).read_bytes()


def main(chosen: Sequence[str]) -> None:
    known = [*DRAWN, *MEASURED]
    if unknown := set(chosen) - set(known):
        sys.exit(f"there is no picture {min(unknown)}; the pictures are {', '.join(known)}")
    for name in chosen or known:
        print(f"drawing {name}", file=sys.stderr, flush=True)
        write_atomically(ROOT / "docs" / "images" / f"{name}.png", picture(name))


if __name__ == "__main__":
    main(sys.argv[1:])
