import numpy as np
import shapely

from regionopt.report.rectangles import Rectangles


def random_rectangles(random, count):
    low = random.random((count, 2))
    high = low + 0.4 * random.random((count, 2))
    return Rectangles(low, high), shapely.box(*low.T, *high.T)


def test_overlaps_agree_with_shapely():
    random = np.random.default_rng(0)
    rectangles, boxes = random_rectangles(random, 20)
    others, other_boxes = random_rectangles(random, 15)
    assert np.array_equal(rectangles.overlaps(others), shapely.intersects(boxes[:, None], other_boxes))


def test_a_line_crosses_the_rectangles_that_hold_one_of_its_samples():
    random = np.random.default_rng(1)
    rectangles, boxes = random_rectangles(random, 20)
    lines = np.linspace(random.random((7, 2)), random.random((7, 2)), 12, axis=1)
    assert np.array_equal(rectangles.crossed_by(lines), shapely.intersects(boxes[:, None], shapely.multipoints(lines)))
    assert Rectangles.empty().crossed_by(lines).shape == (0, 7)
