"""Remake the README's two pictures from the synthetic demo country: python docs/images/draw.py"""

from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import regionopt as ro
from regionopt import report

problem = ro.Problem(ro.instances.demo())
frontier = ro.frontier(problem)
result = ro.solve(problem)
pictures = {
    "map.png": (report.plot_map, result, (4.2, 4.8)),
    "trade-off.png": (report.plot_trade_off, [frontier, problem.evaluate(result.division)], (6.0, 4.8)),
}
for name, (plot, shown, size) in pictures.items():
    figure, path = Figure(figsize=size, layout="constrained"), Path(__file__).with_name(name)
    plot(shown, figure.add_subplot())
    figure.savefig(path, dpi=160)
    # A palette of 256 colours makes the file a third of the size.
    Image.open(path).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)
