import numpy as np
import pytest

from mcfatigue.kernels.elementary import exp, log

EDGES = [0, -0.0, 1, -1, 5e-324, 1e-310, 1.7e308, 699.9, 709.7, 710, -745, np.inf, -np.inf, np.nan]


@pytest.mark.parametrize(("own", "peer"), [(log, np.log), (exp, np.exp)])
def test_against_numpy(own, peer):
    random = np.random.default_rng(1)
    spread = random.uniform(-750, 750, 50_000)
    with np.errstate(all="ignore"):
        values = np.concatenate([spread, np.exp(spread), random.normal(1, 0.3, 50_000), EDGES])
        np.testing.assert_allclose(own(values), peer(values), rtol=3 * np.finfo(float).eps, atol=0)
