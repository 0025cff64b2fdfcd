"""The sets that caps rule out, against an independent simulator."""

import math

import numpy as np

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.exact import pricing
from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.pricing import Pricer, Prices
from regionopt.formulations.exact.work import Work
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.support.clock import Clock
from tests.oracle import plain_area_infections, random_problem

SIZE = 8


def test_pricing_keeps_the_sets_that_meet_the_caps_and_simulates_few_others(monkeypatch):
    monkeypatch.setattr(pricing, "_REFINING_RATIO", 0.05)
    problem = random_problem(3, SIZE)
    closed = plain_area_infections(problem, 0.0)
    caps = closed + 0.3 * (plain_area_infections(problem, 1.0) - closed)
    rows = [ro.Row(area_infections={area: 1.0}, upper=cap) for area, cap in zip(problem.country.ids, caps, strict=True)]
    areas = ro.Division.closed(problem.country)
    model = Partitioning(CoarseProblem(problem, ro.Objective.most_mobility(), Rules.of(problem, rows), areas))
    meeting = set()
    for members in range(1, 2**SIZE):
        held = members >> model.coarse.subregions.labels & 1
        if (plain_area_infections(problem, np.outer(held, held)) <= caps).all():
            meeting.add(members)

    pricer = Pricer(model, Work(Clock()))
    pricer.collect(Prices(np.zeros(len(model.constants)), np.zeros(SIZE)), Decisions.none(SIZE), -math.inf)

    assert SIZE < len(meeting) < 2**SIZE / 2
    assert set(pricer.pool.sets.tolist()) == meeting
    assert len(pricer.pool.unknown(np.arange(1, 2**SIZE))) > (2**SIZE - len(meeting)) / 2
