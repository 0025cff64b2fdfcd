"""An explicit simulation in which travellers leave, stay for whole days and return."""

from dataclasses import replace

import numpy as np

import regionopt as ro

S, E, T, U, R = range(5)


def with_stays(country, days, away_share):
    """Every trip lasts ``days``, and the flows are scaled so that this share of all people is away on any day."""
    flows = country.flows * (away_share * country.population.sum() / (days * country.daily_trips))
    return replace(country, flows=flows, stay_days=days * flows)


def explicit_infections(problem, labels, days):
    """The infections when each trip inside a region lasts ``days``.

    Travellers are followed by home, destination and day of their stay. By day they meet the people of the destination,
    as in the equations. Their local contacts are with those who sleep where they do, which is at home only after their
    last day. Tested people do not leave, and meet nobody by day. So for trips of one day this is the model itself.
    """
    given, people = problem.parameters, problem.country.population
    assert given.steps_per_day == 1
    leaving = problem.country.flows.toarray() * (labels[:, None] == labels)
    contacts = problem.transmission_probability * given.contact_rate
    local = contacts * given.local_fraction
    travel = contacts * (1 - given.local_fraction) * people.sum() / (2 * days * problem.country.daily_trips)
    home = np.vstack([problem.state.counts[:4], problem.state.counts[4:].sum(axis=0)])

    def depart(home, headcount):
        mobile = home / headcount
        mobile[T] = 0
        return mobile[:, :, None] * leaving

    # By day of the stay, compartment, home and destination. Those who left earlier are away already.
    away = [depart(home, people) for _ in range(days - 1)]
    home = home - sum(cohort.sum(axis=2) for cohort in away)
    infections = 0.0
    for _ in range(problem.horizon):
        away.insert(0, depart(home, home.sum(axis=0)))
        home = home - away[0].sum(axis=2)
        *staying, returning = away
        sleeping = home + returning.sum(axis=2) + sum(cohort.sum(axis=1) for cohort in staying)
        headcount = sleeping.sum(axis=0)
        visiting = sum(cohort[U].sum(axis=0) for cohort in away)
        where_they_sleep = (local * (sleeping[T] + sleeping[U]) + travel * visiting) / headcount
        by_day = travel * sleeping[U] / headcount
        risks = [where_they_sleep + by_day for _ in staying] + [where_they_sleep[:, None] + by_day, where_they_sleep]
        groups = [*away, home]
        infections += sum((group[S] * risk).sum() for group, risk in zip(groups, risks, strict=True))
        *away, returning, home = (_next_day(group, risk, given) for group, risk in zip(groups, risks, strict=True))
        home = home + returning.sum(axis=2)
    return infections


def _next_day(group, risk, given):
    new, onset = group[S] * risk, group[E] / given.latent_period
    tested_out, untested_out = group[T] / given.infectious_period, group[U] / given.infectious_period
    tested_in = given.tested_fraction * onset
    changes = [-new, new - onset, tested_in - tested_out, onset - tested_in - untested_out, tested_out + untested_out]
    return group + np.array(changes)


def errors(problem, days):
    """The approximation's relative error in the open country's infections, and its error in the provinces' benefit."""
    provinces = ro.Division.of(problem.country, "province").labels
    unrestricted = explicit_infections(problem, 0 * provinces, days)
    prevented = 1 - explicit_infections(problem, provinces, days) / unrestricted
    return problem.open_infections / unrestricted - 1, problem.evaluate(provinces).prevented_share - prevented
