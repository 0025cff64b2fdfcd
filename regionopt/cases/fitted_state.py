"""A start that remembers the fit that it came from."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, cast

import numpy as np

from regionopt.epidemic.parameters import Parameters
from regionopt.model.area_values import AreaValues
from regionopt.model.country import Country, Start
from regionopt.model.problem import Problem
from regionopt.model.starts import immune_shares, with_immunity
from regionopt.model.state import PopulatedAreas, State
from regionopt.support.arrays import Floats
from regionopt.support.limits import MAX_CONTACT_FACTOR


class Variant(NamedTuple):
    """Parameters, and the ``state`` that the cases imply under them.

    ``contact_ratio`` turns the fit's contact factors into those of this variant, in the order of the fit's areas.
    """

    parameters: Parameters
    state: Start
    contact_ratio: Floats


@dataclass(frozen=True, eq=False)
class _MoreImmune:
    """A ``state`` whose ``immune`` share is raised from the ``assumed`` one, which is in the order of its areas."""

    state: State
    immune: AreaValues
    assumed: Floats

    def to_state(self, country: Country, parameters: Parameters) -> State:
        assumed = self.assumed[country.areas.order(self.state.ids, self.state.name)]
        more = (immune_shares(country, self.immune) - assumed).clip(0)
        of_the_rest = np.divide(more, 1 - assumed, out=np.zeros_like(more), where=more > 0)
        return with_immunity(self.state, of_the_rest).to_state(country, parameters)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedState(State):
    """The state under the fitted ``parameters``. With those, an answer gives its benefit as a range.

    Attributes:
        estimated: the names of the parameters that the cases set.
        allowed: the estimates and the ends of their intervals, in every combination.
        unfitted: the same cases without a fit.
        last_week: the cases reported in the seven days up to the start, in the order of ``ids``.
        contact_factors: the fitted ones, in the same order.
        prior_immune: the share of people whom the fit took to be immune before the first case, in the same order.
        immune: the share that is immune at the start without having been infected, if that is more.
    """

    parameters: Parameters
    estimated: tuple[str, ...]
    allowed: tuple[Variant, ...]
    unfitted: Variant
    last_week: Floats
    contact_factors: Floats
    prior_immune: Floats
    immune: AreaValues | None = None

    def to_state(self, country: PopulatedAreas, parameters: Parameters) -> State:
        """This state in the country's order of areas, with a note if the country lacks the fitted contact factors."""
        state = super().to_state(country, parameters)
        if not isinstance(country, Country):
            return state
        if self.immune is not None:
            prior = self._in_order(self.prior_immune, country)
            state = _MoreImmune(state, self.immune, prior).to_state(country, parameters)
        if np.allclose(country.contact_factors, self._in_order(self.contact_factors, country)):
            return state
        note = (
            f"the fit found contact factors from {self.contact_factors.min():.2f} to {self.contact_factors.max():.2f}, "
            "but this problem has others; fit.problem() and fit.country carry the fitted ones"
        )
        return replace(state, notes=(*state.notes, note))

    def with_immunity(self, immune: AreaValues) -> Self:
        """The same start with this immune share. What the fit did not assume is taken as a vaccination today."""
        allowed = []
        for variant in self.allowed:
            state = variant.state.state if isinstance(variant.state, _MoreImmune) else variant.state
            allowed.append(variant._replace(state=_MoreImmune(cast(State, state), immune, self.prior_immune)))
        unfitted = self.unfitted._replace(state=with_immunity(self.unfitted.state, immune))
        return replace(self, immune=immune, allowed=tuple(allowed), unfitted=unfitted)

    def varied(self, problem: Problem, variant: Variant) -> Problem:
        """A ``problem`` with this start, changed to one of those ``allowed`` or to the ``unfitted`` one."""
        country = problem.country
        factors = country.contact_factors * self._in_order(variant.contact_ratio, country)
        factors = factors.clip(max=MAX_CONTACT_FACTOR)
        return Problem(country, variant.state, variant.parameters, problem.horizon, contact_factor=factors)

    def recent_cases(self, country: Country) -> Floats:
        """The cases reported in the seven days up to the start, in the country's order of areas."""
        return self._in_order(self.last_week, country)

    def assumed_tested_fraction(self, parameters: Parameters) -> float:
        """The fit's tested fraction, whatever the problem's ``parameters`` are."""
        return self.parameters.tested_fraction

    def _in_order(self, by_area: Floats, country: Country) -> Floats:
        return by_area if self.ids == country.ids else by_area[country.areas.order(self.ids, self.name)]
