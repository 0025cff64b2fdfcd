"""How well the exposed are estimated from recent growth, against the look-ahead that a planner does not have."""

import numpy as np

from regionopt import Parameters, ReportedCases, instances, read_cases, read_country
from regionopt.epidemic.compartments import EXPOSED
from tests.benchmarks.cases import data_folder
from tests.benchmarks.harness import print_table

# The estimate compares two weeks.
HISTORY = 14


def errors(country, cases):
    """For each day: the relative error of the country's total, and the correlation over its areas."""
    parameters = Parameters()
    latent = int(parameters.latent_period)
    found = {"recent growth": [], "the last four days again": []}
    for at in range(HISTORY, len(cases) - latent):
        truth, estimate = (
            ReportedCases(cases, cases.index[at], look_ahead).to_state(country, parameters).counts[EXPOSED]
            for look_ahead in (True, False)
        )
        repeat = np.maximum(cases.iloc[at] - cases.iloc[at - latent], 0) / parameters.tested_fraction
        for rows, guess in zip(found.values(), (estimate, repeat), strict=True):
            rows.append((guess.sum() / truth.sum() - 1, np.corrcoef(guess, truth)[0, 1]))
    return {method: np.array(rows).T for method, rows in found.items()}


def reported():
    """Each country with its publisher's series."""
    data = data_folder()
    if not data:
        return [(country, country.cases) for country in (instances.netherlands(), instances.united_states())]
    netherlands, united_states = (read_country(data / name) for name in ("netherlands", "united_states"))
    rivm, crosswalk, hopkins = (next(data.rglob(name)) for name in ("COVID-19_aant*", "koppeltabel*", "time_series*"))
    return [
        (netherlands, read_cases(rivm, netherlands, crosswalk=crosswalk)),
        (united_states, read_cases(hopkins, united_states)),
    ]


def estimates():
    for name, first_day, (country, cases) in zip(
        ("RIVM", "Johns Hopkins"), (None, "2020-03-01"), reported(), strict=True
    ):
        for method, (error, correlation) in errors(country, cases[first_day:]).items():
            median, high = np.percentile(np.abs(error), [50, 90])
            yield {
                "series": name,
                "days": len(error),
                "estimate": method,
                "error of the total: median": f"{median:.0%}",
                "90th percentile": f"{high:.0%}",
                "bias": f"{np.median(error):+.0%}",
                "correlation over areas": f"{np.median(correlation):.2f}",
            }


if __name__ == "__main__":
    print_table(estimates())
