"""Reading the lengths of borders from a list of neighbours."""

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.instances.reading.options import column_option
from regionopt.instances.reading.parsing.columns import candidates, choose, is_usual, named_column
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import LENGTHS, mentions, words
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted

_KM_PER_UNIT = {
    **dict.fromkeys(("km", "kms", "kilometres", "kilometers"), 1.0),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 0.001),
    **dict.fromkeys(("mi", "mile", "miles"), 1.609344),
    **dict.fromkeys(("ft", "feet"), 0.0003048),
}
# Lengths without a unit may be in metres if their median is above this.
_MAX_TYPICAL_KM = 1000
# The relative difference up to which the lengths of one border, measured from its two sides, agree.
_SIDE_TOLERANCE = 0.02


def length_column(table: Table) -> int | None:
    """The column that the user named, or one whose header says both that it is a border's length and in which unit."""
    named = named_column(table, "length")
    if named is not None:
        return named
    if usual := [at for at in candidates(table, "length") if is_usual(table, "length", at)]:
        return choose(table, "length", usual)
    if unclear := [at for at in table.columns if mentions(table.header[at], LENGTHS)]:
        table.note(f"did not use {table.describe(unclear)}; for km of border, give {column_option('length')}")
    return None


def read_km(table: Table, column: int) -> Floats:
    """A column's lengths in km; NaN where a cell is empty."""
    lengths = read_numbers(table, [column], missing=np.nan)[:, 0]
    unit = next((word for word in reversed(words(table.title(column))) if word in _KM_PER_UNIT), None)
    if unit is None:
        positive = lengths[lengths > 0]
        if len(positive) and np.median(positive) > _MAX_TYPICAL_KM:
            table.warn(
                f"read {table.describe([column])} as km, which makes the typical border {np.median(positive):,.0f} km "
                "long; if it is in metres, call the column length_m"
            )
        return lengths
    if _KM_PER_UNIT[unit] != 1:
        table.note(f"converted {table.describe([column])} from {unit} to km")
    return lengths * _KM_PER_UNIT[unit]


def length_matrix(table: Table, one: Ints, other: Ints, km: Floats, shares: sparse.csr_array) -> sparse.csr_array:
    """The km between each two areas, from each row's targets and length. A border may be listed from both sides."""
    rows = pd.DataFrame({"low": np.minimum(one, other), "high": np.maximum(one, other), "side": one < other, "km": km})
    unknown = rows.groupby(["low", "high"])["km"].transform("count").to_numpy() == 0
    if unknown.any():
        raise table.error("the border has no length", table.cells.index[unknown.argmax()])
    by_side = _by_side(table, rows.dropna())
    extremes = by_side.groupby(level=["low", "high"]).agg(["min", "max", "mean"])
    disagreeing = extremes["max"] > extremes["min"] * (1 + _SIDE_TOLERANCE)
    if disagreeing.any():
        example = extremes[disagreeing].iloc[0]
        table.warn(
            f"it gives {counted(int(disagreeing.sum()), 'border')} another length from each side, such as "
            f"{example['min']:g} and {example['max']:g} km; took the mean"
        )
    low = extremes.index.get_level_values("low").to_numpy()
    high = extremes.index.get_level_values("high").to_numpy()
    target_count = shares.shape[0]
    upper = sparse.csr_array((extremes["mean"].to_numpy(), (low, high)), shape=(target_count, target_count))
    is_split = np.diff(shares.indptr) > 1
    if is_split[low].any() or is_split[high].any():
        table.warn("the crosswalk splits some of its areas, whose km of border were divided by the same shares")
    # Both sides are filled in before areas merge, since the borders of the merged areas add up.
    return sparse.csr_array(shares.T @ (upper + upper.T) @ shares)


def _by_side(table: Table, rows: pd.DataFrame) -> pd.Series:
    """Each border's length from each side that lists it. Several lengths from one side are its stretches."""
    distinct = rows.drop_duplicates()
    by_side = distinct.groupby(["low", "high", "side"])["km"].sum()
    if len(by_side) < len(rows):
        table.warn(
            f"it repeats a pair in {counted(len(rows) - len(by_side), 'row')}; "
            "different lengths were added as stretches of one border, and equal ones count once"
        )
    return by_side
