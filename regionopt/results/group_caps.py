"""How close each group of areas comes to its cap on infections."""

from collections.abc import Iterable

import pandas as pd

from regionopt.constraints import Constraint, MaxGroupInfections
from regionopt.model import Evaluation

_COLUMNS = ["column", "group", "population", "infections", "limit", "per_100000", "share_of_limit"]
_GROUPS_SHOWN = 60


def group_caps(evaluation: Evaluation, constraints: Iterable[Constraint]) -> pd.DataFrame:
    """A row for each cap of each ``MaxGroupInfections``."""
    caps = [one for one in constraints if isinstance(one, MaxGroupInfections)]
    frames = [cap.to_frame(evaluation).assign(column=cap.column)[_COLUMNS] for cap in caps]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_COLUMNS)


def group_cap_tables(caps: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of ``group_caps`` as text, in a table for each grouping column."""
    tables = {}
    for column, groups in caps.groupby("column", sort=False):
        shown = groups.nlargest(_GROUPS_SHOWN, "share_of_limit")
        part = f": the {len(shown)} of {len(groups):,} that are nearest their caps" if len(shown) < len(groups) else ""
        tables[f"Infections by {column}{part}"] = pd.DataFrame(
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
