"""Remake the pictures of the README and the tutorial, from the solves beside them: python docs/images/draw.py"""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import regionopt as ro
from regionopt import report

FOLDER = Path(__file__).parent
WHICH_TOWNS = [ro.ClosedAreas(), ro.MaxRegions(1)]
DOTS_PER_INCH = 160
# A palette makes a file a third of the size.
COLOURS = 256


def demo_figure() -> Figure:
    """The answer of `make demo`, and the epidemic under it and its alternatives."""
    problem = ro.Problem(ro.instances.demo())
    result = ro.solve(problem, constraints=WHICH_TOWNS, compact=True, bound=False)
    divisions = {"This closed zone": result.division, "No restrictions": "open", "Closed provinces": "province"}
    curves = {}
    for name, division in divisions.items():
        evaluation = problem.evaluate(division)
        curves[f"{name}: {evaluation.mobility_share:.0%} of trips kept"] = evaluation
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    report.plot_epidemic(curves, right, series="new_infections")
    report.plot_map(result, left)
    return figure


def tutorial_figure() -> Figure:
    """The answer of the tutorial's step 4."""
    country = ro.instances.demo(areas=80)
    today = pd.DataFrame({"id": country.ids[:2], "exposed": [400, 60], "infectious_untested": [250, 30]})
    problem = ro.Problem(country, ro.State.from_frame(country, today))
    result = ro.solve(problem, constraints=[*WHICH_TOWNS, ro.MinMobility(0.85)], compact=True, bound=False)
    figure = Figure(figsize=(5, 4.4), layout="constrained")
    report.plot_map(result, figure.subplots())
    return figure


def save(figure: Figure, name: str) -> None:
    """Write a PNG file beside this script."""
    path = FOLDER / name
    figure.savefig(path, dpi=DOTS_PER_INCH)
    image = Image.open(path).convert("RGB")
    image.quantize(COLOURS, dither=Image.Dither.NONE).save(path, optimize=True)


save(demo_figure(), "regions.png")
save(tutorial_figure(), "tutorial.png")
