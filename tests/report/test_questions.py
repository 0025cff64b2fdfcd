"""The pages and files that answer questions about a division."""

import pandas as pd
import pytest
from matplotlib.colors import to_hex

import regionopt as ro
from regionopt import report
from tests.oracle import random_problem


@pytest.mark.usefixtures("blank_figures")
def test_the_page_and_the_files_say_who_loses(problem, tmp_path):
    answer = ro.evaluate(problem, "province", against="open")
    report.save(answer, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    for title in ("Who loses, by province", "The largest links that are cut", "Who moves"):
        assert f"<h2>{title}" in page
    lost = pd.read_csv(tmp_path / "losses_by_area.csv")["daily_trips_lost"].sum()
    assert lost * problem.horizon == pytest.approx(2 * (problem.open_mobility - answer.mobility))
    assert len(pd.read_csv(tmp_path / "moved.csv")) == answer.change.areas


def test_the_map_of_firmness_has_one_colour_for_each_class(problem, ax):
    firmness = ro.explain(ro.evaluate(problem, "province", constraints=[ro.Together(problem.country.ids[:2])]))
    report.plot_firmness(firmness, ax)
    legend = ax.get_legend()
    colours = {
        text.get_text().lower(): to_hex(patch.get_facecolor())
        for text, patch in zip(legend.get_texts(), legend.get_patches(), strict=True)
    }
    assert len(set(colours.values())) == len(colours) > 1
    drawn = [to_hex(colour) for colour in ax.collections[0].get_facecolors()]
    assert drawn == [colours[name] for name in firmness.to_frame()["firmness"]]


@pytest.mark.parametrize(("area", "table"), [(None, "cheapest_moves.csv"), (0, "moves.csv")])
@pytest.mark.parametrize("has_map", [True, False])
def test_an_explanation_is_saved_and_loaded(area, table, has_map, problem, tmp_path):
    problem = problem if has_map else random_problem(0, 8)
    name = None if area is None else problem.country.ids[area]
    explanation = ro.explain(problem.evaluate("province", leakage=0.1), name)
    report.save(explanation, tmp_path)
    assert ("<h2>The division</h2>" in (tmp_path / "report.html").read_text("utf-8")) == has_map
    assert pd.read_csv(tmp_path / table)["cost_change"].min() == pytest.approx(explanation.moves[0].cost_change)
    assert ro.load_result(tmp_path, problem).evaluation.infections == explanation.base.infections
