import numpy as np
import pytest
from scipy import integrate, optimize, signal, stats

from fitkit.fitting._batch import minimise
from fitkit.fitting._families import families
from fitkit.fitting._hypotheses import TIME_CENTRE, TIME_SPREAD, Hypotheses
from fitkit.fitting._noise import correlation_length
from fitkit.fitting._points import prepare
from fitkit.fitting._profile import Range, profile_estimate, trial_values
from fitkit.fitting._regression import regress
from fitkit.fitting._response import Setting
from fitkit.fitting._survey import survey
from fitkit.models import particle_model


def test_batched_fits_match_scipy_with_and_without_an_active_bound():
    time = np.linspace(0.1, 3, 12)
    data = np.array([[0.8], [1.3]]) * (1 - np.exp(-time / 0.7)) + 0.01 * np.sin(9 * time)

    def curve(v):
        return v[..., :1] * (1 - np.exp(-time / v[..., 1:]))

    start, low, high = np.full((2, 2), 0.5), np.array([0, 0.01]), np.array([1.0, 9])
    found = minimise(lambda v: curve(v) - data[:, None], start, start > 0, low, high, tolerance=1e-14)[0]
    for row, readings in zip(found, data, strict=True):
        expected = optimize.least_squares(lambda v, y=readings: curve(v) - y, start[0], bounds=(low, high))
        assert row == pytest.approx(expected.x, rel=1e-4)


def test_evidence_matches_quadrature():
    time = np.arange(1, 9) / 8
    data = 1 - np.exp(-time / 0.6) + np.random.default_rng(1).normal(0, 0.02, 8)
    hypotheses = Hypotheses(families([particle_model("uniform")], {}), Setting(), (), ("x_max",), {})
    tried = survey(hypotheses, [prepare(time, data, None, True, True)], lambda: None)
    noise = tried.noises[0]

    def density(log_half, plateau):
        misses = (data - plateau * (1 - 0.5 ** (time / np.exp(log_half)))) @ noise.whitener
        likelihood = (1 + (misses**2).sum(-1) / noise.dof) ** (-(8 + noise.dof) / 2)
        return likelihood * stats.norm.pdf(log_half[..., 0], TIME_CENTRE, TIME_SPREAD)

    halves, plateaus = np.linspace(-2, 0, 800), np.linspace(0.6, 0.99, 400)
    surface = integrate.trapezoid(density(halves[:, None], plateaus[:, None, None]), halves)
    plain = integrate.trapezoid(density(halves[:, None], 1.0), halves)
    expected = np.log([plain, integrate.trapezoid(surface * 2 * plateaus / 0.99**2, plateaus)])
    assert tried.marginals[0].log_evidence == pytest.approx(expected, abs=0.15)


def test_regression_with_equal_errors_is_ordinary_least_squares():
    x = np.arange(8.0)
    y = 1 + 0.5 * x + np.random.default_rng(0).normal(0, 0.3, 8)
    slope, expected = regress(y, np.full(8, 1e-4), x[:, None]).estimate(1), stats.linregress(x, y)
    assert (slope.value, slope.stderr) == pytest.approx((expected.slope, expected.stderr), rel=1e-6)
    assert slope.high - slope.value == pytest.approx(stats.t.ppf(0.975, 6) * expected.stderr)


def test_correlation_length_of_an_autoregression():
    white = np.random.default_rng(0).normal(size=50_000)
    assert correlation_length(white) == 1
    assert correlation_length(signal.lfilter([1], [1, -0.9], white)) == pytest.approx(1.9 / 0.1, rel=0.15)


def test_a_profile_that_flattens_leaves_that_side_open():
    limits = Range(-50, 50, open_low=True, open_high=True)
    trials = trial_values(0.0, 1.0, 10, limits)
    found = profile_estimate(0.0, 1.0, 10, trials, np.minimum(trials, 1) ** 2, limits)
    assert found.low == pytest.approx(-stats.t.ppf(0.975, 10))
    assert found.high is None
    assert found.note == "not determined by the data"
