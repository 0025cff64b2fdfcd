"""Leiden's moving phase, on the screen's word. The simulator judges the moves afterwards."""

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.conditions import WRONG_COUNT, Conditions, Prices
from regionopt.heuristics.connectivity import can_join, can_leave
from regionopt.heuristics.echo import Echo, echo_of, ripple, take_levels
from regionopt.heuristics.focus import NOTICED
from regionopt.heuristics.ledger import Ledger, Move, relief, row_fines, size_fines
from regionopt.heuristics.position import Simulated, keep_fields
from regionopt.heuristics.screen import caused, placed
from regionopt.heuristics.survey import HARM, TRIPS, survey
from regionopt.heuristics.units import Units
from regionopt.model.arrays import Bools, Floats, Ints, Singles
from regionopt.model.compiled import kernel
from regionopt.model.dynamics import Dynamics, Graph
from regionopt.model.gradient import sensitivities

# The share of an echo by which a move must gain, since the echo is not exact.
_CAUTION = 0.05
_VISITS_PER_UNIT = 4


class Terrain(NamedTuple):
    """What stays the same for a whole search.

    Attributes:
        dynamics: the epidemic, without the links that cross zones.
        borders: which areas touch; empty unless regions must be contiguous.
        hints: partners that a condition may call for though no trips link them, as tiny numbers of trips.
        strength: each area's daily trips, both ways.
        trust: by area, the share of a linear guess that is sure to be left after saturation.
    """

    dynamics: Dynamics
    borders: Graph
    hints: Graph
    strength: Floats
    trust: Floats
    echo: Echo
    horizon: float


@kernel
def sweep(
    terrain: Terrain,
    conditions: Conditions,
    prices: Prices,
    units: Units,
    alone: Simulated,
    labels: Ints,
    fields: Singles,
    ledger: Ledger,
    order: Ints,
    resting: Bools,
) -> tuple[Floats, int, int]:
    """Move the units in ``order``, and any ``resting`` ones that those wake, to where they look best.

    ``labels``, ``fields`` and ``ledger`` follow the moves. Returns what each unit expects to have gained, and two
    measures of work: the links surveyed, and those screened closely.
    """
    dynamics, borders, hints = terrain.dynamics, terrain.borders, terrain.hints
    size, count = len(labels), len(units.starts) - 1
    totals, regions = np.zeros((2 * size, 4)), np.empty(size + 1, np.int64)
    hopes, scratch = np.empty(size + 1), np.zeros((2, size), np.int64)
    queue = np.empty(_VISITS_PER_UNIT * count, np.int64)
    gains, surveyed, work = np.zeros(count), 0, 0
    sums, levels = np.zeros((2, size)), np.empty((size, 2))
    take_levels(terrain.echo, units.areas, fields, levels)
    waiting, visited, fresh = len(order), 0, int(ledger.values[WRONG_COUNT])
    for index in range(waiting):
        queue[index] = order[index]

    while visited < waiting and fresh < 2 * size:
        unit = queue[visited]
        visited, resting[unit] = visited + 1, True
        members = units.areas[units.starts[unit] : units.starts[unit + 1]]
        source, people, by_itself = labels[members[0]], 0.0, 0.0
        found = survey(
            dynamics.graph, terrain.echo, terrain.trust, members, alone, labels, fields, levels, totals, regions
        )
        for area in members:
            people += dynamics.population[area]
            surveyed += dynamics.graph.starts[area + 1] - dynamics.graph.starts[area] + 20
            by_itself += alone.infections[area]
            for link in range(hints.starts[area], hints.starts[area + 1]):
                region = labels[hints.neighbours[link]]
                if totals[region, TRIPS] == 0:
                    totals[region, TRIPS], regions[found] = hints.weights[link], region
                    found += 1
        if ledger.areas[source] > len(members):
            regions[found] = fresh
            found += 1

        may_save = relief(conditions, prices.fines, ledger, members)
        for index in range(found):
            region = regions[index]
            mobility = terrain.horizon * (totals[region, TRIPS] - totals[source, TRIPS])
            move = Move(source, region, people, mobility, totals[region, HARM] - totals[source, HARM])
            hopes[index] = 0.0
            if region != source:
                hope = prices.trip * mobility - prices.infection * move.infections
                hope -= size_fines(conditions.sizes, prices.fines, ledger, len(members), move)
                if hope + may_save > 0:
                    hopes[index] = hope - row_fines(
                        conditions, prices.fines, ledger, units.of, labels, members, move, False
                    )

        best, best_gain, staying = Move(source, source, people, 0.0, 0.0), 0.0, -1.0
        while found:
            index = 0
            for other in range(found):
                index = other if hopes[other] > hopes[index] else index
            if hopes[index] <= best_gain:
                break
            region, hopes[index] = regions[index], 0.0
            if len(borders.neighbours):
                if not can_join(borders, units, labels, unit, -1 if region == fresh else region, scratch):
                    continue
                if staying < 0 and not can_leave(borders, units, labels, unit, scratch):
                    break
            if staying < 0:
                staying = by_itself
                if totals[source, TRIPS] > 0:
                    here = placed(dynamics, units, members, labels, fields, source)
                    run = sensitivities(here)
                    echo = echo_of(terrain.echo, dynamics.graph, run, members, units.of, labels, source, sums)
                    staying = max(caused(here, run) - (1 + _CAUTION) * echo, 0.0)
                    work += len(here.graph.weights) + 12 * len(members) + 80
            going = by_itself
            if region != fresh:
                there = placed(dynamics, units, members, labels, fields, region)
                run = sensitivities(there)
                echo = echo_of(terrain.echo, dynamics.graph, run, members, units.of, labels, region, sums)
                going = caused(there, run) + (1 + _CAUTION) * echo
                work += len(there.graph.weights) + 12 * len(members) + 80
            mobility = terrain.horizon * (totals[region, TRIPS] - totals[source, TRIPS])
            move = Move(source, region, people, mobility, going - staying)
            gain = prices.trip * mobility - prices.infection * move.infections
            gain -= prices.infection * 1e-9 * by_itself
            gain -= size_fines(conditions.sizes, prices.fines, ledger, len(members), move)
            gain -= row_fines(conditions, prices.fines, ledger, units.of, labels, members, move, False)
            if gain > best_gain:
                best, best_gain = move, gain
        for index in range(found):
            totals[regions[index], TRIPS] = totals[regions[index], HARM] = 0.0
        if best.target == source:
            continue

        row_fines(conditions, prices.fines, ledger, units.of, labels, members, best, True)
        ripple(terrain.echo, dynamics.graph, members, units.of, labels, fields, levels, -1.0)
        keep_fields(sensitivities(placed(dynamics, units, members, labels, fields, best.target)), members, fields)
        gains[unit] += best_gain
        fresh += best.target == fresh
        work += 40 * len(members) + 100
        starts, neighbours, weights = dynamics.graph
        for area in members:
            labels[area] = best.target
            for link in range(starts[area], starts[area + 1]):
                other = neighbours[link]
                woken = units.of[other]
                noticed = weights[link] > NOTICED * terrain.strength[other]
                if noticed and resting[woken] and woken != unit and waiting < len(queue):
                    queue[waiting], resting[woken] = woken, False
                    waiting += 1
        take_levels(terrain.echo, members, fields, levels)
        ripple(terrain.echo, dynamics.graph, members, units.of, labels, fields, levels, 1.0)
    return gains, surveyed, work
