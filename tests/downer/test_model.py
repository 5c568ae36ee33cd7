import numpy as np
import pytest

from fitkit._downer.regression.model import DownerModel, Ports
from fitkit._downer.regression.noise import DownerNoise

POINTS = Ports(
    length=np.array([1.0, 4.0, 8.0]),
    exposure=np.array([5e-4, 1e-3, 2e-3]),
    ratio=np.array([150.0, 300.0, 700.0]),
    lone_resistance=np.full(3, 1.4e-5),
    relative_intercept=np.array([1.0, 0.8, 1.3]),
)


@pytest.mark.parametrize("height", [None, 8.5])
@pytest.mark.parametrize("mixing", [1e-5, 0.3, 1.0])
def test_slopes_match_differences(height, mixing):
    model, vector = DownerModel(5.8, 0.01, height), np.array([-5.5, 1.1, mixing, 0.6])
    steps = 1e-6 * np.eye(4)
    differences = (model.conversion(vector + steps, POINTS) - model.conversion(vector - steps, POINTS)) / 2e-6
    assert model.slopes(vector, POINTS) == pytest.approx(differences, rel=1e-6)


def test_whitening_undoes_the_covariance_of_runs():
    spread, run = np.array([1.0, 2.0, 0.5, 1.5, 1.0]), np.array([0, 0, 1, 1, 1])
    shift = np.array([0.1, 0.4, 0.2, 0.3, 0.5])
    noise = DownerNoise(spread, run, scatter=30.0, shift=shift)
    covariance = np.diag(spread**2) + 30 * np.outer(shift, shift) * (run[:, None] == run)
    assert noise.whiten(noise.whiten(covariance).T) == pytest.approx(np.eye(5))
    assert noise.log_determinant() == pytest.approx(np.linalg.slogdet(covariance)[1])
