import numpy as np
import pytest

from regionopt.epidemic.gradient import Sensitivities, pair_prices


def test_pair_prices_take_views_in_single_precision():
    rng = np.random.default_rng(0)
    fields = rng.random((5, 2, 21), dtype=np.float32)
    prevalence, price = fields.transpose(1, 0, 2)
    first, second = np.triu_indices(5, 1)
    contagion = rng.random(len(first))
    products = price.astype(float) @ prevalence.T
    expected = contagion * (products + products.T)[first, second]
    found = Sensitivities(np.empty(0), prevalence, price)
    assert pair_prices(found, first.copy(), second.copy(), contagion) == pytest.approx(expected, rel=1e-5)
