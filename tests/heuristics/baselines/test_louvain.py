import numpy as np

import regionopt as ro


def test_louvain_ends_where_no_subregion_gains_by_moving(demo):
    found, districts = ro.louvain(demo, "district"), demo.country.grouping("district")
    labels = found.division.labels
    assert ro.KeepWhole("district").allows(found)
    assert found.objective > demo.evaluate("district").objective
    for region in range(labels.max() + 2):
        for movers in [*(districts == one for one in set(districts)), *(labels == one for one in set(labels))]:
            assert demo.evaluate(np.where(movers, region, labels)).objective <= found.objective + 1e-8 * found.cost
