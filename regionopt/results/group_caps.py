"""How close each group of areas comes to its cap on infections."""

from collections.abc import Iterable

import pandas as pd

from regionopt.constraints import Constraint, MaxGroupInfections
from regionopt.model import Evaluation

_COLUMNS = ["column", "group", "population", "infections", "limit", "per_100000", "share_of_limit"]
_GROUPS_SHOWN = 60


def group_caps(evaluation: Evaluation, constraints: Iterable[Constraint]) -> pd.DataFrame:
    """A row for each cap of each ``MaxGroupInfections``."""
    frames = []
    for constraint in constraints:
        if isinstance(constraint, MaxGroupInfections):
            frame = constraint.to_frame(evaluation).assign(column=constraint.column)
            frames.append(frame[_COLUMNS])
    if not frames:
        return pd.DataFrame(columns=_COLUMNS)
    return pd.concat(frames, ignore_index=True)


def group_cap_tables(caps: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of ``group_caps`` as text, in a table for each grouping column."""
    tables = {}
    for column, groups in caps.groupby("column", sort=False):
        shown = groups.nlargest(_GROUPS_SHOWN, "share_of_limit")
        title = f"Infections by {column}"
        if len(shown) < len(groups):
            title += f": the {len(shown)} of {len(groups):,} that are nearest their caps"
        tables[title] = pd.DataFrame(
            {
                "group": row.group,
                "infections": f"{row.infections:,.0f}",
                "limit": f"{row.limit:,.0f}",
                "share of limit": f"{row.share_of_limit:.1%}",
                "people": f"{row.population:,.0f}",
                "per 100,000": f"{row.per_100000:,.1f}",
            }
            for row in shown.itertuples()
        )
    return tables
