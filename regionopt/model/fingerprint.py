"""A digest of a problem's inputs, by which a saved result recognises them."""

import hashlib
import json
from dataclasses import asdict

import numpy as np
from numpy.typing import ArrayLike

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.state import State


def fingerprint(country: Country, state: State, parameters: Parameters, horizon: int) -> str:
    """SHA-256, in hexadecimal. An extension of the model that is not used adds nothing, so saved results stay valid."""
    given = asdict(parameters)
    if parameters.days_to_test is None:
        del given["days_to_test"]
    digest = hashlib.sha256(json.dumps([country.ids, given, horizon]).encode())
    flows = country.flows.tocoo()
    for array in (country.population, flows.row, flows.col, flows.data, state.counts):
        digest.update(digest_bytes(array))
    for name, weighted in (("stay", country.stay_days), ("worth", country.trip_worth)):
        if weighted is not None:
            digest.update(name.encode() + digest_bytes(weighted[flows.row, flows.col]))
    if (country.contact_factors != 1).any():
        digest.update(b"contact factor" + digest_bytes(country.contact_factors))
    return digest.hexdigest()


def digest_bytes(array: ArrayLike) -> bytes:
    """An array in single precision, which hides the last digits, in which machines may differ."""
    return np.ascontiguousarray(array, dtype="<f4").tobytes()
