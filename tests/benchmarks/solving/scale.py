"""Time and memory on generated countries of growing size, and on a dense one."""

from dataclasses import replace

import numpy as np

import regionopt as ro
from regionopt.instances.flow_models import gravity
from tests.benchmarks.harness import in_fresh_process, peak_mebibytes, print_table
from tests.benchmarks.yardstick import plain_seconds


def dense_country(areas=581, share=0.4):
    """Gravity flows to the nearest ``share`` of all areas."""
    country = ro.instances.demo(areas)
    towns = [shape.centroid.coords[0] for shape in country.boundaries.shapes]
    return replace(country, flows=gravity(country.population, np.array(towns), int(share * areas), decay=1.8))


def measure(areas, start):
    country = dense_country() if areas == "dense" else ro.instances.demo(areas)
    problem = ro.Problem(country, ro.Spread(3 * len(country)) if start == "spread" else None)
    result = ro.solve(problem)
    return {
        "areas": f"{len(country):,}",
        "flows": f"{country.flows.nnz:,}",
        "start": start,
        "seconds": f"{result.seconds:,.1f}",
        "in plain simulations": f"{result.seconds / plain_seconds(problem):,.0f}",
        "gap": f"{result.gap:.2%}",
        "MiB": f"{peak_mebibytes():,.0f}",
    }


if __name__ == "__main__":
    sizes = (300, "dense", 3_000, 30_000)
    print_table(in_fresh_process(measure, areas, start) for areas in sizes for start in ("outbreak", "spread"))
