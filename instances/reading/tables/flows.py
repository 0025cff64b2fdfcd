"""Reading flows: a list of pairs, a matrix, or a graph."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.instances.params import MATCHING
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats.load import load
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import candidates
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables import flow_graph
from regionopt.instances.reading.tables.flow_list import ListColumns, list_columns, read_flow_list
from regionopt.instances.reading.tables.flow_matrix import read_flow_array, read_flow_matrix


class Flows(NamedTuple):
    """The counts from row to column as the source gives them, and the source for messages about them."""

    counts: sparse.csr_array
    source: Table


def read_flows(source: Any, resolver: AreaResolver, context: Context) -> Flows:
    """Flows in the order of the areas, with those inside one area."""
    if sparse.issparse(source) or isinstance(source, np.ndarray | list):
        return Flows(read_flow_array(source, resolver), Table("the flow matrix", (), pd.DataFrame(), context))
    if flow_graph.is_graph(source):
        table = flow_graph.edge_list(source, resolver.matcher, context)
        return Flows(read_flow_list(table, ListColumns(0, 1, [2]), resolver), table)
    table = load(source, "flows", context)
    if not len(table):
        raise table.error("there are no flows in it")
    # A matrix may have "from/to" in its corner, and an area called Van.
    may_be_matrix = resolver.match_rate(table.header[1:]) > MATCHING.most or not _has_two_ends(table)
    if may_be_matrix and (matrix := read_flow_matrix(table, resolver)) is not None:
        return Flows(matrix, table)
    return Flows(read_flow_list(*list_columns(table, resolver), resolver), table)


def _has_two_ends(table: Table) -> bool:
    return any(candidates(table, "destination", [origin]) for origin in candidates(table, "origin"))
