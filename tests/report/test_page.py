"""The page, driven in headless Chromium."""

import os
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import regionopt as ro
from regionopt import report
from regionopt.model.terms import Bonus
from tests.report.cases import AWKWARD_NAMES, grid, launch_chromium, peeled_frontier, touching

DESKTOP = 1280
PHONE = 360


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        if browser is None:
            (pytest.fail if os.environ.get("REGIONOPT_TEST_DATA") else pytest.skip)("chromium is not on PATH")
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a saved page, and fails the test if the page logs an error or asks for anything but itself."""
    pages, faults = [], []

    def open_page(folder, width=DESKTOP, **options):
        address = (folder / "report.html").as_uri()
        page = browser.new_page(viewport={"width": width, "height": 1200}, offline=True, **options)
        pages.append(page)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda asked: asked.url.startswith((address, "data:", "blob:")) or faults.append(asked.url))
        page.goto(address)
        if options.get("java_script_enabled", True) and page.locator("#data").count():
            page.wait_for_selector("body.ready")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not faults


@pytest.fixture(scope="module")
def frontier():
    return peeled_frontier(ro.Problem(replace(touching(grid(6, 5, AWKWARD_NAMES)), name=AWKWARD_NAMES[1])), 31)


@pytest.fixture(scope="module")
def frontier_folder(frontier, tmp_path_factory):
    return report.save(frontier, tmp_path_factory.mktemp("frontier"))[0].parent


@pytest.fixture(scope="module")
def result_folder(result, tmp_path_factory):
    return report.save(result, tmp_path_factory.mktemp("result"))[0].parent


def assert_shows(page, point):
    division = point.division
    counts = [f"{len(division.closed_areas)}", f"{division.open_region_count}"]
    figures = page.locator("#figures strong").all_inner_texts()
    assert figures[:3] == [*counts, f"{point.mobility_share:.1%}"]
    assert figures[4] == f"{point.infections:,.0f}"
    assert figures[5:] == ([] if point.border_km is None else [f"{point.border_km:,.0f}"])
    assert page.locator("#outlines path").count() == division.open_region_count + len(division.closed_zones)
    country = division.country
    open_regions = [areas for areas in division.members if len(areas) > 1]
    for table, groups in (("region", open_regions), ("zone", division.closed_zones)):
        people = page.locator(f"#{table}-rows td:nth-child(3)").all_inner_texts()
        assert people == [f"{country.population[areas].sum():,.0f}" for areas in groups[:12]]


def test_a_result_opens_with_the_answer_and_keeps_the_promised_order(visit, result, result_folder):
    page = visit(result_folder)
    expect(page.locator("#answer")).to_contain_text(result.summary()[1])
    assert page.locator("h2").all_inner_texts()[:4] == ["Map", "Infections by day", "Closed areas, by zone", "Regions"]
    text = page.locator("main").inner_text()
    assert text.index("Who loses trips") < text.index("γ") < text.index("are made up")
    largest = result.problem.country.names[result.division.members[0][0]]
    expect(page.locator("#signs text").first).to_have_text(f"1 {largest}")
    assert page.locator("h2:visible").last.inner_text() == "Assumptions and limits of the model"
    assert page.locator("#benchmarks td:first-child").all_inner_texts()[1:] == list(result.compared)
    expect(page.locator("#slider")).to_be_hidden()
    assert_shows(page, result)


def test_without_scripts_the_map_and_tables_are_still_there(visit, result, result_folder):
    page = visit(result_folder, java_script_enabled=False)
    expect(page.locator("#areas path[fill^='#']")).to_have_count(len(result.problem.country))
    expect(page.locator("#regions noscript table")).to_be_visible()
    expect(page.locator("#download")).to_be_hidden()


def test_the_slider_starts_at_gamma_star_and_changes_the_map_and_figures(visit, frontier, frontier_folder):
    page = visit(frontier_folder)
    assert_shows(page, frontier.best_for(frontier.problem.gamma_star))
    expect(page.locator("#panel")).to_contain_text("assumes that half of all contacts come from travel")
    for key, point in [("End", 0), ("ArrowLeft", 1), ("Home", -1), ("ArrowRight", -2)]:
        page.locator("#slider").press(key)
        assert_shows(page, frontier.points[point])


def test_a_frontier_with_terms_opens_at_the_lowest_total_cost_and_shows_them(visit, tmp_path):
    problem = ro.Problem(grid(3, 3))
    plain = peeled_frontier(problem, 5)
    # The bonus outweighs all else, and only the open country earns it.
    objective = ro.Objective(problem.gamma_star, terms=[Bonus({("000", "001"): 1e9}, name="schools")])
    points = tuple(replace(point, given_weights=objective) for point in plain.points)
    frontier = replace(plain, points=points, benchmarks=())
    assert plain.best_for(problem.gamma_star).division.region_count > 1
    report.save(frontier, tmp_path)
    page = visit(tmp_path)
    assert_shows(page, problem.evaluate("open"))
    expect(page.locator("#advice")).to_contain_text("add -1,000,000,000 for schools")
    page.locator("#slider").press("Home")
    expect(page.locator("#advice")).to_contain_text("add 0 for schools")


def test_a_click_on_the_curve_chooses_the_division_drawn_there(visit, frontier, frontier_folder):
    page = visit(frontier_folder)
    # The curve's ends are found in the picture itself, by their colour.
    ends = page.evaluate(
        """() => {
          const image = document.querySelector("#plot img"), { width, height } = image;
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
        page.locator("#curve").click(position=end)
        assert_shows(page, frontier.points[point])
        mark, plot = page.locator("#chosen").bounding_box(), page.locator("#plot").bounding_box()
        assert mark["x"] - 10 < plot["x"] + end["x"] < mark["x"] + mark["width"] + 10
        assert mark["y"] - 10 < plot["y"] + end["y"] < mark["y"] + mark["height"] + 10


def test_hovering_names_the_area_whatever_its_characters(visit, frontier_folder):
    page = visit(frontier_folder)
    for area, name in enumerate(AWKWARD_NAMES):
        page.locator("#areas path").nth(area).hover()
        assert page.locator("#tooltip b").text_content() == name
    assert AWKWARD_NAMES[1] in page.title()
    assert page.evaluate("window.hacked") is None
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    page.locator("h1").hover()
    expect(page.locator("#tooltip")).to_be_hidden()


def test_the_chosen_division_downloads_as_the_very_csv_that_save_writes(visit, frontier, frontier_folder, tmp_path):
    page = visit(frontier_folder)
    page.locator("#slider").fill("7")
    with page.expect_download() as download:
        page.locator("#download").click()
    download.value.save_as(tmp_path / "chosen.csv")
    chosen = frontier.points[::-1][7]
    report.save(chosen, tmp_path)
    assert (tmp_path / "chosen.csv").read_bytes() == (tmp_path / "division.csv").read_bytes()
    assert b",'=HYPERLINK(1)," in (tmp_path / "chosen.csv").read_bytes()


def test_a_place_can_be_found_zoomed_in_on_and_dragged(visit, frontier_folder):
    page = visit(frontier_folder)
    page.locator("#slider").press("End")
    page.locator("#search").fill("tówn 29")
    expect(page.locator("#found")).to_contain_text("Town 29 Region 1, <script>")
    town = page.locator("#areas path").nth(29)
    before = town.bounding_box()
    page.locator("#zoom-in").click()
    assert town.bounding_box()["width"] == pytest.approx(2 * before["width"], rel=0.05)
    town.hover()
    expect(page.locator("#tooltip b")).to_have_text("Town 29")
    zoomed = town.bounding_box()
    page.mouse.down()
    page.mouse.move(zoomed["x"] + zoomed["width"] / 2 + 30, zoomed["y"] + zoomed["height"] / 2)
    page.mouse.up()
    assert town.bounding_box()["x"] == pytest.approx(zoomed["x"] + 30, abs=2)


def test_every_zone_can_be_listed(visit, tmp_path):
    report.save(ro.Problem(grid(6, 5)).evaluate("closed"), tmp_path)
    page = visit(tmp_path)
    expect(page.locator("#regions")).to_be_hidden()
    page.locator("#more-zones").click()
    expect(page.locator("#zone-rows tr")).to_have_count(30)


def test_a_printed_page_lists_every_place_by_region(visit, frontier, frontier_folder):
    page = visit(frontier_folder)
    page.locator("#slider").fill("20")
    listed = "[...document.querySelectorAll('#every-place p')].map((region) => region.textContent)"
    page.evaluate(f"addEventListener('beforeprint', () => (printed = {listed}))")
    page.pdf()
    printed, division = page.evaluate("printed"), frontier.points[::-1][20].division
    closed = " ".join(text for text in printed if text.startswith("Closed"))
    for name, is_closed in zip(division.country.names, division.is_closed, strict=True):
        assert name in (closed if is_closed else printed[-1])
    expect(page.locator("#appendix")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator("#appendix")).to_be_visible()


def test_nothing_spills_over_the_edge_of_a_phone(visit, frontier_folder, result_folder):
    for folder in (frontier_folder, result_folder):
        assert visit(folder, PHONE).evaluate("document.documentElement.scrollWidth") == PHONE


def test_without_boundaries_the_slider_still_works(visit, tmp_path):
    frontier = peeled_frontier(ro.Problem(replace(grid(3, 3), boundaries=None)), 5)
    report.save(frontier, tmp_path)
    page = visit(tmp_path)
    expect(page.locator("#no-map")).to_contain_text("grid has no boundaries")
    page.locator("#slider").press("End")
    expect(page.locator("#figures")).to_contain_text("100.0%")


STUDIES = {
    "simulation": lambda problem: ro.simulate(problem, "half", method="poisson", runs=5),
    "concentration": lambda problem: ro.concentration(
        problem.country,
        pd.DataFrame({"000": range(20), "001": range(0, 40, 2)}, pd.date_range("2020-03-01", periods=20)),
    ),
    "bounds": lambda problem: ro.compare_bounds(problem, subregions="half"),
    "sweep": lambda problem: ro.sweep(problem, "mobility", [1, 2]),
    "plan": lambda problem: ro.plan(problem, periods=2, effort=0.1),
    "sensitivity": lambda problem: ro.sensitivity(problem, effort=0.1),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_any_other_study_gets_its_sentences_figures_and_tables(visit, kind, tmp_path):
    study = STUDIES[kind](ro.Problem(grid(3, 2, AWKWARD_NAMES[:6])))
    report.save(study, tmp_path)
    page = visit(tmp_path, PHONE)
    expect(page.locator("main")).to_contain_text(study.summary()[-1])
    assert set(study.tables()) <= set(page.locator("h2").all_inner_texts())
    assert page.evaluate("document.images.length && [...document.images].every((image) => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE
    assert ro.load_result(tmp_path).to_dict() == study.to_dict()
    assert all((tmp_path / name).exists() for name in study.to_files())
