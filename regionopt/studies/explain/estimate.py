"""The effect of many moves on the infections, from one adjoint pass over the country.

The area that moves is simulated in full, with the course of all other areas held fixed. Its effect on them is taken to
first order, at the prices of the adjoint pass.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from regionopt.epidemic.dynamics import OUTSIDE_INFLOW, OUTSIDE_PRICE, Dynamics, Graph
from regionopt.epidemic.gradient import Sensitivities, sensitivities
from regionopt.model import Evaluation
from regionopt.studies.explain.moves import Candidate
from regionopt.support.arrays import Floats, Ints, Singles

# The size of a batch of candidates, as the sum of their links and time steps. It bounds the memory.
_BATCH_SIZE = 2_000_000


def estimated_infection_changes(base: Evaluation, candidates: Sequence[Candidate]) -> Floats:
    """By how much each candidate raises the country's infections. The evaluation must have no red zone."""
    dynamics = base.problem.dynamics_under(base.division, **base.response)
    course = sensitivities(dynamics)
    areas, targets = np.array(candidates, dtype=np.int64).reshape(-1, 2).T
    sizes = np.diff(base.problem.country.links.indptr)[areas] + dynamics.steps
    batch_of = np.cumsum(sizes) // _BATCH_SIZE
    changes = np.empty(len(areas))
    for number in np.unique(batch_of):
        batch = batch_of == number
        moving = areas[batch]
        after = _attributed_infections(base, course, moving, targets[batch])
        before = _attributed_infections(base, course, moving, base.division.labels[moving])
        changes[batch] = after - before
    return changes


def _attributed_infections(base: Evaluation, course: Sensitivities, areas: Ints, regions: Ints) -> Floats:
    """For each area in the region beside it: its own infections, and those that it adds elsewhere."""
    problem = base.problem
    country = problem.country
    contagion = problem.link_contagion[areas]
    contagion.data *= _share_made(base, contagion, regions)
    # The contacts of the trips that do not happen, which each end makes at home.
    substituted = country.visits[areas] + country.visits.T.tocsr()[areas]
    substituted.data *= base.substitution * (1 - _share_made(base, substituted, regions))
    factors = country.contact_factors

    outside = np.empty((len(areas), 2, problem.dynamics.steps), dtype=np.float32)
    outside[:, OUTSIDE_INFLOW] = contagion @ course.prevalence
    outside[:, OUTSIDE_PRICE] = contagion @ course.price
    at_home = sparse.diags_array(factors[areas] * substituted.sum(axis=1), format="csr")
    alone = sensitivities(_isolated(problem.dynamics, areas, Graph.of(at_home), outside))

    exported = (outside[:, OUTSIDE_PRICE] * alone.prevalence).sum(axis=1)
    per_contact_at_home = factors * (course.price * course.prevalence).sum(axis=1)
    return np.asarray(alone.infections + exported + substituted @ per_contact_at_home)


def _share_made(base: Evaluation, rows: sparse.csr_array, regions: Ints) -> Floats:
    """For each entry, the share of its trips that happens when its row's area is in that row's region."""
    together = base.division.labels[rows.indices] == np.repeat(regions, np.diff(rows.indptr))
    return np.where(together, 1.0, base.leakage)


def _isolated(dynamics: Dynamics, areas: Ints, graph: Graph, outside: Singles) -> Dynamics:
    """The dynamics of copies of the ``areas`` that are coupled only to the fixed ``outside``."""
    return dynamics._replace(
        graph=graph,
        population=dynamics.population[areas],
        start=np.ascontiguousarray(dynamics.start[:, areas]),
        outside=outside,
        importance=dynamics.importance[areas],
        contact_factor=dynamics.contact_factor[areas],
    )
