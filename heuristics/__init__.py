"""Sub-regions, the benchmark divisions, and the search."""

from regionopt.heuristics.benchmarks import benchmark_divisions
from regionopt.heuristics.louvain import louvain
from regionopt.heuristics.subregions import adaptive_regions, mobility_regions

__all__ = ["adaptive_regions", "benchmark_divisions", "louvain", "mobility_regions"]
