"""The size of report.html, the time to write it, and the time that Chromium takes to open it and to change it.

A change is a move of the slider, or in an editable page the closing of one area, up to the next frame.
Times are CPU seconds, summed over all Chromium's processes.
"""

import tempfile
import time
from pathlib import Path

import regionopt as ro
from regionopt import report
from tests.benchmarks.cases import country_named, data_folder
from tests.benchmarks.harness import print_table
from tests.report.browsers import chromium
from tests.report.cases import peeled_frontier, united_states

MOVES = 10
MOVE_SLIDER = """async (share) => {
  const slider = document.getElementById("slider");
  slider.value = Math.round(share * slider.max);
  slider.dispatchEvent(new Event("input"));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}"""
CLOSE_AREA = """async (id) => {
  for (const [control, value, type] of [["destination", "closed", "change"], ["search", id, "input"]]) {
    document.getElementById(control).value = value;
    document.getElementById(control).dispatchEvent(new Event(type));
  }
  document.getElementById("move-found").click();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}"""


def answers():
    netherlands = ro.Problem(country_named("netherlands"), "2020-04-21")
    counties = ro.Problem(
        united_states(data_folder()) if data_folder() else country_named("united_states"), ro.Spread()
    )
    large = ro.Problem(ro.instances.demo(30_000), ro.Spread())
    yield peeled_frontier(netherlands, 300), False
    yield netherlands.evaluate("province"), True
    yield counties.evaluate("state"), False
    yield counties.evaluate("state"), True
    yield peeled_frontier(counties, 1000), False
    yield large.evaluate("district"), False
    yield peeled_frontier(large, 30), False


def browser_seconds(browser):
    """CPU seconds of all Chromium's processes so far."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return sum(process["cpuTime"] for process in processes)


def changes(answer, editable):
    """The script and its argument for each change that a page allows."""
    if editable:
        return [(CLOSE_AREA, area) for area in answer.problem.country.ids[:MOVES]]
    if hasattr(answer, "points"):
        return [(MOVE_SLIDER, move / MOVES) for move in range(MOVES)]
    return []


def pages():
    with chromium() as tab, tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "report.html")
        for answer, editable in answers():
            started = time.process_time()
            file.write_text(report.to_html(answer, editable=editable), "utf-8")
            writing = time.process_time() - started
            before = browser_seconds(tab.browser)
            tab.open(file.parent).page.screenshot(timeout=120_000)
            opened = browser_seconds(tab.browser)
            scripts = changes(answer, editable)
            for script, argument in scripts:
                tab.run(script, argument)
            changing = (browser_seconds(tab.browser) - opened) / MOVES
            tab.close()
            yield {
                "areas": f"{len(answer.problem.country):,}",
                "divisions": "editable" if editable else f"{len(getattr(answer, 'points', [answer])):,}",
                "page, MB": f"{file.stat().st_size / 1e6:.1f}",
                "writing, s": f"{writing:.1f}",
                "opening, s": f"{opened - before:.1f}",
                "a change, s": f"{changing:.2f}" if scripts else "",
            }


if __name__ == "__main__":
    print_table(pages())
