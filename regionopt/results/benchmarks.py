"""The benchmark divisions beside a result: their figures, the verdict on each, and a sentence on all."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from regionopt.constraints.protocol import Constraint, broken_constraints
from regionopt.model import Evaluation
from regionopt.results.map_words import border_heading
from regionopt.results.terms import costs_more, total_cost_cells
from regionopt.support.errors import counted, listing

# In a table or a sentence, a list of constraints is cut short after so many names, and a name after so many letters.
_MAX_CONSTRAINTS_NAMED = 2
_MAX_NAME_LENGTH = 40


@dataclass(frozen=True)
class Benchmark:
    """A division to compare with. It is ``feasible`` if it meets the run's constraints; ``broken`` names the others."""

    evaluation: Evaluation
    feasible: bool
    broken: tuple[str, ...] = ()

    @classmethod
    def checked(cls, evaluation: Evaluation, constraints: Iterable[Constraint]) -> Benchmark:
        """The benchmark, with each constraint checked."""
        broken = broken_names(evaluation, constraints)
        return cls(evaluation, feasible=not broken, broken=broken)


def broken_names(evaluation: Evaluation, constraints: Iterable[Constraint]) -> tuple[str, ...]:
    """The names of the constraints that a division breaks."""
    return tuple(map(str, broken_constraints(constraints, evaluation)))


def not_allowed_text(broken: Iterable[str]) -> str:
    """Such as "not allowed: breaks MaxRegions(8)"."""
    names = [name if len(name) <= _MAX_NAME_LENGTH else f"{name[:_MAX_NAME_LENGTH]}..." for name in broken]
    return f"not allowed: breaks {listing(names, _MAX_CONSTRAINTS_NAMED)}" if names else "not allowed"


def benchmark_frame(result: Evaluation, compared: Mapping[str, Benchmark]) -> pd.DataFrame:
    """The figures of ``Result.benchmarks``."""
    return pd.DataFrame(
        {
            "name": name,
            "regions": other.evaluation.division.region_count,
            "mobility": other.evaluation.mobility,
            "infections": other.evaluation.infections,
            "objective": other.evaluation.objective,
            "dominated": result.dominates(other.evaluation),
            "feasible": other.feasible,
            "total_cost": other.evaluation.total_cost,
            "open_regions": other.evaluation.division.open_region_count,
            "border_km": other.evaluation.division.border_km(closed_areas=result.exempts_closed_areas),
            "broken": list(other.broken),
        }
        for name, other in compared.items()
    )


def benchmark_table(result: Evaluation, compared: Mapping[str, Benchmark]) -> pd.DataFrame:
    """The result and each benchmark as text, with a verdict."""
    rows = [_cells("this result", result, verdict="")]
    rows += [_cells(name, other.evaluation, _verdict(result, other)) for name, other in compared.items()]
    return pd.DataFrame(rows)


def benchmarks_in_words(result: Evaluation, compared: Mapping[str, Benchmark]) -> list[str]:
    """How many of the benchmarks cost more than the result, and how many it dominates."""
    others = [other for other in compared.values() if other.evaluation.division != result.division]
    if not others:
        return []
    noun = "benchmark" if len(others) == len(compared) else "other benchmark"
    dominated = sum(result.dominates(other.evaluation) for other in others)
    costs_less = "costs less in total" if result.term_costs else "costs less"
    sentence = (
        f"The division {costs_less} than {_costlier_in_words(result, others, noun)}, and dominates "
        f"{dominated or 'none'} of them: better on trips or infections, and worse on neither."
    )
    cheaper = [name for name, other in compared.items() if other.feasible and costs_more(result, other.evaluation)]
    if cheaper:
        sentence += f" Allowed and cheaper: {listing(cheaper)}."
    if dominated < len(others):
        sentence += " The frontier (regionopt frontier) sets the best division found against each of the others."
    return [sentence]


def _costlier_in_words(result: Evaluation, others: list[Benchmark], noun: str) -> str:
    """How many of the ``others`` cost more than the result, as in "3 of the 5 benchmarks"."""
    benchmarks = counted(len(others), noun)
    unbeaten = [other for other in others if not costs_more(other.evaluation, result)]
    beaten_count = len(others) - len(unbeaten)
    if not unbeaten:
        return f"all {benchmarks}" if beaten_count > 1 else f"the {benchmarks}"

    phrase = f"{beaten_count or 'none'} of the {benchmarks}"
    if any(other.feasible for other in unbeaten):
        return phrase
    if beaten_count:
        return f"{phrase} (the constraints rule out the rest)"
    return f"{phrase} (the constraints rule them out)"


def _verdict(result: Evaluation, benchmark: Benchmark) -> str:
    other = benchmark.evaluation
    if other.division == result.division:
        return "the same"
    # The terms can make up for fewer trips and more infections.
    saved_by_terms = bool(result.term_costs) and not costs_more(other, result)
    if result.dominates(other) and not saved_by_terms:
        return "dominated"
    if not benchmark.feasible:
        return not_allowed_text(benchmark.broken)
    if costs_more(other, result):
        return "costs more"
    return "costs less" if costs_more(result, other) else "costs as much"


def _cells(name: str, evaluation: Evaluation, verdict: str) -> dict[str, str]:
    division = evaluation.division
    border = {}
    if evaluation.border_km is not None:
        border[border_heading(division.country)] = f"{evaluation.border_km:,.0f}"
    return {
        "division": name,
        "regions": f"{division.open_region_count:,}",
        "closed": f"{division.is_closed.sum():,}",
        **border,
        "trips kept": f"{evaluation.mobility_share:.1%}",
        "infections": f"{evaluation.infections:,.0f}",
        "cost": f"{evaluation.cost:,.0f}",
        **total_cost_cells(evaluation),
        "verdict": verdict,
    }
