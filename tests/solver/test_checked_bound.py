"""A bound that is broken on purpose must never come out as a proof."""

import json
import math
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import regionopt as ro
from regionopt.formulations.checked_bound import checked_bound
from regionopt.solver import stages
from regionopt.studies.compare_bounds import compare_bounds as comparing


@pytest.fixture(scope="module")
def problem():
    return ro.Problem(ro.instances.demo(areas=24))


def lower(monkeypatch, module, solver, attribute):
    """Make a solver's bound a tenth too low."""
    sound = getattr(module, solver)

    def broken(*arguments, **keywords):
        answer = sound(*arguments, **keywords)
        return replace(answer, **{attribute: getattr(answer, attribute) - 0.1 * abs(getattr(answer, attribute))})

    monkeypatch.setattr(module, solver, broken)


def test_only_rounding_is_forgiven(problem):
    best, notes = problem.evaluate("province"), []
    assert checked_bound(best.objective + 5, best, notes) == best.objective + 5
    assert checked_bound(best.objective - 1e-12 * best.cost, best, notes) == best.objective
    assert not notes
    for bound in (best.objective - 1e-7 * problem.open_mobility, -math.inf, math.nan):
        with pytest.warns(RuntimeWarning, match="withheld"):
            assert checked_bound(bound, best, notes) is None
    assert len(notes) == 3


@pytest.mark.parametrize(
    ("areas", "owner", "solver", "attribute"),
    [(24, stages.Certificate, "refine", "value"), (8, stages, "exact_optimum", "upper_bound")],
)
def test_solve_withholds_a_broken_bound(monkeypatch, areas, owner, solver, attribute):
    lower(monkeypatch, owner, solver, attribute)
    with pytest.warns(RuntimeWarning, match="withheld"):
        result = ro.solve(ro.Problem(ro.instances.demo(areas=areas)), effort=0.05)
    assert (result.upper_bound, result.gap) == (None, None)
    assert "Proved" not in str(result)
    assert any("withheld" in note for note in result.to_dict()["notes"])


def test_compare_bounds_withholds_both_kinds_of_broken_bound(monkeypatch, problem):
    lower(monkeypatch, comparing, "certified_bound", "value")
    lower(monkeypatch, comparing, "exact_optimum", "upper_bound")
    with pytest.warns(RuntimeWarning, match="withheld") as caught:
        found = ro.compare_bounds(problem, "province")
    assert len(caught) == 2
    answer = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (answer["upper_bound"], answer["subregion_optimal"]) == (None, False)
    assert "does better" not in str(found)
    assert "withheld; see the notes" in str(found)
    assert len(found.plot_bounds(Figure().add_subplot()).collections) == 1
