"""What ``regionopt check`` prints: the contents of a country, and the areas that dominate R."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.epidemic.parameters import Parameters
from regionopt.instances.reading.balance import Balance
from regionopt.model import Country, Division, State, reproduction
from regionopt.model.calibration import dominated_calibration
from regionopt.results.printable import FORMAT_VERSION, Printable, records
from regionopt.support.arrays import Ints
from regionopt.support.errors import counted, listing
from regionopt.support.notes import warnings_among

# The maximum number of each that is listed.
_MAX_DOMINANT_AREAS = 5
_MAX_COMPONENTS = 8
_MAX_STATES = 12
_MAX_QUANTITIES = 8


@dataclass(frozen=True, repr=False)
class CountryCheck(Printable):
    """What a country holds, and what in it drives the epidemic. ``balances`` are those of the files just read."""

    country: Country
    parameters: Parameters
    state: State | None
    balances: tuple[Balance, ...] = ()

    @property
    def later_notes(self) -> list[str]:
        """The notes of the cases and the states, which other commands show only when they use them."""
        notes: list[str] = []
        if self.country.cases is not None:
            notes += self.country.cases.attrs.get("notes", ())
        for state in (*self.country.states.values(), self.state):
            if isinstance(state, State):
                notes += state.notes
        return list(dict.fromkeys(notes))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What may make answers for this country wrong."""
        calibration = dominated_calibration(self.country, self.parameters)
        return warnings_among([*self.country.notes, *self.later_notes, *calibration])

    @cached_property
    def reproduction_numbers(self) -> dict[str, float]:
        """R with all travel and with none."""
        divisions = {"open": Division.open(self.country), "closed": Division.closed(self.country)}
        return {
            name: reproduction.reproduction_number(self.country, self.parameters, division)
            for name, division in divisions.items()
        }

    @cached_property
    def detached(self) -> dict[str, list[Ints]]:
        """The connected components other than the most populous, in the graph of trips and in that of any borders."""
        graphs = {"trips": self.country.links, "borders": self.country.adjacency}
        detached = {}
        for link, graph in graphs.items():
            if graph is not None:
                _, labels = connected_components(graph, directed=False)
                by_population = Division(self.country, labels).members
                detached[link] = list(by_population[1:])
        return detached

    @property
    def listed_km(self) -> float | None:
        """The length of all borders, if the adjacency gives lengths."""
        lengths = self.country.border_lengths
        return None if lengths is None else float(lengths.sum() / 2)

    def mean_per_trip(self, weighted: sparse.csr_array | None) -> float | None:
        """The mean stay or worth of a trip, from the trips weighted by it."""
        return None if weighted is None else float(weighted.sum() / self.country.daily_trips)

    def summary(self) -> list[str]:
        """The balance of each file, the country's size and optional data, its detached components, and R."""
        country = self.country
        numbers = self.reproduction_numbers
        lines = [
            *(balance.in_words() for balance in self.balances),
            f"{country.name}: {counted(len(country), 'area')}, {country.population.sum():,.0f} people, "
            f"{country.daily_trips:,.0f} trips a day in {counted(country.flows.nnz, 'flow')}.",
            *self._optional_data_in_words(),
        ]
        for link, components in self.detached.items():
            lines.append(f"Detached pieces by {link}: {self._components_in_words(components)}.")
        lines.append(f"Reproduction number: {numbers['open']:.3f} when open, {numbers['closed']:.3f} when closed.")
        implausible = np.flatnonzero(country.flows.sum(axis=1) > country.population)
        if len(implausible):
            lines.append(
                f"More trips than people leave {country.areas.describe(implausible)} each day: "
                "are the flows per day, and the populations in persons?"
            )
        if self.state is not None:
            lines.append(f"Start: {self.state.name}, with {self.state.infected.sum():,.0f} people infected.")
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        """The areas that dominate R, and the grouping columns."""
        top = self.to_frame().head(_MAX_DOMINANT_AREAS)
        dominant = {
            "area": top["name"],
            "people": top["population"].map("{:,.0f}".format),
            "trips per person": top["trips_per_person"].map("{:.2f}".format),
            "weight": top["weight"].map("{:.1%}".format),
        }
        tables = {"Areas that dominate the reproduction number": pd.DataFrame(dominant)}
        if groups := self._groups():
            rows = [(name, f"{row['groups']:,}", f"{row['trips_inside']:.1%}") for name, row in groups.items()]
            tables["Grouping columns"] = pd.DataFrame(rows, columns=["column", "groups", "trips inside"])
        return tables

    def to_frame(self) -> pd.DataFrame:
        """Each area's trips in and out per resident and its weight in R, the heaviest first."""
        areas = self.country.to_frame()[["name", "population"]]
        areas["trips_per_person"] = self.country.links.sum(axis=1) / self.country.population
        areas["weight"] = reproduction.reproduction_shares(self.country)
        return areas.sort_values("weight", ascending=False, kind="stable").reset_index()

    def to_dict(self) -> dict[str, Any]:
        """The same as plain data."""
        country = self.country
        return {
            "format_version": FORMAT_VERSION,
            "kind": "check",
            "country": country.name,
            "areas": len(country),
            "people": float(country.population.sum()),
            "trips": country.daily_trips,
            "cases": None if country.cases is None else float(country.cases.iloc[-1].sum()),
            "balance": {balance.unit: balance.to_dict() for balance in self.balances},
            "flows": country.flows.nnz,
            "internal_trips": country.internal_trips,
            "mean_stay_days": self.mean_per_trip(country.stay_days),
            "mean_trip_worth": self.mean_per_trip(country.trip_worth),
            "listed_border_km": self.listed_km,
            "quantities": list(country.quantities),
            "contact_factor_range": self._contact_factor_range(),
            "groups": self._groups(),
            "states": list(country.states),
            "detached": {
                link: [[country.ids[area] for area in areas] for areas in components]
                for link, components in self.detached.items()
            },
            "reproduction_number": self.reproduction_numbers,
            "dominant_areas": records(self.to_frame().head(_MAX_DOMINANT_AREAS)),
            "infected": None if self.state is None else float(self.state.infected.sum()),
            "notes": list(dict.fromkeys([*self.warnings, *country.notes, *self.later_notes])),
        }

    def _optional_data_in_words(self) -> list[str]:
        country = self.country
        lines = []
        if country.boundaries is not None:
            shapes = sum(shape is not None for shape in country.boundaries.shapes)
            units = "degrees" if country.boundaries.in_degrees else "projected coordinates"
            lines.append(f"Boundaries: {counted(shapes, 'shape')} in {units}.")
        if country.adjacency is not None:
            length = "" if self.listed_km is None else f", with {self.listed_km:,.0f} km of border"
            lines.append(f"Borders: {counted(country.adjacency.nnz // 2, 'pair')} of neighbours{length}.")
        lines += self._extensions_in_words()
        if country.states:
            lines.append(f"States: {listing(country.states, _MAX_STATES)}.")
        cases = country.cases
        if cases is not None:
            lines.append(
                f"Cases: {cases.iloc[-1].sum():,.0f} from {cases.index[0]:%Y-%m-%d} to {cases.index[-1]:%Y-%m-%d}."
            )
        return lines

    def _extensions_in_words(self) -> list[str]:
        country = self.country
        lines = []
        if country.internal_trips is not None:
            lines.append(f"Inside areas: {country.internal_trips:,.0f} more trips a day.")
        if stay := self.mean_per_trip(country.stay_days):
            lines.append(f"Stays: a trip lasts {stay:,.3g} days on average.")
        if worth := self.mean_per_trip(country.trip_worth):
            lines.append(f"Worth: a trip counts for {worth:,.3g} on average.")
        if factors := self._contact_factor_range():
            lines.append(f"Contact factors: from {min(factors):g} to {max(factors):g}.")
        if country.quantities:
            lines.append(f"Numeric columns: {listing(country.quantities, _MAX_QUANTITIES)}.")
        return lines

    def _contact_factor_range(self) -> list[float] | None:
        factors = self.country.contact_factor
        return None if factors is None else [float(factors.min()), float(factors.max())]

    def _groups(self) -> dict[str, dict[str, float]]:
        """For each grouping column, its number of groups and the share of trips that stays inside them."""
        divisions = {name: Division.by_column(self.country, name) for name in self.country.groups}
        return {
            name: {"groups": division.region_count, "trips_inside": division.daily_trips / self.country.daily_trips}
            for name, division in divisions.items()
        }

    def _components_in_words(self, components: list[Ints]) -> str:
        if not components:
            return "none"
        names = []
        for areas in components:
            name = self.country.names[int(areas[0])]
            if len(areas) > 1:
                name += f" with {counted(len(areas) - 1, 'other area')}"
            names.append(name)
        return f"{len(components):,} ({listing(names, _MAX_COMPONENTS)})"
