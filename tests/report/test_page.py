"""The page, driven in headless Chromium and Firefox."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt import report
from regionopt.model.terms import Bonus
from tests.report.browsers import PHONE, area
from tests.report.cases import AWKWARD_NAMES, blank_figures, grid, peeled_frontier, touching

DUTCH_NAMES = [
    "Bergen op Zoom",
    "Steenbergen",
    "Súdwest-Fryslân",
    "Sittard-Geleen",
    "Bergen (NH.)",
    "Bergen (L.)",
    "'s-Hertogenbosch",
    "Tønder",
    "Laren",
    "Laren",
    "Berg en Dal",
    "Maastricht",
]


@pytest.fixture(scope="module")
def frontier():
    return peeled_frontier(ro.Problem(replace(touching(grid(6, 5, AWKWARD_NAMES)), name=AWKWARD_NAMES[1])), 31)


@pytest.fixture(scope="module")
def frontier_folder(frontier, tmp_path_factory):
    return report.save(frontier, tmp_path_factory.mktemp("frontier"))[0].parent


@pytest.fixture(scope="module")
def result_folder(result, tmp_path_factory):
    return report.save(result, tmp_path_factory.mktemp("result"))[0].parent


@pytest.fixture(scope="module")
def towns_folder(tmp_path_factory):
    evaluation = ro.Problem(grid(4, 3, DUTCH_NAMES)).evaluate("half")
    with blank_figures():
        return report.save(evaluation, tmp_path_factory.mktemp("towns"))[0].parent


def assert_shows(tab, point):
    division = point.division
    counts = [f"{len(division.closed_areas)}", f"{division.open_region_count}"]
    figures = tab.texts("#figures strong")
    assert figures[:3] == [*counts, f"{point.mobility_share:.1%}"]
    assert figures[4] == f"{point.infections:,.0f}"
    assert figures[5:] == ([] if point.border_km is None else [f"{point.border_km:,.0f}"])
    assert len(tab.texts("#outlines path")) == division.open_region_count + len(division.closed_zones)
    open_regions = [areas for areas in division.members if len(areas) > 1]
    for table, groups in (("region", open_regions), ("zone", division.closed_zones)):
        people = tab.texts(f"#{table}-rows td:nth-child(3)")
        assert people == [f"{division.country.population[areas].sum():,.0f}" for areas in groups[:12]]


def slide_to(tab, position):
    tab.run("(position) => { slider.value = position; slider.dispatchEvent(new Event('input')); }", position)


def test_a_result_opens_with_the_answer_and_keeps_the_promised_order(tab, result, result_folder):
    tab.open(result_folder)
    assert result.summary()[1] in tab.text("#answer")
    assert tab.texts("h2")[:2] == ["Map", "Infections by day"]
    text = tab.run("() => document.querySelector('main').innerText")
    assert text.index("Closed areas, by zone") < text.index("Who loses trips") < text.index("γ")
    assert text.index("γ") < text.index("are made up") < text.index("Assumptions and limits of the model")
    assert all(sentence[1:] in text for sentence in result.summary())
    largest = result.problem.country.names[result.division.members[0][0]]
    assert tab.texts("#signs text")[0] == f"1 {largest}"
    assert tab.text("#legend-closed").startswith(f"Closed: {len(result.division.closed_areas)} area")
    assert tab.texts("#benchmarks td:first-child")[1:] == list(result.compared)
    assert not tab.texts("#slider")
    assert_shows(tab, result)


@pytest.mark.usefixtures("blank_figures")
def test_a_change_is_hatched(chromium, result, tmp_path):
    change = ro.Change.between("province", result.division)
    report.save(replace(result, change=change), tmp_path)
    page = chromium.open(tmp_path).page
    paths = [page.get_attribute(area(position), "d") for position in np.flatnonzero(change.moved)]
    assert page.get_attribute("#moved", "d") == "".join(paths)
    assert chromium.text("#legend-moved").startswith(f"Changes region: {change.areas} areas")


@pytest.mark.usefixtures("blank_figures")
def test_a_frontiers_hatching_follows_the_slider(chromium, frontier, tmp_path):
    report.save(replace(frontier, near=frontier.points[0].division), tmp_path)
    chromium.open(tmp_path).press("#slider", "End")
    assert chromium.text("#legend-moved") == ""
    chromium.press("#slider", "ArrowLeft")
    assert chromium.text("#legend-moved").startswith(
        f"Changes region: {len(frontier.points[1].division.closed_areas)} "
    )


def test_without_scripts_the_map_and_tables_are_still_there(chromium, result, result_folder):
    page = chromium.open(result_folder, java_script_enabled=False).page
    assert page.locator("#areas path[fill^='#']").count() == len(result.problem.country)
    assert all(map(page.is_visible, ["#regions noscript table", "#zones noscript table", "#legend-closed"]))
    assert page.is_hidden("#download")


def test_the_slider_starts_at_gamma_star_and_its_choice_outlasts_a_reload(tab, frontier, frontier_folder):
    assert_shows(tab.open(frontier_folder), frontier.best_for(frontier.problem.gamma_star))
    assert "assumes half of all contacts come from travel" in tab.text("#caveat")
    for key, point in [("End", 0), ("ArrowLeft", 1), ("Home", -1), ("ArrowRight", -2)]:
        tab.press("#slider", key)
        assert_shows(tab, frontier.points[point])
    tab.reload()
    assert_shows(tab, frontier.points[-2])


@pytest.mark.usefixtures("blank_figures")
def test_a_frontier_with_terms_opens_at_the_lowest_total_cost_and_shows_them(chromium, tmp_path):
    problem = ro.Problem(grid(3, 3))
    plain = peeled_frontier(problem, 5)
    # The bonus outweighs all else, and only the open country earns it.
    objective = ro.Objective(problem.gamma_star, terms=[Bonus({("000", "001"): 1e9}, name="schools")])
    points = tuple(replace(point, given_weights=objective) for point in plain.points)
    frontier = replace(plain, points=points, benchmarks=())
    assert plain.best_for(problem.gamma_star).division.region_count > 1
    report.save(frontier, tmp_path)
    assert_shows(chromium.open(tmp_path), problem.evaluate("open"))
    assert "add -1,000,000,000 for schools" in chromium.text("#advice")
    chromium.press("#slider", "Home")
    assert "add 0 for schools" in chromium.text("#advice")


def test_a_click_on_the_curve_chooses_the_division_drawn_there(tab, frontier, frontier_folder):
    # The curve's ends are found in the picture itself, by their colour.
    ends = tab.open(frontier_folder).run(
        """() => {
          const image = document.querySelector("#plot img"), { width, height } = image;
          image.scrollIntoView({ block: "end" });
          const canvas = new OffscreenCanvas(width, height).getContext("2d");
          canvas.drawImage(image, 0, 0, width, height);
          const { data } = canvas.getImageData(0, 0, width, height), blue = [];
          for (let at = 0; at < data.length; at += 4)
            if (data[at] === 0 && data[at + 2] === 0xb2)
              blue.push({ x: (at / 4) % width, y: Math.floor(at / 4 / width) });
          blue.sort((one, other) => one.x - other.x);
          return [blue.at(-1), blue.find(({ y }) => y > height / 3)];
        }"""
    )
    for end, point in zip(ends, (0, -1), strict=True):
        plot = tab.box("#plot")
        spot = (round(plot["x"] + end["x"]), round(plot["y"] + end["y"]))
        tab.drag([spot])
        assert_shows(tab, frontier.points[point])
        assert tab.centre("#chosen") == pytest.approx(spot, abs=15)


def test_hovering_names_the_area_whatever_its_characters(tab, frontier_folder):
    tab.open(frontier_folder).run("() => document.getElementById('map').scrollIntoView({ block: 'end' })")
    for position, name in enumerate(AWKWARD_NAMES):
        tab.move_mouse(tab.centre(area(position)))
        assert tab.text("#tooltip b") == name
    assert AWKWARD_NAMES[1] in tab.text("title")
    assert tab.run("() => window.hacked") is None
    assert tab.run("() => [...document.images].every((image) => image.naturalWidth > 0)")
    tab.move_mouse((1, 1))
    assert not tab.is_visible("#tooltip")


def test_the_chosen_division_downloads_as_the_very_csv_that_save_writes(tab, frontier, frontier_folder, tmp_path):
    slide_to(tab.open(frontier_folder), 7)
    chosen = tab.download(tmp_path / "chosen.csv").read_bytes()
    with blank_figures():
        report.save(frontier.points[::-1][7], tmp_path)
    assert chosen == (tmp_path / "division.csv").read_bytes()
    assert b",'=HYPERLINK(1)," in chosen


def test_the_search_ignores_punctuation_and_accents_and_offers_alternatives(tab, towns_folder):
    tab.open(towns_folder)
    queries = {"Sudwest Fryslan": 2, "Sittard Geleen": 3, "Bergen NH": 4, "’s-Hertogenbosch": 6, "tonder": 7, "010": 10}
    for query, position in queries.items():
        tab.type("#search", query)
        assert tab.texts("#found b") == tab.texts("#pin text") == [DUTCH_NAMES[position]]
    offers = {
        "Bergen": ["Bergen op Zoom", "Bergen (NH.)", "Bergen (L.)"],
        "laren": ["Laren (008)", "Laren (009)"],
        "Paris": [],
        "Mastrict": ["Maastricht"],
    }
    for query, offered in offers.items():
        tab.type("#search", query)
        assert tab.texts("#matches button") == offered
    assert not tab.texts("#pin text")
    tab.click("#matches button")
    assert tab.text("#found").startswith("Maastricht Region 2, east: 6 areas")


def test_a_place_stays_in_view_while_zooming_and_the_map_pans(tab, towns_folder):
    tab.open(towns_folder).type("#search", "Maastricht")
    before = tab.box(area(11))
    for _ in range(3):
        tab.click("#zoom-in")
    assert tab.box(area(11))["width"] == pytest.approx(8 * before["width"], rel=0.05)
    x, y = tab.centre(area(11))
    assert (x, y) == pytest.approx(tab.centre("#map"), abs=2)
    tab.drag([(x, y), (x + 30, y)])
    assert tab.centre(area(11)) == pytest.approx((x + 30, y), abs=2)
    tab.press("#map", "ArrowLeft")
    assert tab.centre(area(11))[0] > x + 100


def test_on_a_phone_the_search_is_at_the_map_and_only_a_tap_selects(chromium, towns_folder):
    page = chromium.open(towns_folder, PHONE, has_touch=True, is_mobile=True).page
    assert 0 < chromium.box("#map")["top"] - chromium.box("#search")["bottom"] < 50
    page.locator("#map").scroll_into_view_if_needed()
    x, y = chromium.centre(area(5))
    page.evaluate("addEventListener('scrollend', () => (window.restingAt = scrollY))")
    start = page.evaluate("scrollY")
    touch = page.context.new_cdp_session(page)
    for kind, heights in [("touchStart", [y]), ("touchMove", [y - 40]), ("touchMove", [y - 90]), ("touchEnd", [])]:
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": at} for at in heights]})
        assert not chromium.texts("#highlight path")
    # The page coasts on after a swipe, and a tap would land wherever it is by then.
    page.wait_for_function("(start) => window.restingAt > start", arg=start)
    page.tap(area(5))
    assert chromium.text("#tooltip b") == "Bergen (L.)"


def test_a_tap_counts_just_after_a_fast_pan(chromium, towns_folder):
    page = chromium.open(towns_folder, PHONE, has_touch=True, is_mobile=True).page
    page.tap("#zoom-in")
    x, y = chromium.centre("#map")
    touch = page.context.new_cdp_session(page)
    # Given times make the speed of the finger independent of the machine's.
    start = time.time()
    for step, kind in enumerate(["touchStart", "touchMove", "touchMove", "touchEnd"]):
        points = [] if kind == "touchEnd" else [{"x": x - 40 * step, "y": y}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points, "timestamp": start + step / 100})
    assert not chromium.texts("#highlight path")
    page.touchscreen.tap(x, y)
    page.wait_for_selector("#highlight path", state="attached")


@pytest.mark.usefixtures("blank_figures")
def test_every_zone_can_be_listed(chromium, tmp_path):
    report.save(ro.Problem(grid(6, 5)).evaluate("closed"), tmp_path)
    chromium.open(tmp_path).click("#more-zones")
    assert len(chromium.texts("#zone-rows tr")) == 30
    assert not chromium.is_visible("#regions")


def test_a_printed_page_has_the_whole_map_and_lists_every_place(chromium, frontier, frontier_folder):
    slide_to(chromium.open(frontier_folder), 20)
    page = chromium.page
    whole = page.get_attribute("#land", "viewBox")
    chromium.type("#search", "Town 29")
    chromium.click("#zoom-in")
    chromium.move_mouse(chromium.centre("#map"))
    zoomed = page.get_attribute("#land", "viewBox")
    listed = "[...document.querySelectorAll('#every-place p')].map((region) => region.textContent)"
    page.evaluate(f"addEventListener('beforeprint', () => (printed = [land.getAttribute('viewBox'), {listed}]))")
    page.pdf()
    view, paragraphs = page.evaluate("printed")
    assert view == whole != zoomed == page.get_attribute("#land", "viewBox")
    division = frontier.points[::-1][20].division
    closed = " ".join(text for text in paragraphs if text.startswith("Closed"))
    for name, is_closed in zip(division.country.names, division.is_closed, strict=True):
        assert name in (closed if is_closed else paragraphs[-1])
    assert not chromium.is_visible("#appendix")
    page.emulate_media(media="print")
    assert chromium.is_visible("#appendix")
    assert page.evaluate("getComputedStyle(pin).display") == "none"
    assert page.evaluate("getComputedStyle(land).opacity") == "1"


def test_nothing_spills_over_the_edge_of_a_phone(chromium, frontier_folder, result_folder):
    for folder in (frontier_folder, result_folder):
        assert chromium.open(folder, PHONE).run("document.documentElement.scrollWidth") == PHONE


def test_without_boundaries_the_slider_and_the_search_still_work(tab, tmp_path):
    report.save(peeled_frontier(ro.Problem(replace(grid(3, 3), boundaries=None)), 5), tmp_path)
    assert "grid has no boundaries" in tab.open(tmp_path).text("#no-map")
    tab.type("#search", "town 4")
    tab.press("#slider", "End")
    assert "100.0%" in tab.text("#figures")
    assert tab.text("#found").startswith("Town 4 Region 1, Town 0: 9 areas")


STUDIES = {
    "simulation": lambda problem: ro.simulate(problem, "half", method="poisson", runs=5),
    "concentration": lambda problem: ro.concentration(
        problem.country,
        pd.DataFrame({"000": range(20), "001": range(0, 40, 2)}, pd.date_range("2020-03-01", periods=20)),
    ),
    "bounds": lambda problem: ro.compare_bounds(problem, subregions="half"),
    "sweep": lambda problem: ro.sweep(problem, "mobility", [1, 2]),
    "plan": lambda problem: ro.plan(problem, periods=2, effort=0.1),
    "sensitivity": lambda problem: ro.sensitivity(problem, ranges={"horizon": [90], "leakage": [0.1]}, effort=0.1),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_any_other_study_gets_its_sentences_figures_and_tables(chromium, kind, tmp_path):
    study = STUDIES[kind](ro.Problem(grid(3, 2, AWKWARD_NAMES[:6])))
    report.save(study, tmp_path)
    page = chromium.open(tmp_path, PHONE).page
    text = " ".join(chromium.text("main").split())
    assert all(" ".join(sentence.split())[1:] in text for sentence in study.summary())
    assert set(study.tables()) <= set(chromium.texts("h2"))
    assert page.evaluate("document.images.length && [...document.images].every((image) => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE
    assert ro.load_result(tmp_path).to_dict() == study.to_dict()
    assert all((tmp_path / name).exists() for name in study.to_files())
