"""Comparing the model's next weeks with the last weeks seen."""

from dataclasses import dataclass

import numpy as np

from regionopt.cases.trend import WEEK
from regionopt.epidemic.parameters import Parameters
from regionopt.epidemic.simulator import history
from regionopt.model.country import Country
from regionopt.model.dynamics_of import dynamics_of
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.notes import warning


@dataclass(frozen=True)
class MismatchParams:
    """When the model and the cases disagree.

    Attributes:
        factor: how far the model's next week may lie from the last one, continued at half to all of its trend.
        growth_factor: how far its growth in the week after that may lie from half to all of that trend.
        noise: standard deviations of Poisson noise that are allowed on top.
        least_days: shorter periods than this show no trend, and are not compared.
        immune_share: from this share of immune people on, the warning names immunity as the cause.
    """

    factor: float = 1.5
    growth_factor: float = 1.3
    noise: float = 2.0
    least_days: int = 4
    immune_share: float = 0.25


def onsets(country: Country, state: State, parameters: Parameters, days: int) -> Floats:
    """The people of each area (the columns) who have become infectious by each day from 0, with no restrictions."""
    dynamics = dynamics_of(country, state, parameters, days)
    ever = history(dynamics, state.counts[4:], parameters.steps_per_day)[:, 2:].sum(axis=1)
    return np.asarray((ever - ever[0]).clip(0))


def mismatch(
    country: Country, state: State, parameters: Parameters, totals: Floats, rates: Floats | float, remedy: str
) -> list[str]:
    """A warning if the model does not continue the ``totals``, when each area reports a share ``rates``."""
    params, seen = MismatchParams(), totals.sum(axis=1)
    span = min(WEEK, (len(seen) - 1) // 2)
    if span < params.least_days:
        return []
    earlier, last = np.diff(seen[[-1 - 2 * span, -1 - span, -1]])
    first, second = np.diff((onsets(country, state, parameters, 2 * span) * rates).sum(axis=1)[::span])
    trend = (last + 1) / (earlier + 1)
    low, high = sorted((trend, np.sqrt(trend)))
    noise = np.exp(params.noise * np.sqrt(1 / (last + 1) + 1 / (earlier + 1)))

    def continues(ratio: float, factor: float) -> bool:
        return bool(low / (factor * noise) <= ratio <= high * factor * noise)

    level, growth = (first + 1) / (last + 1), (second + 1) / (first + 1)
    if continues(level, params.factor) and continues(growth, params.growth_factor):
        return []
    people = state.counts.sum(axis=0)
    immune = float(np.average(1 - state.susceptible / people, weights=state.infected + 1e-9))
    cause = (
        f"; at tested_fraction {parameters.tested_fraction:.3g} it takes {immune:.0%} of the people to be immune "
        "where the infections are"
    ) * (immune >= params.immune_share)
    periods = "weeks" if span == WEEK else f"periods of {span} days"
    return [
        warning(
            f"the model and the cases disagree. The last two {periods} had {earlier:,.0f} and {last:,.0f} reported "
            f"cases, but the model expects {first:,.0f} and {second:,.0f} in the next two{cause}. Do not rely on its "
            f"numbers of infections; {remedy}"
        )
    ]
