import io
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import regionopt as ro
from regionopt import report
from regionopt.model.terms import Bonus
from regionopt.studies.plan import Plan
from tests.report.cases import AWKWARD_NAMES, grid, peeled_frontier


def lines_of(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_the_trade_off_plot_holds_the_frontier_curves_benchmarks_and_arrows(problem, ax):
    sweeps = tuple(ro.sweep(problem, family, [0.5, 4]) for family in ("mobility", "adaptive"))
    frontier = replace(peeled_frontier(problem, 10), sweeps=sweeps)
    start, end = sweeps[0].points[1], frontier.points[2]
    lines = lines_of(report.plot_trade_off(frontier, ax, arrows=[(start, end)]))
    columns = ["mobility_share", "infections"]
    assert lines["Best divisions found"] == pytest.approx(frontier.to_frame()[columns].to_numpy())
    assert lines["Mobility regions (η)"] == pytest.approx(sweeps[0].to_frame()[columns].to_numpy())
    assert lines["Adaptive mobility regions (ζ)"] == pytest.approx(sweeps[1].to_frame()[columns].to_numpy())
    assert lines["Benchmarks"][0] == pytest.approx([1, problem.open_infections])
    (arrow,) = (text for text in ax.texts if not text.get_text())
    assert (arrow.xyann, arrow.xy) == ((start.mobility_share, start.infections), (end.mobility_share, end.infections))


def test_a_frontier_has_the_rivals_curves(problem, ax):
    lines = lines_of(report.plot_trade_off(peeled_frontier(problem, 4), ax))
    for share, infections in lines["Less travel everywhere"]:
        assert problem.evaluate("closed", leakage=min(share, 1)).infections == pytest.approx(infections)
    ends = np.array([[1, problem.open_infections], [0, problem.closed_infections]])
    assert lines["Incidence threshold"][[0, -1]] == pytest.approx(ends)
    assert len(lines["Incidence threshold by province"]) > 2


def test_a_result_has_a_marker_for_each_rival(result, ax):
    lines = lines_of(report.plot_trade_off(result, ax))
    assert len(result.rivals) == 3
    for rival in result.rivals:
        assert lines[rival.name.capitalize()].tolist() == [[rival.mobility_share, rival.infections]]


def test_the_dashed_line_joins_outcomes_of_the_results_cost(result, ax):
    share, infections = lines_of(report.plot_trade_off(result, ax))["Same cost; above it costs more"].T
    assert (1 - share) * result.problem.open_mobility + result.gamma * infections == pytest.approx([result.cost] * 2)


def test_the_dashed_line_says_which_terms_it_leaves_out(problem, ax):
    bonus = Bonus({problem.country.ids[:2]: 1000.0}, name="schools")
    evaluation = problem.evaluate("province", ro.Objective(300, terms=[bonus]))
    lines = lines_of(report.plot_trade_off(evaluation, ax))
    assert "Same cost; above it costs more" not in lines
    share, infections = lines["Same cost, not counting schools"].T
    assert (1 - share) * problem.open_mobility + 300 * infections == pytest.approx([evaluation.cost] * 2)


def test_the_benchmarks_names_do_not_overlap(result, ax):
    report.plot_trade_off(result, ax).figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    isolations = [name for name in result.compared if name.startswith("isolate ")]
    assert len(lines_of(ax)["Isolating one area or group"]) == len(isolations) > 1
    assert len(boxes) == len(result.compared) - len(isolations)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_long_names_go_to_the_legend_which_hides_no_point(result, ax):
    name = "the division that the ministry proposed last spring"
    report.plot_trade_off({name: result.problem.evaluate("province")}, ax).figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts] == ["A"]
    assert ax.get_legend().get_texts()[-1].get_text() == f"A: {name}"
    assert not ax.get_legend().get_window_extent().contains(*ax.transData.transform(ax.lines[0].get_xydata()[0]))


@pytest.mark.filterwarnings("ignore:Glyph", "ignore:Matplotlib currently")
@pytest.mark.parametrize("plot", [report.plot_trade_off, report.plot_epidemic])
def test_names_are_not_read_as_mathematics(plot, result, ax):
    plot(dict.fromkeys(AWKWARD_NAMES, result), ax).figure.savefig(io.BytesIO())
    shown = [text.get_text() for text in ax.figure.findobj(Text)]
    assert r"\$\nonsense{\$ and 5\$" in shown
    assert any(text.startswith("_line break") for text in shown)


@pytest.mark.parametrize("plot", [report.plot_trade_off, report.plot_epidemic])
@pytest.mark.parametrize("given", ["province", 3, {}, {"provinces": "province"}])
def test_what_cannot_be_plotted_is_refused(plot, given, ax):
    with pytest.raises(ro.InputError):
        plot(given, ax)


@pytest.mark.parametrize("name", sorted(set(report.__all__) - {"save"}))
def test_every_function_refuses_an_argument_of_the_wrong_type(name):
    with pytest.raises(ro.InputError, match="got int"):
        getattr(report, name)(3)


def test_the_epidemic_curve_follows_the_trajectory(problem, ax):
    report.plot_epidemic(problem.evaluate("province", leakage=0.2), ax)
    days = problem.trajectory("province", leakage=0.2).groupby("day").sum()
    assert ax.lines[0].get_ydata() == pytest.approx((days.infectious_tested + days.infectious_untested).to_numpy())


def test_the_epidemic_curve_follows_the_whole_response(result, ax):
    evaluation = result.problem.evaluate(result.division, leakage=0.1, substitution=0.5, closed_factor=0.3)
    (line,) = report.plot_epidemic(evaluation, ax, series="infections").lines
    assert line.get_ydata()[-1] == pytest.approx(evaluation.infections)


def test_random_runs_show_their_median_and_bands(problem, ax):
    runs = ro.simulate(problem, method="poisson", runs=21)
    report.plot_epidemic(runs, ax, series="infections")
    ranked = np.sort(runs.run_infections)
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([ranked[10], problem.open_infections])
    assert [band.get_paths()[0].vertices[:, 1].max() for band in ax.collections] == pytest.approx(ranked[[19, 15]])


def test_a_plans_periods_join_into_one_long_horizon(problem, ax):
    later = ro.Problem(problem.country, problem.final_state("province"))
    periods = (problem.evaluate("province"), later.evaluate("province"))
    report.plot_epidemic(Plan(periods, periods), ax, series="infections")
    whole = ro.Problem(problem.country, horizon=60).evaluate("province")
    assert ax.lines[0].get_xydata()[-1] == pytest.approx([60, whole.infections])


def test_scenarios_of_any_horizon_compare_by_the_share_prevented(ax):
    problem = ro.Problem(grid(3, 2))
    study = ro.sensitivity(problem, ranges={"horizon": [90]}, effort=0.1)
    base_line, markers = report.plot_sensitivity(study, ax).lines
    longer = ro.Problem(problem.country, horizon=90).evaluate(study.base.division)
    assert base_line.get_xdata()[0] == study.base.prevented_share
    assert markers.get_xdata() == pytest.approx([longer.prevented_share])


def test_concentration_is_drawn_by_date_with_its_levels(ax):
    series = pd.Series([0.9, 0.4], index=["2020-03-01", "2020-03-11"])
    curve, level = report.plot_concentration(series, ax, levels={"even": 0.1}).lines
    assert np.diff(curve.get_xydata(), axis=0)[0] == pytest.approx([10, -0.5])
    assert level.get_ydata() == [0.1, 0.1]


@pytest.mark.parametrize("one_way", [False, True])
def test_the_line_marked_r_1_is_where_r_is_1(problem, ax, one_way):
    line = report.plot_reproduction_number(problem.country, ax, one_way=one_way).collections[1].get_paths()[0]
    assert len(line.vertices) > 20
    for tested, local in line.vertices[::10]:
        parameters = ro.Parameters(
            transmission_probability=problem.transmission_probability, tested_fraction=tested, local_fraction=local
        )
        assert ro.reproduction_number(problem.country, parameters, one_way=one_way) == pytest.approx(1)


def test_the_line_marked_r_1_follows_contact_factors(problem, ax):
    country = problem.country.with_contact_factor(np.where(np.arange(60) == 7, 1.5, 0.9))
    line = report.plot_reproduction_number(country, ax).collections[1].get_paths()[0]
    assert len(line.vertices) > 20
    for tested, local in line.vertices[::10]:
        parameters = ro.Parameters(
            transmission_probability=problem.transmission_probability, tested_fraction=tested, local_fraction=local
        )
        assert ro.reproduction_number(country, parameters) == pytest.approx(1, abs=0.002)


def test_new_infections_by_day_add_up_to_the_total(ax, result):
    (line,) = report.plot_epidemic(result, ax, series="new_infections").lines
    assert list(line.get_xdata()) == list(range(1, 31))
    assert line.get_ydata().sum() == pytest.approx(result.infections)
