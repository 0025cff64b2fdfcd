import io
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg

import regionopt as ro
from regionopt import report
from tests.report.cases import AWKWARD_NAMES, grid, touching, united_states, with_shapes


def pixels_at(ax, points):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())
    return [tuple(image[-int(y), int(x), :3]) for x, y in ax.transData.transform(points)]


def test_each_area_is_painted_in_its_regions_colour_and_closed_areas_in_one(ax):
    assert report.plot_map(ro.Division(touching(grid(7, 1)), [0, 0, 1, 2, 3, 3, 4]), ax) is ax
    pixels = pixels_at(ax, [(x + 0.2, 0.1) for x in range(7)])
    assert [pixels.index(pixel) for pixel in pixels] == [0, 0, 2, 2, 4, 4, 2]
    assert sorted(text.get_text() for text in ax.texts) == ["1 Town 0", "2 Town 4", "Town 2 +1", "Town 6"]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Closed: 3 areas in 2 zones"]
    outlines = {(ring[:, 0].min().round(), ring[:, 0].max().round()) for ring in ax.collections[1].get_segments()}
    assert outlines == {(0, 2), (2, 4), (4, 6), (6, 7)}


def test_the_areas_that_change_region_are_hatched(ax):
    after = ro.Division(grid(6, 1), [0, 0, 0, 0, 1, 1])
    report.plot_map(after, ax, change=ro.Change.between("half", after))
    (hatched,) = [collection for collection in ax.collections if collection.get_hatch()]
    assert [path.get_extents().x0 for path in hatched.get_paths()] == [3]
    assert ax.get_legend().get_texts()[0].get_text() == "Changes region: 1 area, 49,970 people"


def test_small_regions_side_by_side_are_all_named_and_no_names_overlap(ax):
    country = ro.instances.demo()
    labels = np.zeros(len(country), dtype=int)
    ring = country.adjacency[[200]].indices
    for region, area in enumerate([*ring, 200], start=1):
        labels[area] = region
        labels[next(other for other in range(len(country)) if not labels[other] and other not in ring)] = region
    report.plot_map(ro.Division(country, labels), ax).figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert sum(not text.get_text().isdigit() for text in ax.texts) == labels.max() + 1 > 4
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


def test_holes_stay_empty_and_crossed_or_missing_shapes_do_no_harm(ax):
    lake = shapely.Polygon([(0, 0), (3, 0), (3, 3), (0, 3)], [[(1, 1), (2, 1), (2, 2), (1, 2)]])
    bow_tie = shapely.Polygon([(3, 0), (6, 3), (6, 0), (3, 3)])
    country = with_shapes(grid(4, 1), [lake, bow_tie, None, shapely.Point(9, 9)])
    report.plot_map(ro.Division.closed(country), ax)
    water, land, wing = pixels_at(ax, [(1.5, 1.5), (0.2, 0.2), (5.8, 1)])
    assert water != land == wing
    assert water == (255, 255, 255)


def test_a_degree_of_longitude_is_half_as_long_at_60_north(ax):
    country = with_shapes(grid(2, 1), shapely.box([10, 11], 59.5, [11, 12], 60.5), in_degrees=True)
    assert report.plot_map(ro.Division.open(country), ax).get_aspect() == pytest.approx(2)


def test_areas_on_either_side_of_the_antimeridian_are_neighbours(ax):
    country = with_shapes(grid(2, 1), shapely.box([179, -180], 0, [180, -179], 1), in_degrees=True)
    assert np.ptp(report.plot_map(ro.Division.closed(country), ax).get_xlim()) == pytest.approx(2, rel=0.05)


def test_the_aleutians_stay_beside_alaska(data, ax):
    west, east = report.plot_map(ro.Division.of(united_states(data), "state"), ax).get_xlim()
    assert -190 < west < -185
    assert -68 < east < -64


def test_shaded_maps_show_the_areas_values(ax):
    country = grid(3, 1)
    problem = ro.Problem(country, ro.Spread(exposed=1e-3 * country.population.sum(), days=0))
    assert report.plot_infection_density(problem, ax).collections[0].get_array().data == pytest.approx([100] * 3)
    # Area 0 has 900 trips with area 1 and 225 with area 2; a tenth of the forbidden trips happens anyway.
    lost = report.plot_trips_lost(problem.evaluate(np.array([0, 0, 1]), leakage=0.1), ax.figure.add_subplot())
    assert lost.collections[0].get_array().data == pytest.approx(0.9 * np.array([0.2, 0.5, 1]))


def test_maps_can_be_drawn_with_nobody_infected(ax):
    problem = ro.Problem(grid(3, 1), ro.Spread(exposed=0))
    report.plot_map(problem.evaluate("half"), ax)
    assert not report.plot_infection_density(problem, ax).collections[-2].get_array().any()


@pytest.mark.filterwarnings("ignore:Glyph", "ignore:Matplotlib currently")
@pytest.mark.parametrize("name", AWKWARD_NAMES[2:8])
def test_the_hardest_hit_area_is_named_in_plain_text(ax, name):
    report.plot_map(ro.Problem(grid(3, 3, [name])).evaluate("half"), ax).figure.savefig(io.BytesIO())
    assert name[:4] in ax.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("plot", [report.plot_map, report.plot_trips_lost])
def test_without_boundaries_the_error_says_why(plot, ax):
    with pytest.raises(ro.InputError, match="grid has no boundaries"):
        plot(ro.Division.open(replace(grid(2, 2), boundaries=None)), ax)
    with pytest.raises(ro.InputError, match="got str"):
        plot("province", ax)
