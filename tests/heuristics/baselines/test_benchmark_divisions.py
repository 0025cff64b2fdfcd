import regionopt as ro


def test_the_benchmarks_isolate_the_outbreak_and_its_groups(netherlands):
    divisions = ro.benchmark_divisions(ro.Problem(netherlands, "uden"))
    assert {name: division.region_count for name, division in divisions.items()} == {
        "open": 1,
        "closed": 380,
        "province": 12,
        "security_region": 25,
        "isolate Uden": 2,
        "isolate province Noord-Brabant": 2,
        "isolate security_region Brabant-Noord": 2,
    }
