"""Remake the README's picture, which shows the answer of `make demo`: python docs/images/draw.py"""

from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import regionopt as ro
from regionopt import report

PATH = Path(__file__).with_name("regions.png")

problem = ro.Problem(ro.instances.demo())
result = ro.solve(problem, constraints=[ro.KeepWhole("district"), ro.Contiguous(), ro.MaxPopulation(5e6)], bound=False)
print(*result.headline(), sep="\n")

divisions = {"These regions": result.division, "No restrictions": "open", "Closed provinces": "province"}
curves = {}
for name, division in divisions.items():
    evaluation = problem.evaluate(division)
    curves[f"{name}: {evaluation.mobility_share:.0%} of trips kept"] = evaluation

figure = Figure(figsize=(10, 4.4), layout="constrained")
left, right = figure.subplots(1, 2)
report.plot_epidemic(curves, right, series="new_infections")
report.plot_map(result, left)
figure.savefig(PATH, dpi=160)

# A palette of 256 colours makes the file a third of the size.
image = Image.open(PATH).convert("RGB")
image.quantize(256, dither=Image.Dither.NONE).save(PATH, optimize=True)
