"""Putting a country together from its tables, each of which is a check on the others."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances import geometry
from regionopt.instances.params import CHECKS
from regionopt.instances.reading.checks import as_trips, check_trips
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats.load import load
from regionopt.instances.reading.matching.crosswalk import Crosswalk
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.row_filters import holding
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.adjacency import across_empty_areas, read_adjacency
from regionopt.instances.reading.tables.area_columns import group_columns, read_groups
from regionopt.instances.reading.tables.areas import Areas, read_areas
from regionopt.instances.reading.tables.boundaries import LazyBoundaries, geometry_column, read_boundaries
from regionopt.instances.reading.tables.estimated_flows import estimate_flows
from regionopt.instances.reading.tables.flows import Flows, read_flows
from regionopt.model.country import Country
from regionopt.support.arrays import Bools
from regionopt.support.errors import counted


class Sources(NamedTuple):
    """A country's files or objects. Without ``flows`` there is a ``flow_model``."""

    areas: Any
    flows: Any
    boundaries: Any
    adjacency: Any
    crosswalk: Table | None
    flow_model: str | None


def assemble(sources: Sources, context: Context) -> Country:
    """The country without its name, notes, states and cases."""
    listed = read_areas(load(sources.areas, "areas", context))
    drawing = None if sources.boundaries is None else load(sources.boundaries, "boundaries", context)
    if drawing is None and geometry_column(listed.table) is not None:
        drawing = listed.table
    # Totals are still among the rows, since it is the flows, or else the shapes, that tell them from areas.
    levels = listed.levels()
    resolver = _resolver(listed, sources.crosswalk, levels.evident())
    flows = None if sources.flow_model else read_flows(sources.flows, resolver, context)
    shapes = None if drawing is None else read_boundaries(drawing, resolver)
    totals = (
        levels.by_shapes(None if shapes is None else shapes.drawn) if flows is None else levels.by_flows(flows.counts)
    )
    inhabited = listed.population > 0
    kept = inhabited & ~totals
    if not kept.any():
        raise listed.table.error("nobody lives in any of its areas")
    areas = listed.only(kept)
    keys = areas.keys()
    if len(empty := np.flatnonzero(~inhabited)):
        listed.table.note(
            f"left out {counted(len(empty), 'area')} where nobody lives: {resolver.matcher.areas.describe(empty, 3)}; "
            "the areas around them still count as neighbours"
        )
    borders = None
    if sources.adjacency is not None:
        borders = read_adjacency(load(sources.adjacency, "adjacency", context), resolver).tocsr()[~totals][:, ~totals]
    elif drawing is not None and shapes is not None:
        borders = _borders(shapes.only(~totals), drawing)
    if borders is not None and len(empty):
        borders = across_empty_areas(borders, inhabited[~totals])
    if drawing is not None and shapes is not None:
        shapes = shapes.only(kept)
        if len(shapeless := np.flatnonzero(~shapes.drawn)):
            serious = sources.adjacency is None and len(shapeless) >= CHECKS.areas_without_trips * len(keys)
            drawing.warn(f"there is no shape for {keys.describe(shapeless)}", serious)
    if flows is None:
        trips = estimate_flows(str(sources.flow_model), areas, shapes)
    else:
        trips = _between_areas(flows, listed, kept, totals)
        check_trips(trips, keys, areas.population, flows.source)
    return Country(keys, areas.population, trips, read_groups(areas.table, areas.used), borders, shapes)


def _resolver(areas: Areas, crosswalk: Table | None, likely_totals: Bools) -> AreaResolver:
    matcher = Matcher(areas.keys(likely_totals))
    inhabited = areas.population > 0
    return AreaResolver(
        matcher,
        None if crosswalk is None else Crosswalk(crosswalk, matcher, areas.population),
        {areas.table.header[at]: areas.table.text(at).each() for at in group_columns(areas.table, areas.used)},
        [np.flatnonzero(rows) for rows in (~likely_totals, inhabited, inhabited & ~likely_totals)],
    )


def _between_areas(flows: Flows, listed: Areas, kept: Bools, totals: Bools) -> sparse.csr_array:
    counts = flows.counts
    if not kept.all():
        amounts = [counts.sum(), counts[~totals][:, ~totals].sum(), (counts := counts[kept][:, kept]).sum()]
        if content := holding(amounts[0] - amounts[1], "trips"):
            flows.source.note(f"left out the flows of totals,{content} that other flows hold too")
        if content := holding(amounts[1] - amounts[2], "trips"):
            share = 1 - amounts[2] / amounts[1]
            text = f"left out the flows of areas where nobody lives,{content} ({share:.1%})"
            flows.source.warn(text, serious=share >= CHECKS.dropped_warning)
    return as_trips(counts, listed.population[kept], flows.source)


def _borders(shapes: LazyBoundaries, source: Table) -> sparse.coo_array | None:
    if not geometry.has_surfaces(shapes):
        return None
    source.context.use("borders")
    borders = geometry.borders(geometry.planar_shapes(shapes), shared_edge=source.options.borders == "edge")
    if not borders.nnz:
        source.warn("no two of its shapes touch, so it gives no borders; list the neighbours with --adjacency")
    return borders
