"""A problem, which is a country, a start, parameters and a horizon, and its evaluation of one division."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.epidemic.compartments import COMPARTMENTS, REMOVED
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.gradient import pair_prices, sensitivities
from regionopt.epidemic.parameters import Parameters
from regionopt.epidemic.simulator import area_infections, history
from regionopt.model import reproduction
from regionopt.model.area_values import AreaValues
from regionopt.model.calibration import dominated_calibration
from regionopt.model.country import Country, Start
from regionopt.model.division import Division, DivisionLike, division_or_open
from regionopt.model.dynamics_of import dynamics_of
from regionopt.model.fingerprint import fingerprint
from regionopt.model.objective import Objective
from regionopt.model.response import Response
from regionopt.model.starts import with_immunity
from regionopt.model.state import State
from regionopt.model.stays import long_stays
from regionopt.support.arrays import Floats, read_only
from regionopt.support.errors import InputError, counted, listing, require_type, require_whole, suggestion
from regionopt.support.limits import MAX_AREA_STEPS, MAX_HORIZON
from regionopt.support.notes import warnings_among
from regionopt.support.tolerances import ROUNDING

_STATES_LISTED = 12


class Problem:
    """The question to be answered. Treat it as immutable.

    Args:
        country: areas and flows.
        start: an ``Outbreak``, ``Spread``, ``FilteredCases`` or ``State``, or the name of one of the
            country's states. It may be left out if the country brings its own.
        parameters: the disease's parameters; by default the paper's.
        horizon: the days for which the division is in force.
        contact_factor: short for ``country.with_contact_factor(...)``.
        immune: the share of people with prior immunity or vaccination: one number, the name of a numeric column, or a
            mapping by area or by group. It is taken out of the start's susceptible people, and replaces any share that
            the start was given.
    """

    def __init__(
        self,
        country: Country,
        start: Start | str | None = None,
        parameters: Parameters | None = None,
        horizon: int = 30,
        *,
        contact_factor: AreaValues | None = None,
        immune: AreaValues | None = None,
    ) -> None:
        if not isinstance(country, Country):
            raise InputError(f"country must be a Country, as from read_country(), got {type(country).__name__}")
        parameters = parameters or Parameters()
        if not isinstance(parameters, Parameters):
            raise InputError(f"parameters must be made with Parameters(...), got {type(parameters).__name__}")
        if contact_factor is not None:
            country = country.with_contact_factor(contact_factor)
        self.country = country
        self.parameters = parameters
        self.horizon = require_whole("horizon", horizon, 1, MAX_HORIZON)
        area_steps = len(country) * self.horizon * self.parameters.steps_per_day
        if area_steps > MAX_AREA_STEPS:
            raise InputError(f"areas × horizon × steps_per_day is {area_steps:,}; the limit is {MAX_AREA_STEPS:,}")
        self.transmission_probability = reproduction.transmission_probability(country, self.parameters)
        self._calibrated = replace(self.parameters, transmission_probability=self.transmission_probability)
        self.start: Start = _start_of(country, start)
        if immune is not None:
            self.start = with_immunity(self.start, immune)
        self.state: State = self.start.to_state(country, self._calibrated)
        self.dynamics = dynamics_of(country, self.state, self._calibrated, self.horizon)

    def __repr__(self) -> str:
        return f"<Problem: {self.country.name}, {self.state.name}, {self.horizon} days>"

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What may make every answer to this problem wrong, each with its size and the remedy."""
        fitted = "reproduction_number" in getattr(self.start, "estimated", ())
        calibration = [] if fitted else dominated_calibration(self.country, self.parameters)
        stays = long_stays(self.country, self.parameters)
        return warnings_among([*self.country.notes, *self.state.notes, *calibration, *stays])

    @cached_property
    def link_mobility(self) -> sparse.csr_array:
        """What each pair's trips are worth over the horizon, in trips. The entries are those of ``country.links``."""
        return self.horizon * self.country.worth_links

    @cached_property
    def pair_mobility(self) -> Floats:
        """``link_mobility`` for each of ``country.pairs``: what the pair adds to mobility when it shares a region."""
        return self.horizon * self.country.by_pair(self.country.worth_links)

    @property
    def link_contagion(self) -> sparse.csr_array:
        """W of the equations: the contagion that each pair's trips carry, in trips a day. Entries as ``links``."""
        return self.country.contagion_links

    @cached_property
    def pair_contagion(self) -> Floats:
        """``link_contagion`` for each of ``country.pairs``."""
        return self.country.by_pair(self.link_contagion)

    @cached_property
    def open_mobility(self) -> float:
        """All trips over the horizon when nothing is restricted, each at its worth."""
        worth = self.country.trip_worth
        return self.horizon * (self.country.daily_trips if worth is None else float(worth.sum()))

    def mobility_of(self, division: Division) -> float:
        """The trips over the horizon that stay inside a region, each at its worth."""
        if self.country.trip_worth is None:
            return self.horizon * division.daily_trips
        first, second, _ = self.country.pairs
        together = division.labels[first] == division.labels[second]
        return self.open_mobility if together.all() else float(self.pair_mobility[together].sum())

    @cached_property
    def open_infections(self) -> float:
        """Infections over the horizon when nothing is restricted."""
        return self.evaluate(Division.open(self.country)).infections

    @cached_property
    def closed_infections(self) -> float:
        """Infections over the horizon when nobody travels."""
        return self.evaluate(Division.closed(self.country)).infections

    @cached_property
    def gamma_star(self) -> float:
        """The γ at which the open and the closed country score alike. It only illustrates: γ is a policy choice."""
        if not self.state.infected.sum() > 0:
            raise InputError("nobody is infected at the start, so γ* is undefined and there is nothing to contain")
        prevented = self.open_infections - self.closed_infections
        if not prevented > ROUNDING * self.open_infections:
            raise InputError("stopping all travel prevents no infections here, so γ* is undefined; give gamma")
        return self.open_mobility / prevented

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 digest of the areas, flows, state, parameters and horizon."""
        return fingerprint(self.country, self.state, self.parameters, self.horizon)

    def evaluate(
        self,
        division: DivisionLike,
        gamma: float | Objective | None = None,
        *,
        leakage: float = 0.0,
        substitution: float = 0.0,
        closed_factor: float = 1.0,
    ) -> Evaluation:
        """Simulate a division.

        Args:
            division: a column's name, a mapping or Series from area to region, or a ``Division``.
            gamma: γ, by default γ*, or a whole ``Objective``.
            leakage: the share of the forbidden trips that happens anyway.
            substitution: of the contacts of the trips that do not happen, the share that is made at home instead.
            closed_factor: a further contact factor in the division's closed areas, as in a red zone.
        """
        regions = Division.of(self.country, division)
        response = Response(leakage, substitution, closed_factor)
        by_area = read_only(area_infections(response.applied(self.dynamics, regions)))
        kept = self.mobility_of(regions)
        mobility = kept + response.leakage * (self.open_mobility - kept)
        weights = gamma if gamma is None or isinstance(gamma, Objective) else Objective(gamma)
        return Evaluation(self, regions, mobility, float(by_area.sum()), weights, _by_area=by_area, **vars(response))

    def dynamics_under(
        self, division: DivisionLike, leakage: float = 0.0, *, substitution: float = 0.0, closed_factor: float = 1.0
    ) -> Dynamics:
        """The arrays that kernels take, with a division applied. The other arguments are those of ``evaluate``."""
        response = Response(leakage, substitution, closed_factor)
        return response.applied(self.dynamics, Division.of(self.country, division))

    def dynamics_keeping(self, together: Floats) -> Dynamics:
        """The arrays that kernels take, where each of ``country.pairs`` keeps a share ``together`` of its trips."""
        first, second, _ = self.country.pairs
        if np.shape(together) not in ((), first.shape):
            raise InputError(f"together needs a share for each of {len(first):,} pairs, got {np.size(together):,}")
        upper = sparse.csr_array((self.pair_contagion * together, (first, second)), shape=self.country.links.shape)
        return self.dynamics._replace(graph=Graph.of(upper + upper.T))

    def trajectory(
        self,
        division: DivisionLike | None = None,
        *,
        leakage: float = 0.0,
        substitution: float = 0.0,
        closed_factor: float = 1.0,
    ) -> pd.DataFrame:
        """The six compartments (columns) of every area on every day, indexed by ``day`` and ``id``.

        By default the country is open.
        """
        counts = self._history(division, Response(leakage, substitution, closed_factor))
        index = pd.MultiIndex.from_product([range(self.horizon + 1), self.country.ids], names=["day", "id"])
        by_day_and_area = counts.transpose(0, 2, 1).reshape(-1, len(COMPARTMENTS))
        return pd.DataFrame(by_day_and_area, index=index, columns=list(COMPARTMENTS))

    def final_state(
        self,
        division: DivisionLike | None = None,
        *,
        leakage: float = 0.0,
        substitution: float = 0.0,
        closed_factor: float = 1.0,
    ) -> State:
        """The state at the end of the horizon, by default in the open country."""
        counts = self._history(division, Response(leakage, substitution, closed_factor))
        return State(self.country.ids, counts[-1], f"{self.horizon} days after {self.state.name}")

    def linearise(self, together: Floats, *, importance: Floats | None = None) -> tuple[float, Floats]:
        """Infections and their gradient where each of ``country.pairs`` keeps a share ``together`` of its trips.

        With ``importance``, each area's infections count that many times.
        """
        first, second, _ = self.country.pairs
        weights = self.dynamics.importance if importance is None else np.array(importance, dtype=np.float64)
        if weights.shape != (len(self.country),):
            raise InputError(f"importance needs a number for each of {len(self.country):,} areas, got {weights.size:,}")
        found = sensitivities(self.dynamics_keeping(together)._replace(importance=weights))
        return float((weights * found.infections).sum()), pair_prices(found, first, second, self.pair_contagion)

    def reproduction_number(self, division: DivisionLike | None = None, *, one_way: bool = False) -> float:
        """R under a division (by default the open country), in a fully susceptible population.

        It leaves out the start's immunity.
        ``one_way`` uses the preprint's matrix, which counts one direction of travel.
        """
        return reproduction.reproduction_number(self.country, self._calibrated, division, one_way=one_way)

    def _history(self, division: DivisionLike | None, response: Response) -> Floats:
        dynamics = response.applied(self.dynamics, division_or_open(self.country, division))
        return history(dynamics, self.state.counts[REMOVED], self.parameters.steps_per_day)


@dataclass(frozen=True, repr=False)
class Evaluation:
    """A division with its ``mobility`` (trips kept) and ``infections`` over the problem's horizon."""

    problem: Problem
    division: Division
    mobility: float
    infections: float
    given_weights: Objective | None = None
    leakage: float = 0.0
    substitution: float = field(default=0.0, kw_only=True)
    closed_factor: float = field(default=1.0, kw_only=True)
    _by_area: Floats | None = field(default=None, compare=False, kw_only=True)

    @classmethod
    def of(cls, evaluation: Evaluation, **details: Any) -> Self:
        """``evaluation`` as an instance of a subclass, whose further attributes are the ``details``."""
        shared = {own.name for own in fields(cls)} & {given.name for given in fields(evaluation)}
        inherited = {name: getattr(evaluation, name) for name in shared}
        return cls(**(inherited | details))

    @property
    def response(self) -> dict[str, float]:
        """``leakage``, ``substitution`` and ``closed_factor``, as keywords that evaluate another division alike."""
        return {"leakage": self.leakage, "substitution": self.substitution, "closed_factor": self.closed_factor}

    @property
    def weights(self) -> Objective:
        """The objective that scores this division: the one given, or else that of γ*."""
        return self.given_weights or Objective(self.problem.gamma_star)

    @property
    def gamma(self) -> float:
        """Trips that are worth giving up to prevent one infection."""
        return self.weights.gamma

    @property
    def objective(self) -> float:
        """mobility − γ · infections, without the objective's further terms."""
        return self.weights.value(self.mobility, self.infections)

    @property
    def cost(self) -> float:
        """Trips lost + γ · infections, without the objective's further terms."""
        return self.weights.cost(self.problem.open_mobility - self.mobility, self.infections)

    @cached_property
    def term_costs(self) -> dict[str, float]:
        """What each further term of the objective costs, by name. A bonus that is earned is a negative cost."""
        return self.given_weights.term_costs(self) if self.given_weights else {}

    @property
    def total_cost(self) -> float:
        """``cost`` plus the costs of the objective's terms. It is what ``solve`` minimises."""
        return self.cost + sum(self.term_costs.values())

    @property
    def total_objective(self) -> float:
        """``objective`` less the costs of the objective's terms. Upper bounds refer to it."""
        return self.objective - sum(self.term_costs.values())

    @property
    def exempts_closed_areas(self) -> bool:
        """Whether it was scored under ``ClosedAreas``: closed areas are no regions, and have no borders in common."""
        return self.given_weights is not None and self.given_weights.closed_areas

    @property
    def border_km(self) -> float | None:
        """The length of the division's borders; ``None`` if it is not known which areas touch."""
        return self.division.border_km(closed_areas=self.exempts_closed_areas)

    @property
    def mobility_share(self) -> float:
        """The share of all trips that is kept."""
        return self.mobility / self.problem.open_mobility

    @property
    def prevented_share(self) -> float:
        """The share of the open country's infections that is prevented."""
        unrestricted = self.problem.open_infections
        return 1 - self.infections / unrestricted if unrestricted else 0.0

    @cached_property
    def area_infections(self) -> Floats:
        """Each area's infections over the horizon, in the country's order."""
        if self._by_area is not None:
            return self._by_area
        return read_only(area_infections(self.problem.dynamics_under(self.division, **self.response)))

    @property
    def infections_by_area(self) -> pd.Series:
        """Each area's infections over the horizon, indexed by id. They add up to ``infections``."""
        ids = pd.Index(self.problem.country.ids, name="id")
        return pd.Series(self.area_infections, index=ids, name="infections", copy=True)

    def dominates(self, other: Evaluation) -> bool:
        """Whether this is better than ``other`` on mobility or infections, and worse on neither."""
        return pareto_dominates(self, other, self.mobility - other.mobility)

    def __repr__(self) -> str:
        return (
            f"<Evaluation: {counted(self.division.region_count, 'region')}, {self.mobility_share:.1%} of trips kept, "
            f"{self.infections:,.0f} infections>"
        )


def require_problem(caller: str, problem: object) -> None:
    """Refuse anything but a ``Problem`` as the argument of the public function ``caller``."""
    require_type(problem, Problem, f"{caller} takes a Problem, as in Problem(country, start)")


def pareto_dominates(evaluation: Evaluation, other: Evaluation, mobility_gain: float) -> bool:
    """Whether ``evaluation``, with ``mobility_gain`` more trips, is better on one criterion and worse on neither."""
    relative_gains = (
        mobility_gain / evaluation.problem.open_mobility,
        (other.infections - evaluation.infections) / (other.infections or 1.0),
    )
    return min(relative_gains) >= -ROUNDING and max(relative_gains) > ROUNDING


def _start_of(country: Country, start: Start | str | None) -> Start:
    if isinstance(start, type):
        raise InputError(f"{start.__name__} is a class; write {start.__name__}(...) to make a start")
    if isinstance(start, Start):
        return start
    known = f"; the country's states are {listing(country.states, _STATES_LISTED)}" if country.states else ""
    if start is None:
        if country.default_start is None:
            raise InputError(f"say where the infections are: an outbreak, an even spread, cases or a state{known}")
        return country.default_start
    if not isinstance(start, str):
        raise InputError(f"start must be an Outbreak, Spread, FilteredCases, State or name, got {type(start).__name__}")
    if start not in country.states:
        raise InputError(f"unknown state {start!r}{suggestion(start, country.states) or known}")
    return country.states[start]
