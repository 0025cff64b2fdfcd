"""Reading flows: a list of pairs, a matrix, or a graph."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats.load import load
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import candidates
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables import flow_graph
from regionopt.instances.reading.tables.flow_array import read_flow_array
from regionopt.instances.reading.tables.flow_columns import PLAIN_LIST, list_columns
from regionopt.instances.reading.tables.flow_counts import Flows
from regionopt.instances.reading.tables.flow_list import read_flow_list
from regionopt.instances.reading.tables.flow_matrix import read_flow_matrix
from regionopt.instances.reading.tables.flow_weights import weight_columns


def read_flows(source: Any, resolver: AreaResolver, context: Context) -> Flows:
    """Flows in the order of the areas, including those inside one area."""
    if sparse.issparse(source) or isinstance(source, np.ndarray | list):
        without_cells = Table("the flow matrix", (), pd.DataFrame(), context, "flows")
        counts = read_flow_array(source, resolver)
        without_cells.balance.enter(counts.sum())
        return Flows(counts, without_cells)
    if flow_graph.is_graph(source):
        edges = flow_graph.edge_list(source, resolver.matcher, context)
        return read_flow_list(edges, PLAIN_LIST._replace(weights=weight_columns(edges)), resolver)
    return _read_flow_table(load(source, "flows", context), resolver)


def _read_flow_table(table: Table, resolver: AreaResolver) -> Flows:
    if not len(table):
        raise table.error("there are no flows in it")
    # Headers for both ends do not rule out a matrix: it may have "from/to" in its corner, and an area called Van.
    if resolver.are_areas(table.header[1:]) or not _has_headers_for_both_ends(table):
        matrix = read_flow_matrix(table, resolver)
        if matrix is not None:
            return Flows(matrix, table)
    table, columns = list_columns(table, resolver)
    return read_flow_list(table, columns, resolver)


def _has_headers_for_both_ends(table: Table) -> bool:
    return any(candidates(table, "destination", [origin]) for origin in candidates(table, "origin"))
