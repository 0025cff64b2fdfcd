"""The size of report.html, the time to write it, and the time that Chromium takes to open it and to move the slider.

Times are CPU seconds.
"""

import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import regionopt as ro
from regionopt import report
from tests.benchmarks.cases import country_named, data_folder
from tests.benchmarks.harness import print_table
from tests.report.cases import launch_chromium, peeled_frontier, united_states

MOVES = 10
MOVE_SLIDER = """async (share) => {
  const slider = document.getElementById("slider");
  slider.value = Math.round(share * slider.max);
  slider.dispatchEvent(new Event("input"));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}"""


def answers():
    netherlands = ro.Problem(country_named("netherlands"), "2020-04-21")
    counties = ro.Problem(
        united_states(data_folder()) if data_folder() else country_named("united_states"), ro.Spread()
    )
    large = ro.Problem(ro.instances.demo(30_000), ro.Spread())
    yield netherlands, peeled_frontier(netherlands, 300)
    yield counties, counties.evaluate("state")
    yield counties, peeled_frontier(counties, 1000)
    yield large, large.evaluate("district")
    yield large, peeled_frontier(large, 30)


def browser_seconds(browser):
    """CPU seconds of all Chromium's processes so far."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return sum(process["cpuTime"] for process in processes)


def pages():
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser, file = launch_chromium(playwright), Path(folder, "report.html")
        for problem, answer in answers():
            started = time.process_time()
            file.write_text(report.to_html(answer), "utf-8")
            writing = time.process_time() - started
            page = browser.new_page()
            before = browser_seconds(browser)
            page.goto(file.as_uri())
            page.wait_for_selector("body.ready", timeout=120_000)
            page.screenshot(timeout=120_000)
            opened = browser_seconds(browser)
            for move in range(MOVES):
                page.evaluate(MOVE_SLIDER, move / MOVES)
            moving = (browser_seconds(browser) - opened) / MOVES
            page.close()
            count = len(getattr(answer, "points", [answer]))
            yield {
                "areas": f"{len(problem.country):,}",
                "divisions": f"{count:,}",
                "page, MB": f"{file.stat().st_size / 1e6:.1f}",
                "writing, s": f"{writing:.1f}",
                "opening, s": f"{opened - before:.1f}",
                "a slider move, s": f"{moving:.2f}" if count > 1 else "",
            }


if __name__ == "__main__":
    print_table(pages())
