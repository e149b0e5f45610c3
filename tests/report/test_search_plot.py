import io

import pytest
from PIL import Image

from cirq_roster.report.search_plot import HEIGHT, WIDTH, search_drawing, search_png


def search(history, control, optimum=50.0, **keys):
    windows = {"history": history, "shots": history[-1][0], "control": {"history": control}}
    return {"windows": windows, "optimal_cost": optimum, "optimal_proven": True} | keys


LONG = search(
    [[0, 170.0], [60, 140.0], [400, 60.0], [500, 70.0], [800, 50.0], [9000, 50.0]],
    [[0, 170.0], [60, 150.0], [1540, 52.0], [9000, 52.0]],
    greedy_best={"cost": 55.0, "draws": 9000},
)


def test_the_gains_fill_the_width_and_the_legend_gives_the_shots_to_each_best():
    lines, texts = search_drawing(LONG)
    steps = [
        x for points, _, width in lines if width == 2 and len(points) > 2 for x, _ in points[1:-1]
    ]
    assert max(steps) - min(steps) > 0.8 * WIDTH
    assert {
        "circuits: 50 after 800 shots",
        "control: 52 after 1,540 shots",
        "greedy, best of 9,000 draws: 55",
        "exact optimum: 50",
    } <= {text.text for text in texts}


@pytest.mark.parametrize(
    "run",
    [
        LONG,
        search([[0, 0.0]], [[0, 0.0]], 0.0),
        search([[0, 1e15], [1, 1e15 - 2]], [[0, 1e15]], 1e15 - 2),
        search([[0, -1e-9], [10**7, -3e-9]], [[0, -1e-9], [2, -2e-9]], -3e-9),
        search([[0, 9.0], [20, 7.0]], [[0, 9.0]], 8.0, optimal_proven=False, optimal_bound=5.0),
    ],
    ids=["month", "nothing to gain", "huge", "tiny", "unproven"],
)
def test_everything_lies_within_the_picture(run):
    lines, texts = search_drawing(run)
    points = [point for line in lines for point in line.points] + [text.at for text in texts]
    assert all(0 <= x <= WIDTH and 0 <= y <= HEIGHT for x, y in points)
    image = Image.open(io.BytesIO(search_png(run)))
    assert image.width * HEIGHT == image.height * WIDTH
    assert len(image.getcolors(2**20)) > 2
