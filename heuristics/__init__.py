"""Sub-regions, the benchmark divisions, and the search."""

from regionopt.heuristics.baselines.benchmark_divisions import benchmark_divisions
from regionopt.heuristics.baselines.louvain import louvain
from regionopt.heuristics.subregions.communities import adaptive_regions, mobility_regions

__all__ = ["adaptive_regions", "benchmark_divisions", "louvain", "mobility_regions"]
