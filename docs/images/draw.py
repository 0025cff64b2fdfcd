"""Remake the README's picture, which shows the answer of `make demo`: python docs/images/draw.py"""

from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import regionopt as ro
from regionopt import report

problem = ro.Problem(ro.instances.demo())
result = ro.solve(problem, constraints=[ro.KeepWhole("district"), ro.Contiguous(), ro.MaxPopulation(5e6)], bound=False)
print(*result.headline(), sep="\n")

figure, path = Figure(figsize=(10, 4.4), layout="constrained"), Path(__file__).with_name("regions.png")
left, right = figure.subplots(1, 2)
divisions = {"These regions": result.division, "No restrictions": "open", "Closed provinces": "province"}
evaluations = {name: problem.evaluate(division) for name, division in divisions.items()}
named = {f"{name}: {one.mobility_share:.0%} of trips kept": one for name, one in evaluations.items()}
report.plot_epidemic(named, right, series="new_infections")
report.plot_map(result, left)
figure.savefig(path, dpi=160)
# A palette of 256 colours makes the file a third of the size.
Image.open(path).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)
