import itertools

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb

import regionopt as ro
from regionopt.report.geography.colouring import CLOSED, CLOSED_COLOUR, PALETTE, colour
from regionopt.report.geography.layout import Layout
from tests.report.cases import grid

# Machado, Oliveira and Fernandes (2009), at full severity; they act on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(name, vision):
    linear = ((np.array(to_rgb(name)) + 0.055) / 1.055) ** 2.4
    x, y, z = np.cbrt(RGB_TO_XYZ @ np.clip(VISION[vision] @ linear, 0, 1) / RGB_TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_the_palette_stays_apart_for_colour_blind_readers(vision):
    for one, other in itertools.combinations([*PALETTE, CLOSED_COLOUR], 2):
        assert np.linalg.norm(cielab(one, vision) - cielab(other, vision)) > 15, (one, other)


@pytest.fixture(scope="module")
def country():
    return ro.instances.demo()


def assert_neighbours_differ(division, layout):
    shapes = np.array(division.country.boundaries.shapes)
    first, second = division.labels[shapely.STRtree(shapes).query(shapes, "intersects")]
    fills = np.array([colour(number) for number in layout.colours])
    closed = np.bincount(division.labels) == 1
    assert ((fills == CLOSED_COLOUR) == closed).all()
    assert ((fills[first] == fills[second]) == ((first == second) | closed[first] & closed[second])).all()


def test_200_regions_need_only_the_palette(country):
    division = ro.mobility_regions(country, count=200)
    layout = Layout.of(division)
    assert_neighbours_differ(division, layout)
    assert layout.colours.max() < len(PALETTE)


@pytest.mark.parametrize("count", [2, 20, 200])
def test_neighbours_differ_in_scattered_regions_whatever_colours_came_before(country, count):
    random = np.random.default_rng(count)
    division = ro.Division(country, random.integers(count, size=len(country)))
    assert_neighbours_differ(division, Layout.of(division))
    assert_neighbours_differ(division, Layout.of(division, random.integers(10, size=len(country))))


def test_regions_keep_their_colours_when_another_splits(country):
    before = ro.Division.of(country, "district")
    after = ro.Division(country, np.where(np.arange(len(country)) == before.members[0][-1], -1, before.labels))
    old = Layout.of(before).colours[before.labels]
    new = Layout.of(after, old).colours[after.labels]
    assert np.flatnonzero(old != new).tolist() == [before.members[0][-1]]


def test_a_detached_piece_is_tied_to_the_nearest_area_of_its_region_and_numbered():
    division = ro.Division(grid(12, 1), [0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 1, 1])
    layout = Layout.of(division)
    assert layout.ties.tolist() == [[10, 8]]
    assert [label.text for label in layout.labels] == ["1 Town 0", "2 Town 6", "Town 9", "2"]


def test_scattered_pieces_are_tied_in_a_chain_not_a_fan():
    division = ro.Division(grid(14, 1), [0, 0, 0, 0, 0, 0, 1, 1, 2, 1, 3, 1, 4, 1])
    assert sorted(map(sorted, Layout.of(division).ties.tolist())) == [[7, 9], [9, 11], [11, 13]]


def test_a_region_that_fills_the_map_shares_its_colour_with_none(country):
    layout = Layout.of(ro.Division(country, np.minimum(np.arange(len(country)) // 2, 50)))
    assert layout.colours[0] not in layout.colours[1:]


def test_a_dozen_regions_all_differ_in_colour_whatever_colours_came_before(country):
    division = ro.Division(country, np.arange(len(country)) % 12)
    for previous in (None, np.full(len(country), 3), np.full(len(country), CLOSED)):
        assert sorted(Layout.of(division, previous).colours) == list(range(12))


def test_a_towns_name_points_at_that_town(country):
    closed = country.grouping("district") == 3
    labels = np.where(closed, -1 - np.arange(len(country)), ro.mobility_regions(country, count=6).labels)
    placed = [label for label in Layout.of(ro.Division(country, labels)).labels if not label.text.isdigit()]
    assert len(placed) >= 6
    assert all(country.names[label.area] in label.text and label.leader for label in placed)
    assert f"+{closed.sum() - 1}" in [label.text.split()[-1] for label in placed]
