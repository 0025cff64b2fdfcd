"""Figures, the HTML page, GeoJSON, and saving them all to a folder."""

from regionopt.report.bounds_figure import plot_bounds
from regionopt.report.curves import plot_concentration, plot_epidemic
from regionopt.report.explanation_maps import plot_area_trips, plot_firmness
from regionopt.report.fit_figures import plot_fit, plot_fit_by_area, plot_reporting_rates
from regionopt.report.geography.geojson import to_geojson, zones_to_geojson
from regionopt.report.geography.maps import plot_infection_density, plot_map, plot_trips_lost
from regionopt.report.page import to_html
from regionopt.report.parameters import plot_reproduction_number, plot_sensitivity
from regionopt.report.saving import save
from regionopt.report.trade_off import plot_trade_off

__all__ = [
    "plot_area_trips",
    "plot_bounds",
    "plot_concentration",
    "plot_epidemic",
    "plot_firmness",
    "plot_fit",
    "plot_fit_by_area",
    "plot_infection_density",
    "plot_map",
    "plot_reporting_rates",
    "plot_reproduction_number",
    "plot_sensitivity",
    "plot_trade_off",
    "plot_trips_lost",
    "save",
    "to_geojson",
    "to_html",
    "zones_to_geojson",
]
