"""What a division looks like, in a study's tables: its closed areas, regions and borders, and who changes region."""

from typing import Any

from regionopt.model import Change, Division, Evaluation
from regionopt.model.borders import known_borders
from regionopt.results.map_words import border_heading
from regionopt.support.errors import counted


def layout_columns(evaluation: Evaluation) -> dict[str, Any]:
    """The counts of regions and closed areas, and the length of the borders. ``regions`` includes the closed areas."""
    division = evaluation.division
    return {
        "regions": division.region_count,
        "open_regions": division.open_region_count,
        "closed_area_count": len(division.closed_areas),
        "border_km": evaluation.border_km,
    }


def layout_cells(evaluation: Evaluation) -> dict[str, str]:
    """The ``layout_columns`` as text. A printed table counts the closed areas beside the regions."""
    division = evaluation.division
    cells = {"regions": f"{division.open_region_count:,}", "closed": f"{len(division.closed_areas):,}"}
    if evaluation.border_km is not None:
        cells[border_heading(division.country)] = f"{evaluation.border_km:,.0f}"
    return cells


def layout_in_words(evaluation: Evaluation) -> str:
    """Such as ``54 closed areas and 2 regions, with 396 km of border``."""
    division = evaluation.division
    counts = {"closed area": len(division.closed_areas), "region": division.open_region_count}
    parts = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    borders = known_borders(division.country)
    if borders is None or not evaluation.border_km:
        return parts
    return f"{parts}, with {borders.in_words(evaluation.border_km)}"


def change_from(before: Division | None, evaluation: Evaluation) -> Change | None:
    """How an evaluation's division differs from the one ``before``, if there is one."""
    if before is None:
        return None
    return Change.between(before, evaluation.division, closed_areas=evaluation.exempts_closed_areas)


def change_columns(change: Change | None) -> dict[str, Any]:
    """The areas and people that change region, and the border that appears or disappears. Empty without a change."""
    if change is None:
        return {}
    return {f"change_{name}": value for name, value in change.to_dict().items()}


def change_cells(change: Change | None) -> dict[str, str]:
    """The ``change_columns`` as text."""
    if change is None:
        return {}
    cells = {"areas that change": f"{change.areas:,}", "their people": f"{change.people:,.0f}"}
    if change.border_km is not None:
        cells[f"changed {border_heading(change.after.country)}"] = f"{change.border_km:,.0f}"
    return cells
