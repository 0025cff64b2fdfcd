"""The next-generation matrix, the reproduction number, and the calibration of ε."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country, require_country
from regionopt.model.division import DivisionLike, division_or_open
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, require_type

# ARPACK needs a few more rows than eigenvalues, and is slower than LAPACK on small matrices.
_MAX_DENSE_SIZE = 40


def contact_rates(country: Country, parameters: Parameters) -> tuple[float, float]:
    """Contacts a day per resident at home, and per visitor: β_loc / ε and β_mob / ε."""
    away = (1 - parameters.local_fraction) * parameters.contact_rate
    visitors = country.daily_trips if country.stay_days is None else float(country.stay_days.sum())
    per_visitor = away * float(country.population.sum()) / (2 * visitors)
    return parameters.local_fraction * parameters.contact_rate, per_visitor


def transmission_probability(country: Country, parameters: Parameters) -> float:
    """ε: the given one, or the one at which the open country, with every contact factor at 1, has the given R."""
    if parameters.transmission_probability is not None:
        return parameters.transmission_probability
    maximum = open_reproduction_number(country, replace(parameters, transmission_probability=1.0))
    if parameters.reproduction_number > maximum:
        raise InputError(
            f"reproduction_number {parameters.reproduction_number:g} cannot be reached: with these contacts "
            f"it is {maximum:.3g} even when every contact infects"
        )
    return parameters.reproduction_number / maximum


def open_reproduction_number(country: Country, parameters: Parameters) -> float:
    """R as ``Parameters`` defines it: that of the open country, with every contact factor at 1."""
    if parameters.transmission_probability is None:
        return parameters.reproduction_number
    return reproduction_number(without_measures(country), parameters)


def without_measures(country: Country) -> Country:
    """The country with every contact factor at 1."""
    return country if country.contact_factor is None else country.with_contact_factor(None)


def next_generation_matrix(
    country: Country, parameters: Parameters, division: DivisionLike | None = None, *, one_way: bool = False
) -> sparse.csr_array:
    """K_ij: the people in area i whom one infectious person in area j infects, by default in the open country.

    ``one_way`` gives the preprint's matrix, which counts one direction of travel only.
    """
    _require_arguments("next_generation_matrix", country, parameters)
    local, travel = _secondary_cases(country, parameters)
    mixing = _mixing(country, division, one_way)
    return (sparse.diags_array(local * country.contact_factors) + travel * mixing).tocsr()


def reproduction_number(
    country: Country, parameters: Parameters, division: DivisionLike | None = None, *, one_way: bool = False
) -> float:
    """The spectral radius of the next-generation matrix under a division, by default the open country."""
    _require_arguments("reproduction_number", country, parameters)
    if country.contact_factor is None:
        # The diagonal is then a multiple of the identity, which only shifts the eigenvalues.
        shift, scale = _secondary_cases(country, parameters)
        matrix = _mixing(country, division, one_way)
    else:
        shift = 0.0
        scale = 1.0
        matrix = next_generation_matrix(country, parameters, division, one_way=one_way)
    radius = _spectral_radius(matrix) if one_way else _leading_eigenpair(matrix, country.population)[0]
    return shift + scale * radius


def reproduction_shares(country: Country) -> Floats:
    """Each area's share of the leading eigenvector's squared norm, for the R that sets ε."""
    mixing = _mixing(without_measures(country), None, one_way=False)
    return _leading_eigenpair(mixing, country.population)[1] ** 2


def _require_arguments(caller: str, country: Country, parameters: Parameters) -> None:
    require_country(caller, country)
    require_type(parameters, Parameters, f"{caller} takes Parameters, such as problem.parameters")


def _secondary_cases(country: Country, parameters: Parameters) -> tuple[float, float]:
    """The secondary cases of one case: in its own area, and elsewhere for each unit of W per resident."""
    local, per_visitor = contact_rates(country, parameters)
    per_contact = transmission_probability(country, parameters)
    at_home = per_contact * parameters.infectious_period * local
    away = per_contact * parameters.untested_period * per_visitor * (1 - parameters.tested_fraction)
    return at_home, away


def _mixing(country: Country, division: DivisionLike | None, one_way: bool) -> sparse.csr_array:
    """The contagion that a division keeps, per resident of the infectious person's area."""
    labels = division_or_open(country, division).labels
    if one_way:
        contagion = (sparse.diags_array(country.contact_factors) @ country.visits.T).tocoo()
    else:
        contagion = country.contagion_links.tocoo()
    kept = (labels[contagion.row] == labels[contagion.col]) & (contagion.data > 0)
    rows = contagion.row[kept]
    columns = contagion.col[kept]
    per_person = contagion.data[kept] / country.population[rows if one_way else columns]
    return sparse.csr_array((per_person, (rows, columns)), shape=contagion.shape)


def _leading_eigenpair(matrix: sparse.csr_array, population: Floats) -> tuple[float, Floats]:
    """The top eigenpair of N^-½ K N^½, which is symmetric and has the eigenvalues of K = diagonal + W N^-1."""
    root = np.sqrt(population)
    if not matrix.data.any():
        return 0.0, root / np.linalg.norm(root)
    symmetric = sparse.diags_array(1 / root) @ matrix @ sparse.diags_array(root)
    if len(root) <= _MAX_DENSE_SIZE:
        values, vectors = np.linalg.eigh(symmetric.toarray())
    else:
        values, vectors = linalg.eigsh(symmetric, k=1, which="LA", v0=root)
    return float(values[-1]), vectors[:, -1]


def _spectral_radius(matrix: sparse.csr_array) -> float:
    """The spectral radius of a non-negative matrix: the largest over its strongly connected parts."""
    parts = csgraph.connected_components(matrix, connection="strong")[1]
    radius = float(matrix.diagonal().max())
    for part in np.flatnonzero(np.bincount(parts) > 1):
        areas = np.flatnonzero(parts == part)
        block = matrix[areas][:, areas]
        if len(areas) <= _MAX_DENSE_SIZE:
            values = np.linalg.eigvals(block.toarray())
        else:
            values = linalg.eigs(block, k=1, which="LR", v0=np.ones(len(areas)), return_eigenvectors=False)
        radius = max(radius, float(values.real.max()))
    return radius
