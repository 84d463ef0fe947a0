"""A picture of an estimate shows what the solver had, and nothing where it had nothing."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from ioa.plots import method, steps, style
from ioa_core import Iteration, Split

# It falls at first, so a chord that is continued flat to the right would rise above it.
SPLIT = Split(lambda z: (z - 4) ** 3 - 40 * z, lambda z, _: 3 * (z - 4) ** 2 - 40, 0.0, 4.0, 8.0)


@pytest.mark.parametrize(
    ("points", "tangent_points", "spans"),
    [
        ([0, 2, 8], [4, 8], {"chords": (0, 4), "tangents": (4, 8)}),
        ([], [4, 8], {"tangents": (4, 8)}),
        ([0, 4], [], {"chords": (0, 4)}),
        ([], [], {}),
        ([1, 2, 3], [], {"chords": (1, 3)}),
        ([2], [], {"chords": (2, 2)}),
        ([3, 6], [5, 6], {"chords": (3, 4), "tangents": (4, 8)}),
        ([5, 6], [5, 6], {"tangents": (4, 8)}),
    ],
)
def test_an_estimate_is_drawn_only_where_it_holds(points, tangent_points, spans):
    ax = method.draw_estimate(SPLIT, points, tangent_points, Figure().subplots())
    lines, labels = ax.get_legend_handles_labels()
    drawn = {label: line.get_data() for line, label in zip(lines, labels, strict=True)}
    assert {label: (z[0], z[-1]) for label, (z, _) in drawn.items()} == {
        "true cost": (0, 8),
        **spans,
    }
    for z, height in drawn.values():
        assert (height <= SPLIT.function(z) + 1e-9).all()


@pytest.fixture
def panels(monkeypatch):
    """The axes of each panel, in place of its image."""
    monkeypatch.setattr(steps, "_png", lambda ax: ax)


def iteration(z, points, tangent_points, bound=-300.0, objective=-50.0):
    q, h = np.array(points, dtype=float), np.array(tangent_points, dtype=float)
    return Iteration(bound, objective, 0.0, np.array([z]), (q,), (h,), ())


@pytest.mark.parametrize(
    ("z", "points", "tangent_points", "height"),
    [
        (2.0, [1, 3], [], -94),
        (3 + 1e-12, [1, 3], [], -121),
        (3.5, [1, 3], [6], np.nan),
        (2.0, [], [6], np.nan),
        (4.0, [], [4, 6], -160),
        (7.0, [], [6], -260),
        (7.0, [0, 8], [], np.nan),
    ],
)
def test_the_masters_choice_is_marked_on_its_estimate_or_not_at_all(
    panels, z, points, tangent_points, height
):
    _, (ax, _) = steps.bounds_closing(SPLIT, [iteration(z, points, tangent_points)]).frames[1]
    (mark,) = [line for line in ax.lines if line.get_color() == style.LOWER]
    assert mark.get_ydata()[0] == pytest.approx(height, nan_ok=True)


def test_the_captions_name_only_chords_that_exist():
    figure = steps.bounds_closing(SPLIT, [iteration(2.0, [1, 3], []), iteration(6.0, [], [])])
    assert figure.frames[0][0].endswith("The chords join the points 1, 3.")
    assert figure.frames[3][0].endswith("There are no chords.")


def test_a_bound_that_is_still_infinite_does_not_set_the_scale(panels):
    history = [iteration(np.nan, [], [], -np.inf, np.inf), iteration(2.0, [1, 3], [], -200, -100)]
    _, (_, bounds) = steps.bounds_closing(SPLIT, history).frames[-1]
    assert bounds.get_ylim() == pytest.approx((-215, -85))
