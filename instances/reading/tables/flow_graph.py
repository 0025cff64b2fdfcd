"""Turning an igraph or a NetworkX graph into a list of flows."""

from typing import Any, NamedTuple

import pandas as pd

from regionopt.instances.reading.cells import as_text
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.parsing.count_columns import count_columns
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.flow_weights import weight_columns

# The vertex attributes in which an igraph graph may name its areas.
_NAMING_ATTRIBUTES = ("id", "name", "_nx_name", "label")


class _Graph(NamedTuple):
    """A graph of either library.

    Attributes:
        names: each vertex's name, if they have any.
        edges: the two ends of each edge, by name or else by number.
        attributes: a row for each edge.
    """

    vertex_count: int
    names: list[Any] | None
    edges: list[tuple[Any, Any]]
    attributes: pd.DataFrame


def is_graph(source: object) -> bool:
    """Whether a source is a graph of either library, neither of which is imported to find out."""
    packages = {base.__module__.partition(".")[0] for base in type(source).__mro__}
    return not packages.isdisjoint(("igraph", "networkx"))


def edge_list(source: Any, matcher: Matcher, context: Context) -> Table:
    """The edges as a table of origin, destination and trips, with a row for each edge and direction."""
    graph = _from_igraph(source, matcher) if hasattr(source, "vs") else _from_networkx(source)
    header = [str(name) for name in graph.attributes.columns]
    table = Table("the flow graph", header, graph.attributes, context, "flows")
    if not graph.edges:
        raise table.error("there are no flows in it")
    weighting = [weight.column for weight in weight_columns(table)]
    trips = read_numbers(table, count_columns(table, "trips", weighting)).sum(axis=1)

    edges = graph.edges
    if _is_only_numbered(graph, matcher):
        ids = matcher.areas.ids
        if graph.vertex_count != len(ids):
            raise table.error(
                f"it has {graph.vertex_count:,} unnamed vertices for {len(ids):,} areas; give them a name"
            )
        table.note("its vertices are only numbered, so they were taken to follow the areas")
        edges = [(ids[origin], ids[destination]) for origin, destination in edges]
    flows = pd.DataFrame(edges, columns=["origin", "destination"], dtype=object).assign(trips=trips)
    for column in weighting:
        flows[table.header[column]] = table.cells.iloc[:, column].to_numpy()
    if not source.is_directed():
        table.note("it is undirected, so each edge's trips were split evenly over both directions")
        flows = _in_both_directions(flows)
    return Table(table.name, list(flows.columns), flows, context, "flows")


def _from_networkx(graph: Any) -> _Graph:
    names = list(graph)
    edges = list(graph.edges(data=True))
    ends = [(origin, destination) for origin, destination, _ in edges]
    attributes = pd.DataFrame([data for _, _, data in edges])
    return _Graph(len(names), names, ends, attributes)


def _from_igraph(graph: Any, matcher: Matcher) -> _Graph:
    """The vertices take their names from the attribute that matches the most areas."""
    attributes = pd.DataFrame({name: graph.es[name] for name in graph.es.attributes()}, index=range(graph.ecount()))
    namings = [graph.vs[name] for name in _NAMING_ATTRIBUTES if name in graph.vs.attributes()]
    names = max(namings, key=lambda naming: matcher.match_rate(list(map(as_text, naming))), default=None)
    edges = graph.get_edgelist()
    if names:
        edges = [(names[origin], names[destination]) for origin, destination in edges]
    return _Graph(graph.vcount(), names, edges, attributes)


def _is_only_numbered(graph: _Graph, matcher: Matcher) -> bool:
    """Whether the vertices have no names, or are called 0, 1, 2, ... while the areas are not."""
    if graph.names is None:
        return True
    are_positions = set(graph.names) == set(range(len(matcher.areas)))
    return are_positions and matcher.match_rate(list(map(str, graph.names))) < 1


def _in_both_directions(flows: pd.DataFrame) -> pd.DataFrame:
    """Each edge with half of its trips in each direction. A loop keeps all of its trips in one row."""
    is_loop = flows["origin"] == flows["destination"]
    forward = flows.assign(trips=flows["trips"].where(is_loop, flows["trips"] / 2))
    backward = forward[~is_loop].rename(columns={"origin": "destination", "destination": "origin"})
    return pd.concat([forward, backward])
