"""Terms for tests, with their costs worked out apart from the package."""

import numpy as np

import regionopt as ro
from tests.oracle import all_outcomes


class BorderPrice(ro.Term):
    """A price for each pair of consecutive areas that a division separates."""

    name = "borders"

    def __init__(self, price):
        self.price = price

    def rows(self, country):
        pairs = dict.fromkeys(zip(country.ids, country.ids[1:], strict=False), self.price)
        yield ro.Row(pairs, lower=self.price * len(pairs))

    def plain_cost(self, labels):
        return self.price * np.count_nonzero(np.diff(labels))


class RegionReward(ro.Term):
    """A reward for each region, up to three. It is not linear, and its cost is negative."""

    name = "regions"

    def __init__(self, reward):
        self.reward = reward

    def rows(self, country):
        yield ro.Row(regions=self.reward, upper=3 * self.reward)

    def plain_cost(self, labels):
        return -self.reward * min(len(set(labels)), 3)


def terms_for(problem):
    """Both terms, large enough to change the optimum."""
    return [BorderPrice(0.04 * problem.open_mobility), RegionReward(0.03 * problem.open_mobility)]


def plain_term_cost(terms, labels):
    return sum(term.plain_cost(labels) for term in terms)


def net_outcomes(problem, terms):
    """Labels, net mobility and infections of every division."""
    return [
        (labels, mobility - plain_term_cost(terms, labels), infections)
        for labels, mobility, infections in all_outcomes(problem)
    ]


def best_total_objective(problem, gamma, terms):
    return max(net - gamma * infections for _, net, infections in net_outcomes(problem, terms))
