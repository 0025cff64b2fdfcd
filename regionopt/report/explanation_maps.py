"""The maps of an explanation: how firm each area is, and where one area's trips go."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Patch

from regionopt.report import style
from regionopt.report.geography.atlas import Atlas
from regionopt.report.geography.maps import choropleth, draw_legend, draw_star, filled_map
from regionopt.studies.explain.area_explanation import AreaExplanation
from regionopt.studies.explain.firmness import CLASS_NAMES, Firmness
from regionopt.studies.explain.moves import trips_with
from regionopt.support.errors import require_type

# One for each of CLASS_NAMES: orange for a lower cost, dark to pale blue for a rising cost, and grey for no move.
_CLASS_COLOURS = (style.ORANGE, "#08306b", "#1c64ab", "#539ecd", "#a3cbe3", "#d0e1f2", "#edf3fa", "#b3aea6")
# The ratio of the ends of the colour scale of trips.
_TRIP_SCALE_RANGE = 1e3


def plot_firmness(firmness: Firmness, ax: Axes | None = None) -> Axes:
    """What each area's cheapest allowed move costs, as a share of the division's cost, under its borders."""
    require_type(firmness, Firmness, "plot_firmness takes what explain gives without an area")
    classes = firmness.classes
    ax = filled_map(ax, firmness.base.division, [_CLASS_COLOURS[number] for number in classes])
    samples = {
        CLASS_NAMES[number].capitalize(): Patch(facecolor=_CLASS_COLOURS[number], edgecolor=style.GREY, linewidth=0.4)
        for number in np.unique(classes)
    }
    draw_legend(ax, samples)
    return ax


def plot_area_trips(explanation: AreaExplanation, ax: Axes | None = None) -> Axes:
    """Each area's daily trips with the area that is explained, which has a star, under the division's borders."""
    require_type(explanation, AreaExplanation, "plot_area_trips takes what explain gives for an area")
    division = explanation.base.division
    country = division.country
    area = country.areas.position(explanation.area)
    trips = trips_with(division, area)
    highest = trips.max() or 1.0
    lowest = highest / _TRIP_SCALE_RANGE
    ax = choropleth(
        ax,
        division,
        np.maximum(trips, lowest),  # A logarithmic scale would leave zeros blank.
        norm=LogNorm(lowest, highest),
        colour_map="Blues",
        label=style.plain(f"Daily trips with {country.names[area]} (★)"),
        formatter=style.thousands(),
    )
    draw_star(ax, Atlas.of(country).anchors[area])
    return ax
