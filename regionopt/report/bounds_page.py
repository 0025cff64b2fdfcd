"""What the page of a comparison of bounds leads with, and its table of the sub-regions."""

import pandas as pd

from regionopt.results.groupings import region_names
from regionopt.results.proof import proof_in_words
from regionopt.results.terms import costs_more
from regionopt.studies.compare_bounds.result import BoundsComparison
from regionopt.support.errors import counted, listing

_TOWNS_SHOWN = 3


def finding(comparison: BoundsComparison) -> list[str]:
    """The exact solver against the heuristic search, what the first loses, and what is proved of the second."""
    sentences = [_verdict(comparison), comparison.subregions_in_words()]
    if comparison.upper_bound is not None and comparison.gap is not None:
        proof = proof_in_words(
            comparison, comparison.upper_bound, comparison.gap, constrained=bool(comparison.constraints)
        )
        sentences.append(f"The search's division costs {comparison.total_cost:,.0f}. {proof}")
    return sentences


def subregion_table(comparison: BoundsComparison) -> pd.DataFrame:
    """Each sub-region by name, with the region that the exact solver puts it in."""
    subregions = comparison.subregions
    country = subregions.country
    heads = [areas[0] for areas in subregions.members]
    columns = {
        "sub-region": region_names(subregions, heads),
        "areas": [f"{len(areas):,}" for areas in subregions.members],
        "people": [f"{people:,.0f}" for people in subregions.populations],
        "largest towns": [
            listing([country.names[area] for area in areas], _TOWNS_SHOWN) for areas in subregions.members
        ],
    }
    if solution := comparison.subregion_solution:
        columns["exact solver's region"] = [str(solution.evaluation.division.labels[head] + 1) for head in heads]
    return pd.DataFrame(columns)


def _verdict(comparison: BoundsComparison) -> str:
    search = f"The heuristic search over all {counted(len(comparison.problem.country), 'area')}"
    exact = f"the exact solver on {counted(comparison.subregions.region_count, 'sub-region')}"
    solution = comparison.subregion_solution
    if solution is None:
        return f"{search} finds a division where {exact} finds none."
    if costs_more(solution.evaluation, comparison):
        return f"{search} does better than {exact}."
    if costs_more(comparison, solution.evaluation):
        return f"{search} does worse than {exact}."
    return f"{search} does as well as {exact}."
