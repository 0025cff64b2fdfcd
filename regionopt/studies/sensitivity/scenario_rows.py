"""One scenario as a row of a table, as text and as JSON."""

from typing import Any

from regionopt.results.terms import cost_noun, cost_text
from regionopt.studies.formatting import outcome_cells
from regionopt.studies.layout import layout_columns
from regionopt.studies.sensitivity.scenario import Scenario


def scenario_details(scenario: Scenario) -> dict[str, Any]:
    """The JSON keys of a scenario that are not numbers."""
    return {
        "broken": list(map(str, scenario.broken)),
        "rivals": [
            {"name": name, "mobility": rival.mobility, "infections": rival.infections}
            for name, rival in scenario.rivals.items()
        ],
        "best_division": None if scenario.best is None else scenario.best.division.to_dict(),
    }


def best_rival_share(scenario: Scenario) -> float:
    """The largest share of infections that a rival prevents."""
    return max(rival.prevented_share for rival in scenario.rivals.values())


def best_columns(scenario: Scenario) -> dict[str, float | None]:
    """The figures of the scenario's best division; ``None`` if it has none."""
    keys = ["mobility", "infections", "cost"]
    if scenario.kept.term_costs:
        keys.append("total_cost")
    if scenario.best is None:
        return {f"best_{key}": None for key in [*keys, *layout_columns(scenario.kept)]}
    figures = {key: getattr(scenario.best, key) for key in keys} | layout_columns(scenario.best)
    return {f"best_{key}": value for key, value in figures.items()}


def scenario_cells(scenario: Scenario) -> dict[str, str]:
    """A row of the printed table of scenarios."""
    cells = {"scenario": scenario.name, "infections": f"{scenario.kept.infections:,.0f}"}
    cells["prevented"] = f"{scenario.kept.prevented_share:z.0%}"
    cells["by the best rival"] = f"{best_rival_share(scenario):z.0%}"
    if scenario.kept.term_costs:
        cells["total cost"] = cost_text(scenario.kept.total_cost)
    if scenario.best is not None:
        cells |= outcome_cells(scenario.best, "best: ")
    if scenario.regret is not None:
        cells["regret"] = f"{scenario.regret:,.0f}"
        has_share = not scenario.kept.term_costs or scenario.kept.total_cost > 0
        cells[f"of the {cost_noun(scenario.kept)}"] = f"{scenario.regret_share:.1%}" if has_share else "–"
    return cells
