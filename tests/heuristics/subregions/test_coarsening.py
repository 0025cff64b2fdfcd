import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.subregions.coarsening import subregions_for


def test_the_milps_subregions_honour_the_constraints(demo):
    names = demo.country.names
    borders = [ro.Within("province"), ro.Contiguous(), ro.Apart(*names[:4])]
    whole = [ro.KeepWhole("district"), ro.Together(names[0], names[-1])]
    for constraints in (borders, whole, [ro.MaxPopulation(2 * demo.country.population.max())]):
        subregions = subregions_for(demo, Rules.of(demo, constraints), 20)
        assert subregions.region_count <= 45
        assert all(constraint.allows(demo.evaluate(subregions)) for constraint in constraints)
    assert subregions_for(demo, Rules.of(demo), 20).region_count == 20
