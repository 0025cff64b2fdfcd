"""Leiden's moving phase, on the screen's word. The simulator judges the moves afterwards."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.active_set import NOTICED
from regionopt.heuristics.local_search.clusters import Units
from regionopt.heuristics.local_search.connectivity import can_join, can_leave
from regionopt.heuristics.local_search.feedback import echo_of, ripple, take_levels
from regionopt.heuristics.local_search.frozen_inflow import caused, placed
from regionopt.heuristics.local_search.linear_estimate import HARM, TRIPS, survey
from regionopt.heuristics.local_search.solution import Simulated, keep_fields
from regionopt.heuristics.local_search.terrain import Terrain
from regionopt.heuristics.penalties.constraint_state import Ledger, Move, book, relief, row_fines, size_fines
from regionopt.heuristics.penalties.soft_constraints import WRONG_COUNT, Conditions, Prices
from regionopt.support.arrays import Bools, Floats, Ints, Singles
from regionopt.support.compiling import kernel

# The echo is not exact, so it is counted a little against every move.
_CAUTIOUS_ECHO = 1.05
_VISITS_PER_UNIT = 4


class Scratch(NamedTuple):
    """Room for one thread's sweeps. ``totals``, ``sums`` and ``marks`` are all zero between uses."""

    totals: Floats
    sums: Floats
    marks: Ints
    levels: Floats
    probes: Singles
    regions: Ints
    hopes: Floats
    queue: Ints

    @classmethod
    def of(cls, fields: Singles) -> "Scratch":
        """For a country with such ``fields``."""
        size = len(fields)
        return cls(
            totals=np.zeros((2 * size, 4)),
            sums=np.zeros((2, size)),
            marks=np.zeros((2, size), np.int64),
            levels=np.empty((size, 2)),
            probes=np.empty((2, *fields.shape[1:]), np.float32),
            regions=np.empty(size + 2, np.int64),
            hopes=np.empty(size + 2),
            queue=np.empty(_VISITS_PER_UNIT * size, np.int64),
        )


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
    new_regions: bool,
    scratch: Scratch,
    alarm: Bools,
) -> tuple[Floats, int, int]:
    """Move the units in ``order``, and any ``resting`` ones that those wake, to where they look best.

    ``labels``, ``fields`` and ``ledger`` follow the moves. Only with ``new_regions`` may a unit set up on its own.
    Another thread may end the sweep by setting ``alarm``.
    Returns what each unit expects to have gained, and two measures of work: links surveyed, and links screened.
    """
    dynamics, borders, hints, echo = terrain.dynamics, terrain.borders, terrain.hints, terrain.echo
    links, fines, count = dynamics.graph, prices.fines, len(units.starts) - 1
    totals, sums, marks, levels, probes, regions, hopes, queue = scratch
    gains, surveyed, screened = np.zeros(count), 0, 0
    waiting, visited, fresh = len(order), 0, int(ledger.values[WRONG_COUNT])
    take_levels(echo, units.areas, fields, levels)
    for index in range(waiting):
        queue[index] = order[index]

    while visited < waiting and fresh < len(totals) and not alarm[0]:
        # The candidates: regions that the unit trades with, those that a condition hints at, and one of its own.
        unit = queue[visited]
        visited, resting[unit] = visited + 1, True
        members = units.areas[units.starts[unit] : units.starts[unit + 1]]
        source, people, by_itself = labels[members[0]], 0.0, 0.0
        found = survey(links, echo, terrain.trust, members, alone, labels, fields, levels, probes, totals, regions)
        for area in members:
            people, by_itself = people + dynamics.population[area], by_itself + alone.infections[area]
            surveyed += links.starts[area + 1] - links.starts[area] + 20
            for link in range(hints.starts[area], hints.starts[area + 1]):
                region = labels[hints.neighbours[link]]
                if totals[region, TRIPS] == 0:
                    totals[region, TRIPS], regions[found] = hints.weights[link], region
                    found += 1
        if new_regions and ledger.areas[source] > len(members):
            regions[found] = fresh
            found += 1

        # The most that each can gain, by the survey.
        may_save = relief(conditions, fines, ledger, members)
        for index in range(found):
            region, hopes[index] = regions[index], 0.0
            mobility = terrain.horizon * (totals[region, TRIPS] - totals[source, TRIPS])
            move = Move(source, region, people, mobility, totals[region, HARM] - totals[source, HARM])
            hope = prices.trip * mobility - prices.infection * move.infections
            hope -= size_fines(conditions.sizes, fines, ledger, len(members), move)
            if region != source and hope + may_save > 0:
                hopes[index] = hope - row_fines(conditions, fines, ledger, units.of, labels, members, move)

        # Screen the most hopeful first, until no hope beats the best gain. The unit's own region goes before them.
        best, best_gain, staying = Move(source, source, people, 0.0, 0.0), 0.0, np.nan
        while found:
            index = 0
            for other in range(found):
                index = other if hopes[other] > hopes[index] else index
            region = regions[index]
            if not hopes[index] > best_gain:
                break
            if len(borders.neighbours):
                if not can_join(borders, units, labels, unit, -1 if region == fresh else region, marks):
                    hopes[index] = 0.0
                    continue
                if np.isnan(staying) and not can_leave(borders, units, labels, unit, marks):
                    break
            region = source if np.isnan(staying) else region
            infections = by_itself
            if totals[region, TRIPS] > 0:
                there = placed(dynamics, units, members, labels, fields, region)
                run = sensitivities(there)
                returning = _CAUTIOUS_ECHO * echo_of(echo, links, run, members, units.of, labels, region, sums)
                infections = caused(there, run) + (-returning if region == source else returning)
                screened += len(there.graph.weights) + 12 * len(members) + 80
            if region == source:
                staying = infections if infections > 0 else 0.0
                continue
            mobility = terrain.horizon * (totals[region, TRIPS] - totals[source, TRIPS])
            move, hopes[index] = Move(source, region, people, mobility, infections - staying), 0.0
            gain = prices.trip * mobility - prices.infection * (move.infections + 1e-9 * by_itself)
            gain -= size_fines(conditions.sizes, fines, ledger, len(members), move)
            gain -= row_fines(conditions, fines, ledger, units.of, labels, members, move)
            if gain > best_gain:
                best, best_gain = move, gain
        for index in range(found):
            totals[regions[index], TRIPS] = totals[regions[index], HARM] = 0.0
        if best.target == source:
            continue

        # Make the move, and wake the units that will notice it.
        gains[unit] += best_gain
        fresh, screened = fresh + (best.target == fresh), screened + 40 * len(members) + 100
        book(conditions, ledger, units.of, labels, members, best)
        ripple(echo, links, members, units.of, labels, fields, levels, -1.0)
        keep_fields(sensitivities(placed(dynamics, units, members, labels, fields, best.target)), members, fields)
        for area in members:
            labels[area] = best.target
            for link in range(links.starts[area], links.starts[area + 1]):
                woken = units.of[links.neighbours[link]]
                noticed = links.weights[link] > NOTICED * terrain.strength[links.neighbours[link]]
                if noticed and resting[woken] and woken != unit and waiting < _VISITS_PER_UNIT * count:
                    queue[waiting], resting[woken] = woken, False
                    waiting += 1
        take_levels(echo, members, fields, levels)
        ripple(echo, links, members, units.of, labels, fields, levels, 1.0)
    return gains, surveyed, screened
