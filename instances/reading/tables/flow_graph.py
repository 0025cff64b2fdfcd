"""Turning an igraph or a NetworkX graph into a list of flows."""

from typing import Any

import pandas as pd

from regionopt.instances.reading.context import Context
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.parsing.count_columns import count_columns
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table, as_text


def is_graph(source: object) -> bool:
    """Whether a source is a graph of either library, neither of which is imported to find out."""
    return any(kind.__module__.partition(".")[0] in ("igraph", "networkx") for kind in type(source).__mro__)


def edge_list(graph: Any, matcher: Matcher, context: Context) -> Table:
    """The edges as a table of origin, destination and trips, with a row for each edge."""
    nodes, ends, attributes = _parts(graph, matcher)
    edges = Table("the flow graph", [str(name) for name in attributes.columns], attributes, context, "flows")
    if not ends:
        raise edges.error("there are no flows in it")
    trips = read_numbers(edges, count_columns(edges, "trips")).sum(axis=1)
    ids = matcher.areas.ids
    if nodes is None or (set(nodes) == set(range(len(ids))) and matcher.match_rate(list(map(str, nodes))) < 1):
        count = graph.vcount() if nodes is None else len(nodes)
        if count != len(ids):
            raise edges.error(f"it has {count:,} unnamed vertices for {len(ids):,} areas; give them a name")
        edges.note("its vertices are only numbered, so they were taken to follow the areas")
        ends = [(ids[origin], ids[destination]) for origin, destination in ends]
    flows = pd.DataFrame(ends, columns=["origin", "destination"], dtype=object).assign(trips=trips)
    if not graph.is_directed():
        edges.note("it is undirected, so each edge's trips were split evenly over both directions")
        flows["trips"] /= 2
        back = flows.rename(columns={"origin": "destination", "destination": "origin"})
        flows = pd.concat([flows, back[back["origin"] != back["destination"]]])
        flows.loc[flows["origin"] == flows["destination"], "trips"] *= 2
    return Table(edges.name, list(flows.columns), flows, context, "flows")


def _parts(graph: Any, matcher: Matcher) -> tuple[list[Any] | None, list[tuple[Any, Any]], pd.DataFrame]:
    """The nodes' names if they have any, each edge's ends, and the edges' attributes."""
    if not hasattr(graph, "vs"):
        edges = list(graph.edges(data=True))
        return list(graph), [edge[:2] for edge in edges], pd.DataFrame([edge[2] for edge in edges])
    attributes = pd.DataFrame({name: graph.es[name] for name in graph.es.attributes()}, index=range(graph.ecount()))
    naming = [graph.vs[name] for name in ("id", "name", "_nx_name", "label") if name in graph.vs.attributes()]
    nodes = max(naming, key=lambda names: matcher.match_rate(list(map(as_text, names))), default=None)
    ends = graph.get_edgelist()
    return nodes, [(nodes[origin], nodes[destination]) for origin, destination in ends] if nodes else ends, attributes
