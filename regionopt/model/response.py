"""How people respond to a division, beyond keeping to it. Evaluations follow this; the search and the proof do not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.model.division import Division
from regionopt.support.arrays import Floats
from regionopt.support.errors import require_number
from regionopt.support.limits import MAX_CONTACT_FACTOR


@dataclass(frozen=True)
class Response:
    """The defaults are the paper's: nobody crosses a border, and a forbidden trip's contacts are not made.

    Attributes:
        leakage: the share of the forbidden trips that happens anyway.
        substitution: of the contacts of the trips that do not happen, the share that is made at home instead.
        closed_factor: a further contact factor in the closed areas, as in a red zone.
    """

    leakage: float = 0.0
    substitution: float = 0.0
    closed_factor: float = 1.0

    def __post_init__(self) -> None:
        for name, most in (("leakage", 1), ("substitution", 1), ("closed_factor", MAX_CONTACT_FACTOR)):
            object.__setattr__(self, name, require_number(name, getattr(self, name), 0, most))

    def applied(self, dynamics: Dynamics, division: Division) -> Dynamics:
        """The open country's ``dynamics`` under a division."""
        if not self.substitution and self.closed_factor == 1:
            return dynamics.divided(division.labels, self.leakage)
        factor = dynamics.contact_factor * np.where(division.is_closed, self.closed_factor, 1.0)
        visits = division.country.visits.tocoo()
        forbidden = division.labels[visits.row] != division.labels[visits.col]
        stopped = np.where(forbidden, (1 - self.leakage) * visits.data, 0.0)
        contacts = (visits.data - stopped) * factor[visits.col]
        one_way = sparse.csr_array((contacts, (visits.row, visits.col)), visits.shape)
        at_home = self.substitution * factor * _at_both_ends(visits, stopped)
        links = one_way + one_way.T + sparse.diags_array(at_home)
        return dynamics._replace(graph=Graph.of(links.tocsr()), contact_factor=factor)


def _at_both_ends(visits: sparse.coo_array, values: Floats) -> Floats:
    """By area, the sum over the flows from and to it: a visitor's contacts are also those of the people visited."""
    size = visits.shape[0]
    return np.asarray(np.bincount(visits.row, values, size) + np.bincount(visits.col, values, size), dtype=np.float64)
