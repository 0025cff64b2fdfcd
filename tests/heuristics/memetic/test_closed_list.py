import numpy as np

from regionopt.heuristics.memetic.closed_list import closed_list


def test_the_list_leaves_one_open_region_and_no_area_gains_by_opening_or_closing(demo, local_search):
    search = local_search(problem=demo)
    found = demo.evaluate(closed_list(search).labels)
    assert found.division.open_region_count == 1
    assert not search.data.rules.closed_areas
    areas = np.arange(len(demo.country))
    for area in areas:
        is_closed = found.division.is_closed ^ (areas == area)
        assert demo.evaluate(np.where(is_closed, 1 + areas, 0)).cost > found.cost * (1 - 1e-3)
