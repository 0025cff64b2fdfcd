"""Reading flows that are a list of origins, destinations and trips."""

import numpy as np
from scipy import sparse

from regionopt.instances.reading.balance import CROSSWALK, UNDATED
from regionopt.instances.reading.cells import as_text
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.date_columns import undated_rows
from regionopt.instances.reading.parsing.dates import is_date, read_periods
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.row_filters import enter_unselected, leave_out_unread, unread_counts, without_skipped
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.flow_columns import ListColumns
from regionopt.instances.reading.tables.flow_counts import Flows
from regionopt.instances.reading.tables.flow_units import check_flow_unit, check_period_columns, check_periods
from regionopt.instances.reading.tables.unknown_ends import account_for_unknown_ends
from regionopt.instances.reading.totals.repeated_keys import NO_KEY, RepeatedKeys
from regionopt.model.frames import shares_by_stay
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted

# Withheld counts are a warning from this share of all cells with counts.
_WITHHELD_WARNING = 0.05


def read_flow_list(table: Table, columns: ListColumns, resolver: AreaResolver) -> Flows:
    """The trips from row to column on an average day."""
    ends = [columns.origin, columns.destination]
    key_columns = ends if columns.date is None else [*ends, columns.date]
    enter_unselected(table, columns.trips)
    table, skipped = without_skipped(table, *key_columns, blocks=key_columns, date=columns.date)
    leave_out_unread(skipped.table, columns.trips, skipped.reason)
    table, days = _with_days(table, columns)
    trips = _trips(table, columns.trips)
    check_flow_unit(table, table.title(columns.trips[0]), key_columns)

    resolved = resolver.resolve(table, *map(table.text, ends))
    origins, destinations = resolved.targets
    unknown = (origins < 0) | (destinations < 0)
    if unknown.any():
        # Row i of the list runs from origin cell i to destination cell i.
        rows = np.arange(len(table))
        account_for_unknown_ends(table, resolver, resolved, sparse.coo_array((trips, (rows, rows))), "row")

    target_count = resolved.shares.shape[0]
    keys = (days * target_count + origins) * target_count + destinations
    keys[unknown] = NO_KEY
    weighting = [weight.column for weight in columns.weights]
    taken = [*columns.trips, columns.date, *weighting]
    redundant = RepeatedKeys(table, keys, trips, ends, taken, repeats="sum", weighted=bool(weighting)).leave_out()
    kept = ~(unknown | redundant)
    day_count = int(days.max()) + 1
    table.balance.change(trips[kept].sum() * (1 / day_count - 1), f"by averaging over {counted(day_count, 'day')}")

    def daily_matrix(counts: Floats) -> sparse.csr_array:
        matrix = sparse.csr_array((counts[kept], (origins[kept], destinations[kept])), (target_count, target_count))
        matrix.data /= day_count
        return matrix

    # The model does not weight the trips inside an area, which stay inside unless a crosswalk splits it.
    is_split = np.diff(resolved.shares.indptr) > 1
    by_row = {}
    for weight in columns.weights:
        crosses_a_border = (origins != destinations) | is_split[np.maximum(origins, 0)]
        by_row[weight.role] = weight.weighted(table, trips, needed=kept & crosses_a_border)
    weighted = {role: daily_matrix(counts) for role, counts in by_row.items()}
    stay_shares = shares_by_stay(trips, by_row["stay"]) if "stay" in by_row else {}
    flows = Flows(daily_matrix(trips), table, weighted, stay_shares)
    if target_count == len(resolver):  # No crosswalk was used, so the targets are the areas.
        return flows
    return flows.mapped(lambda matrix: resolved.shares.T @ matrix @ resolved.shares, change=CROSSWALK)


def _trips(table: Table, columns: list[int]) -> Floats:
    """Each row's trips. Offices withhold small counts, which are taken as zero if the user agrees."""
    counts = read_numbers(table, columns, missing=np.nan, balance=table.balance)
    withheld = np.isnan(counts)
    if withheld.any():
        _report_withheld(table, columns, withheld)
    return np.asarray(np.nansum(counts, axis=1))


def _report_withheld(table: Table, columns: list[int], withheld: Bools) -> None:
    position, index = np.argwhere(withheld)[0]
    column = columns[index]
    row = int(table.cells.index[position])
    problem = f"{as_text(table.cells.iloc[position, column])!r} under {table.describe([column])} is not a number"
    if withheld.all():
        raise table.error(problem, row)
    count = int(withheld.sum())
    amount = counted(count, "such count")
    table.ask_to_drop(f"{problem}; {amount} can be left out", count / withheld.size, row)
    table.warn(f"{problem}; left out {amount}", serious=count >= _WITHHELD_WARNING * withheld.size)


def _with_days(table: Table, columns: ListColumns) -> tuple[Table, Ints]:
    """The rows that have a day, and each one's day, numbered from 0."""
    header = table.title(columns.trips[0])
    if columns.date is None:
        check_period_columns(table, header)
        return table, np.zeros(len(table), dtype=np.int64)
    undated = undated_rows(table, table.text(columns.date))
    if undated.any():
        amount = unread_counts(table.rows(undated), columns.trips).sum()
        table.balance.leave_out(counted(int(undated.sum()), "row"), amount, UNDATED, share=float(undated.mean()))
        table = table.rows(~undated)
    dates = table.text(columns.date)
    if any(map(is_date, dates.values)):
        periods = read_periods(table, dates, any_order=True)
        check_periods(table, header, periods)
        _, day_of_value = np.unique(periods.last_days, return_inverse=True)
        days = day_of_value[dates.codes]
    else:  # Days may also be called 1, 2, 3 or Monday, Tuesday.
        days = dates.codes
    table.note(f"averaged over its {counted(int(days.max()) + 1, 'day')}; a pair missing on a day counts as zero")
    return table, days
