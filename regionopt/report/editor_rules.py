"""Constraints as the checks that templates/rules.js runs. They come from the same data that the solvers read."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from regionopt.constraints import Constraint, RowTable
from regionopt.constraints.constraint_data import ConstraintData
from regionopt.constraints.protocol import as_clause, data_of
from regionopt.model import Country, Problem
from regionopt.support.arrays import Ints


def rule_data(constraint: Constraint, problem: Problem, *, closed_areas: bool) -> dict[str, Any]:
    """A constraint's ``text``, its ``checks``, and whether it also ``hasCode`` that no check stands for."""
    country = problem.country
    data = data_of(constraint, problem, closed_areas=closed_areas)
    checks = [*_membership_checks(data), *_limit_checks(data)]
    if len(data.rows):
        checks.append({"kind": "rows", "rows": rows_data(data.rows, country)})
    return {"text": as_clause(constraint, country), "checks": checks, "hasCode": bool(data.predicates)}


def rows_data(table: RowTable, country: Country) -> list[dict[str, Any]]:
    """Each row of a table, as templates/rows.js reads it."""
    areas = np.arange(len(country))
    closed = table.closed
    tolerances = table.tolerance
    return [
        {
            "subject": table.subject(row, country),
            "together": _terms(table.matrix, row, first=table.first, second=table.second),
            "closed": _terms(closed.matrix, row, first=closed.first, second=closed.second),
            "areaInfections": _terms(table.area_infections, row, areas=areas),
            "mobility": float(table.mobility[row]),
            "infections": float(table.infections[row]),
            "regions": float(table.regions[row]),
            "countsOpenRegions": table.open_regions,
            "lower": _limit(table.lower[row]),
            "upper": _limit(table.upper[row]),
            "offset": float(table.offsets.get(row, 0.0)),
            "tolerance": float(tolerances[row]),
        }
        for row in range(len(table))
    ]


def _membership_checks(data: ConstraintData) -> Iterator[dict[str, Any]]:
    if data.block_count < len(data.block):
        yield {"kind": "whole", "groups": data.block.tolist()}
    if data.zone.any():
        yield {"kind": "within", "groups": data.zone.tolist()}
    if len(data.apart):
        yield {"kind": "apart", "pairs": data.apart.tolist()}
    if data.adjacency is not None and data.land_mass is not None:
        first, second = sparse.triu(data.adjacency).nonzero()
        links = {"first": first.tolist(), "second": second.tolist()}
        yield {"kind": "contiguous", "links": links, "landMass": data.land_mass.tolist()}


def _limit_checks(data: ConstraintData) -> Iterator[dict[str, Any]]:
    limits = {
        "population": (data.min_population, data.max_population),
        "regions": (data.min_regions, data.max_regions),
        "infections": (0.0, data.max_infections),
        "mobility": (data.min_mobility, math.inf),
    }
    for kind, (lower, upper) in limits.items():
        if lower > 0 or upper < math.inf:
            yield {"kind": kind, "lower": _limit(lower), "upper": _limit(upper)}


def _terms(matrix: sparse.csr_array, row: int, **by_column: Ints) -> dict[str, list[Any]]:
    """A row's ``coefficients``, and under each keyword the entries of that array for their columns."""
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    columns = matrix.indices[entries]
    positions = {name: values[columns].tolist() for name, values in by_column.items()}
    return {**positions, "coefficients": matrix.data[entries].tolist()}


def _limit(value: float) -> float | None:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else None
