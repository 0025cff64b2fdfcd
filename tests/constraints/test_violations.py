"""What a division breaks, on a chain of five areas where the answer can be seen."""

import pandas as pd
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.constraints.violations import violations

AREAS = pd.DataFrame({"id": list("abcde"), "population": [5e4, 4e4, 3e4, 2e4, 1e4], "province": list("NNNSS")})
CHAIN = pd.DataFrame({"a": list("abcd"), "b": list("bcde")})
FLOWS = pd.DataFrame({"origin": CHAIN["a"], "destination": CHAIN["b"], "trips": 100})
# The regions are a, b and e; c; and d.
LABELS = [0, 0, 1, 2, 0]


def broken(*constraints):
    problem = ro.Problem(ro.Country.from_frames(AREAS, FLOWS, CHAIN), ro.Outbreak("a"))
    return violations(problem.evaluate(LABELS), Rules.of(problem, constraints).constraints)


@pytest.mark.parametrize(
    ("constraint", "areas", "words"),
    [
        (ro.Contiguous(), "e", "1 region in several pieces, with 1 area cut off: e"),
        (ro.Within("province"), "e", "crosses the border of its province"),
        (ro.KeepWhole("province"), "ce", "cuts 2 areas off"),
        (ro.Together("c", "d"), "cd", "lie in 2 regions"),
        (ro.Apart("e", "c", "a"), "ae", "share a region"),
        (ro.FixedRegion("a", "b"), "e", "differs by 1 area"),
        (ro.MinPopulation(25_000), "d", "1 region has fewer than 25,000"),
        (ro.MaxPopulation(60_000), "abe", "1 region has more than 60,000"),
        (ro.MaxRegions(2), "", "is 3, against a limit of 2"),
        (ro.MaxTripLoss(0.5), "cde", "up to 100%, are lost in 3 areas"),
        (ro.MinMobility(0.5), "", "25.00% of the trips are kept, against a floor of 50.00%"),
        (ro.MaxInfections(1), "", "against a cap of 1"),
        (ro.MaxGroupInfections("province", {"N": 1e9, "S": 0}), "de", "in province S ("),
        (ro.MaxBorder(2), "", "is 3.0, against a limit of 2.0"),
        (ro.MaxChange("province", 1), "", "is 2.0, against a limit of 1.0"),
        (lambda _: False, "", "does not hold"),
    ],
)
def test_each_rule_names_the_areas_at_fault(constraint, areas, words):
    (violation,) = broken(constraint)
    assert violation.areas == tuple(areas)
    assert words in violation.message


def test_closed_areas_are_exempt_and_a_rule_that_holds_is_not_listed():
    assert broken(ro.ClosedAreas(), ro.MinPopulation(25_000), ro.MaxRegions(1)) == ()
