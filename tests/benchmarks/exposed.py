"""How well the exposed are estimated from recent growth, against the look-ahead that a planner does not have."""

import numpy as np

from regionopt import Parameters, ReportedCases, read_cases, read_country
from tests.benchmarks.harness import data_folder

# The estimate compares two weeks.
HISTORY = 14


def errors(country, cases):
    """For each day: the relative error of the country's total, and the correlation over its areas."""
    parameters = Parameters()
    latent = int(parameters.latent_period)
    found = {"recent growth": [], "the last four days again": []}
    for at in range(HISTORY, len(cases) - latent):
        truth, estimate = (
            ReportedCases(cases, cases.index[at], look_ahead).to_state(country, parameters).counts[1]
            for look_ahead in (True, False)
        )
        repeat = np.maximum(cases.iloc[at] - cases.iloc[at - latent], 0) / parameters.tested_fraction
        for rows, guess in zip(found.values(), (estimate, repeat), strict=True):
            rows.append((guess.sum() / truth.sum() - 1, np.corrcoef(guess, truth)[0, 1]))
    return {method: np.array(rows).T for method, rows in found.items()}


def main():
    data = data_folder()
    netherlands, united_states = (read_country(data / name) for name in ("netherlands", "united_states"))
    rivm, crosswalk, hopkins = (next(data.rglob(name)) for name in ("COVID-19_aant*", "koppeltabel*", "time_series*"))
    series = {
        "RIVM": (netherlands, read_cases(rivm, netherlands, crosswalk=crosswalk)),
        "Johns Hopkins": (united_states, read_cases(hopkins, united_states)["2020-03-01":]),
    }
    print("| series | days | estimate | error of the total: median | 90th percentile | bias | correlation over areas |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for name, (country, cases) in series.items():
        for method, (error, correlation) in errors(country, cases).items():
            median, high = np.percentile(np.abs(error), [50, 90])
            figures = f"{median:.0%} | {high:.0%} | {np.median(error):+.0%} | {np.median(correlation):.2f}"
            print(f"| {name} | {len(error)} | {method} | {figures} |")


if __name__ == "__main__":
    main()
