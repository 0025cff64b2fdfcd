"""From the bound's multipliers to the shadow prices of a solve's caps and floors."""

import math
from collections.abc import Iterator

from regionopt.constraints import Row, Rules
from regionopt.constraints.protocol import data_of
from regionopt.formulations.certificate import Bound
from regionopt.model import Evaluation, Problem
from regionopt.model.gap import relative_gap
from regionopt.results.shadow_prices import ShadowPrice


def shadow_prices(root: Bound, rules: Rules, best: Evaluation) -> tuple[ShadowPrice, ...]:
    """A price for each limit that has a multiplier in the bound's ``root``. ``best`` is the division that was found."""
    multipliers = root.multipliers
    if multipliers is None:
        return ()
    root_gap = max(0.0, relative_gap(root.value, best))
    prices = []
    if multipliers.max_infections is not None:
        price = multipliers.max_infections
        prices.append(ShadowPrice("all infections", "cap", rules.max_infections, best.infections, price, root_gap))
    if multipliers.min_mobility is not None:
        price = multipliers.min_mobility
        prices.append(ShadowPrice("the trips kept", "floor", rules.min_mobility, best.mobility, price, root_gap))
    if multipliers.rows:
        prices += _row_prices(multipliers.rows, rules, best, root_gap)
    return tuple(prices)


def _row_prices(
    multipliers: dict[int, float], rules: Rules, best: Evaluation, root_gap: float
) -> Iterator[ShadowPrice]:
    """A multiplier is negative where the row's lower limit binds."""
    rows = rules.rows
    values = rows.values(best)
    names = _row_names(rules, best.problem)
    for row, multiplier in sorted(multipliers.items()):
        is_floor = multiplier < 0 or rows.upper[row] == math.inf
        limit = rows.lower[row] if is_floor else rows.upper[row]
        offset = rows.offsets.get(row, 0.0)
        yield ShadowPrice(
            subject=names.get(row) or rows.subject(row, best.problem.country),
            kind="floor" if is_floor else "cap",
            limit=float(limit + offset),
            reached=float(values[row] + offset),
            price=abs(multiplier),
            root_gap=root_gap,
        )


def _row_names(rules: Rules, problem: Problem) -> dict[int, str]:
    """By position in ``rules.rows``, the names that the user gave to rows."""
    if not any(isinstance(constraint, Row) and constraint.name for constraint in rules.constraints):
        return {}
    names = {}
    position = 0
    for constraint in rules.constraints:
        row_count = len(data_of(constraint, problem, closed_areas=rules.closed_areas).rows)
        if isinstance(constraint, Row) and row_count:
            names[position] = constraint.name
        position += row_count
    return names
