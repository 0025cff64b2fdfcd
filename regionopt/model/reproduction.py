"""The next-generation matrix, the reproduction number, and the calibration of ε."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.division import Division, DivisionLike
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

# ARPACK needs a few more rows than eigenvalues, and is slower than LAPACK on small matrices.
_DENSE_SIZE = 40


def contact_rates(country: Country, parameters: Parameters) -> tuple[float, float]:
    """Contacts a day per resident at home, and per trip: β_loc / ε and β_mob / ε."""
    away = (1 - parameters.local_fraction) * parameters.contact_rate
    per_trip = away * float(country.population.sum()) / (2 * country.daily_trips)
    return parameters.local_fraction * parameters.contact_rate, per_trip


def transmission_probability(country: Country, parameters: Parameters) -> float:
    """ε: the given one, or the one at which the open country has the given reproduction number."""
    if parameters.transmission_probability is not None:
        return parameters.transmission_probability
    most = reproduction_number(country, replace(parameters, transmission_probability=1.0))
    if parameters.reproduction_number > most:
        raise InputError(
            f"reproduction_number {parameters.reproduction_number:g} cannot be reached: with these contacts "
            f"it is {most:.3g} even when every contact infects"
        )
    return parameters.reproduction_number / most


def next_generation_matrix(
    country: Country, parameters: Parameters, division: DivisionLike = "open", *, one_way: bool = False
) -> sparse.csr_array:
    """K_ij: the people in area i whom one infectious person in area j infects.

    ``one_way`` gives the preprint's matrix, which counts one direction of travel only.
    """
    local, travel = _offspring(country, parameters)
    mixing = _mixing(country, division, one_way)
    return (local * sparse.eye_array(len(country)) + travel * mixing).tocsr()


def reproduction_number(
    country: Country, parameters: Parameters, division: DivisionLike = "open", *, one_way: bool = False
) -> float:
    """The spectral radius of the next-generation matrix under a division."""
    local, travel = _offspring(country, parameters)
    mixing = _mixing(country, division, one_way)
    if one_way:
        return local + travel * _radius(mixing)
    return local + travel * _leading_mode(mixing, country.population)[0]


def reproduction_shares(country: Country) -> Floats:
    """How much each area weighs in the open country's reproduction number; the shares add up to 1."""
    return _leading_mode(_mixing(country, "open", one_way=False), country.population)[1] ** 2


def _offspring(country: Country, parameters: Parameters) -> tuple[float, float]:
    """The secondary cases of one case: in its own area, and elsewhere for each daily trip per resident."""
    local, per_trip = contact_rates(country, parameters)
    per_contact = transmission_probability(country, parameters) * parameters.infectious_period
    return per_contact * local, per_contact * per_trip * (1 - parameters.tested_fraction)


def _mixing(country: Country, division: DivisionLike, one_way: bool) -> sparse.csr_array:
    """The daily trips that a division keeps, per resident of the infectious person's area."""
    labels = Division.of(country, division).labels
    trips = (country.flows.T if one_way else country.links).tocoo()
    kept = labels[trips.row] == labels[trips.col]
    rows = trips.row[kept]
    columns = trips.col[kept]
    per_person = trips.data[kept] / country.population[rows if one_way else columns]
    return sparse.csr_array((per_person, (rows, columns)), shape=trips.shape)


def _leading_mode(mixing: sparse.csr_array, population: Floats) -> tuple[float, Floats]:
    """The top eigenpair of the symmetric matrix N^-½ W N^-½, which has the eigenvalues of W N^-1."""
    root = np.sqrt(population)
    if mixing.nnz == 0:
        return 0.0, root / np.linalg.norm(root)
    symmetric = sparse.diags_array(1 / root) @ mixing @ sparse.diags_array(root)
    if len(root) <= _DENSE_SIZE:
        values, vectors = np.linalg.eigh(symmetric.toarray())
    else:
        values, vectors = linalg.eigsh(symmetric, k=1, which="LA", v0=root)
    return float(values[-1]), vectors[:, -1]


def _radius(matrix: sparse.csr_array) -> float:
    """The spectral radius of a non-negative matrix: the largest over its strongly connected parts."""
    parts = csgraph.connected_components(matrix, connection="strong")[1]
    radius = 0.0
    for part in np.flatnonzero(np.bincount(parts) > 1):
        areas = np.flatnonzero(parts == part)
        block = matrix[areas][:, areas]
        if len(areas) <= _DENSE_SIZE:
            values = np.linalg.eigvals(block.toarray())
        else:
            values = linalg.eigs(block, k=1, which="LR", v0=np.ones(len(areas)), return_eigenvectors=False)
        radius = max(radius, float(values.real.max()))
    return radius
