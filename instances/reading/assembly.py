"""Assembling a country from its tables, which are checked against each other."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances import geometry
from regionopt.instances.reading.balance import Basis, Reason
from regionopt.instances.reading.checks import check_people, check_trips
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats.load import load
from regionopt.instances.reading.matching.crosswalk import Crosswalk
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.options import table_and_name
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.adjacency import Neighbours, read_adjacency
from regionopt.instances.reading.tables.area_groups import read_groups
from regionopt.instances.reading.tables.area_quantities import read_quantities
from regionopt.instances.reading.tables.area_rows import Areas
from regionopt.instances.reading.tables.areas import read_areas
from regionopt.instances.reading.tables.boundaries import LazyBoundaries, geometry_column, read_boundaries
from regionopt.instances.reading.tables.estimated_flows import estimate_flows
from regionopt.instances.reading.tables.flow_counts import Flows
from regionopt.instances.reading.tables.flow_units import as_trips
from regionopt.instances.reading.tables.flow_weights import SAVED_HEADERS
from regionopt.instances.reading.tables.flows import read_flows
from regionopt.instances.reading.totals.levels import Levels
from regionopt.model.areas import AreaIndex
from regionopt.model.country import Country
from regionopt.model.shared_edges import has_polygons
from regionopt.support.arrays import Bools
from regionopt.support.errors import InputError, counted

# Missing shapes are a warning from this share of the areas, if the borders are derived from the shapes.
_MISSING_SHAPES_WARNING = 0.2


class Sources(NamedTuple):
    """A country's files or objects. Without ``flows`` there is a ``flow_model``."""

    areas: Any
    flows: Any
    boundaries: Any
    adjacency: Any
    crosswalk: Table | None
    flow_model: str | None


class _Map(NamedTuple):
    """The shapes of all listed rows, and their source for messages."""

    shapes: LazyBoundaries
    source: Table


class _Rows(NamedTuple):
    """The classification of the rows in the table of areas."""

    totals: Bools
    inhabited: Bools

    @property
    def kept(self) -> Bools:
        """The rows that become the country's areas."""
        return self.inhabited & ~self.totals


def assemble(sources: Sources, context: Context) -> Country:
    """The country without its name, notes, states and cases."""
    listed = read_areas(load(sources.areas, "areas", context))
    shape_table = _shape_table(sources, listed, context)

    # Totals are still among the rows, since it is the flows, or else the shapes, that tell them from areas.
    levels = Levels(listed.table, listed.ids, listed.names, listed.population, listed.groupings())
    resolver = _resolver(listed, sources.crosswalk, levels)
    flows = None if sources.flow_model else read_flows(sources.flows, resolver, context)
    area_map = None if shape_table is None else _Map(read_boundaries(shape_table, resolver), shape_table)
    rows = _Rows(totals=_totals(levels, flows, area_map), inhabited=listed.population > 0)
    if not rows.kept.any():
        raise listed.table.error("nobody lives in any of its areas")

    areas = listed.only(rows.kept)
    check_people(listed, rows.kept)
    keys = areas.keys()
    _note_uninhabited(listed.table, resolver.matcher.areas, rows)
    borders = _borders(sources, area_map, rows, resolver, context)
    shapes = None
    if area_map is not None:
        shapes = area_map.shapes.only(rows.kept)
        _report_missing_shapes(shapes, keys, area_map.source, gives_borders=sources.adjacency is None)
    if flows is None:
        flows = _estimated(str(sources.flow_model), areas, shapes)
    else:
        flows = as_trips(_between_kept_areas(flows, rows), areas.population)
        check_trips(flows.counts, keys, areas.population, flows.source)
    _require_named_weights(flows)
    groups = read_groups(areas.table, areas.used)
    country = Country(
        keys,
        areas.population,
        flows.counts,
        groups,
        adjacency=None if borders is None else borders.pairs,
        boundaries=shapes,
        border_lengths=None if borders is None else borders.lengths,
        stay_days=flows.weighted.get("stay"),
        stay_shares=dict(flows.stay_shares),
        trip_worth=flows.weighted.get("worth"),
        quantities=read_quantities(areas.table, areas.used, groups),
    )
    areas.table.balance.close(country.population.sum())
    flows.source.balance.close(country.daily_trips)
    return country


def _estimated(model: str, areas: Areas, shapes: LazyBoundaries | None) -> Flows:
    source = replace(areas.table, kind="flows")
    counts = sparse.csr_array(estimate_flows(model, areas, shapes))
    source.balance.change(counts.sum(), f"estimated by the {model} model")
    return Flows(counts, source)


def _require_named_weights(flows: Flows) -> None:
    for key, header in flows.source.options.columns.items():
        role = table_and_name(key).name
        if role in SAVED_HEADERS and role not in flows.weighted:
            raise InputError(f"the {role} {header!r} must be a column in a list of flows, but these flows are no list")


def _shape_table(sources: Sources, listed: Areas, context: Context) -> Table | None:
    """The boundaries, or else the table of areas if that has shapes."""
    if sources.boundaries is not None:
        return load(sources.boundaries, "boundaries", context)
    if geometry_column(listed.table) is not None:
        return listed.table
    return None


def _resolver(listed: Areas, crosswalk_table: Table | None, levels: Levels) -> AreaResolver:
    likely_totals = levels.likely_totals()
    matcher = Matcher(listed.keys(likely_totals))
    crosswalk = None if crosswalk_table is None else Crosswalk(crosswalk_table, matcher, listed.population)
    # A matrix without labels may omit the totals, the uninhabited areas, or both.
    inhabited = listed.population > 0
    orders = [np.flatnonzero(rows) for rows in (~likely_totals, inhabited, inhabited & ~likely_totals)]
    return AreaResolver(matcher, crosswalk, levels.groupings, orders)


def _totals(levels: Levels, flows: Flows | None, area_map: _Map | None) -> Bools:
    if flows is not None:
        has_trips = np.asarray(flows.counts.sum(axis=0) + flows.counts.sum(axis=1)) > 0
        return levels.totals(has_trips, flows.counts)
    if area_map is None or area_map.shapes.has_shape.all():
        return levels.totals(None)
    return levels.totals(area_map.shapes.has_shape)


def _note_uninhabited(table: Table, listed: AreaIndex, rows: _Rows) -> None:
    uninhabited = np.flatnonzero(~rows.inhabited)
    if len(uninhabited):
        table.note(
            f"left out {counted(len(uninhabited), 'area')} where nobody lives: {listed.describe(uninhabited, most=3)}; "
            "the areas around them still count as neighbours"
        )


def _borders(
    sources: Sources, area_map: _Map | None, rows: _Rows, resolver: AreaResolver, context: Context
) -> Neighbours | None:
    """The borders of the kept areas, from a list of neighbours or else from the shapes."""
    true_areas = ~rows.totals
    borders = None
    if sources.adjacency is not None:
        borders = read_adjacency(load(sources.adjacency, "adjacency", context), resolver).only(true_areas)
    elif area_map is not None:
        borders = _borders_of_shapes(area_map.shapes.only(true_areas), area_map.source)
    if borders is None or rows.inhabited.all():
        return borders
    return borders.across_empty_areas(rows.inhabited[true_areas])


def _borders_of_shapes(shapes: LazyBoundaries, source: Table) -> Neighbours | None:
    if not has_polygons(shapes):
        return None
    source.context.use("borders")
    borders = geometry.borders(geometry.planar_shapes(shapes), shared_edge=source.options.borders == "edge")
    if not borders.nnz:
        source.warn("no two of its shapes touch, so it gives no borders; list the neighbours with --adjacency")
    return Neighbours(borders.tocsr())


def _report_missing_shapes(shapes: LazyBoundaries, areas: AreaIndex, source: Table, gives_borders: bool) -> None:
    missing = np.flatnonzero(~shapes.has_shape)
    if len(missing):
        many = len(missing) >= _MISSING_SHAPES_WARNING * len(areas)
        source.warn(f"there is no shape for {areas.describe(missing)}", serious=gives_borders and many)


def _between_kept_areas(flows: Flows, rows: _Rows) -> Flows:
    """The counts without those of totals and of uninhabited areas, with a note for each."""
    if rows.kept.all():
        return flows
    kept = flows.mapped(lambda matrix: _submatrix(matrix, rows.kept))
    between_areas = _submatrix(flows.counts, ~rows.totals)
    for before, after, reason in (
        (flows.counts, between_areas, Reason("from or to totals")),
        (between_areas, kept.counts, Reason("from or to areas where nobody lives", basis=Basis.LOST)),
    ):
        if flow_count := before.count_nonzero() - after.count_nonzero():
            flows.source.balance.leave_out(counted(flow_count, "flow"), before.sum() - after.sum(), reason)
    return kept


def _submatrix(matrix: sparse.csr_array, kept: Bools) -> sparse.csr_array:
    return matrix[kept][:, kept]
