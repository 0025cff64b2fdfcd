"""How errors in one area's infected, reporting rate and contact factor reach the infected of its block."""

import numpy as np

from regionopt.cases.estimation.blocks import Blocks
from regionopt.cases.estimation.covariance import ErrorTransition, diagonals
from regionopt.cases.estimation.open_model import NEGLIGIBLE, TESTED_ROW, UNTESTED_ROW, Contacts, OpenModel
from regionopt.support.arrays import Floats


class Linearisation:
    """An area's error is taken to be the same in all its compartments, since they follow each other within days."""

    def __init__(self, model: OpenModel, blocks: Blocks) -> None:
        self._model = model
        self._blocks = blocks
        self._visitors = model.country.visits.T.tocsr()
        self._outward = blocks.submatrices(model.country.visits)
        self._inward = blocks.submatrices(self._visitors)

    def transition(self, infected: Floats, contacts: Contacts, turnover: Floats, depletion: Floats) -> ErrorTransition:
        """A time in which new infections replace a share ``turnover`` of each area's infected.

        ``depletion`` is the derivative of the logarithm of the susceptible share by that of the reporting rate.
        """
        gather = self._blocks.gather
        rates, factors, _ = contacts
        travellers = rates.travel * infected[UNTESTED_ROW] / self._model.country.population
        weight = turnover / (self._model.pressure(infected, contacts) + NEGLIGIBLE)

        # The parts of the turnover that are caught from neighbours at home, from visitors, and on visits.
        local = weight * rates.local * factors * (infected[TESTED_ROW] + infected[UNTESTED_ROW])
        from_visitors = gather(weight * factors)[:, :, None] * self._inward * gather(travellers)[:, None, :]
        on_visits = gather(weight)[:, :, None] * self._outward * gather(factors * travellers)[:, None, :]
        from_all_visitors = weight * factors * (self._visitors @ travellers)

        by_infected = from_visitors + on_visits
        diagonals(by_infected)[:] += gather(1 - turnover + local)
        by_reporting = np.zeros_like(by_infected)
        diagonals(by_reporting)[:] = gather(turnover * depletion)
        by_contact = on_visits
        diagonals(by_contact)[:] += gather(local + from_all_visitors)
        return ErrorTransition(by_infected, by_reporting, by_contact)
