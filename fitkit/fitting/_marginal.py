"""How well each hypothesis predicts one run: its likelihood averaged over all its parameters."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from fitkit._core.arrays import Array
from fitkit.fitting._batch import minimise
from fitkit.fitting._hypotheses import DIMENSIONS, TIME, Hypotheses, rise
from fitkit.fitting._noise import Noise
from fitkit.fitting._points import Points
from fitkit.fitting._priors import FEW_READINGS, TIME_CENTRE, TIME_SPREAD

_STARTS, _STARTS_FOR_FEW = 16, 8
# Rounds of sampling: the draws, and the log odds against the best hypothesis beyond which one is left out.
_ROUNDS = ((32, 7.0), (128, 4.5))
_LIMITS = np.array([7.0, 6.0, 6.0, 6.0, 5.0, 5.0])
_IDENTITY = np.eye(DIMENSIONS)
_LOGISTIC_SCALE = 0.7


@dataclass(frozen=True, eq=False)
class Marginals:
    """Along the first axis, one entry per hypothesis."""

    log_evidence: Array
    mean: Array
    covariance: Array


@cache
def uniform_points(count: int, dimensions: int) -> Array:
    """Evenly spread and always the same, so that the same input gives the same result."""
    from scipy.stats import qmc  # slow to import

    return qmc.Sobol(dimensions, rng=np.random.default_rng(0)).random(count)


@cache
def normal_points(count: int, dimensions: int) -> Array:
    return ndtri(uniform_points(count, dimensions))


def _deviance(squares: Array, noise: Noise) -> Array:
    """−2 ln likelihood, with the size of the noise averaged out."""
    return (len(noise.whitener) + noise.dof) * np.log1p(squares / noise.dof)


def _whitened(hypotheses: Hypotheses, points: Points, noise: Noise, index: Array, z: Array) -> Array:
    return hypotheses.misses(points, index[:, None], z, points.grouped) @ noise.whitener


def _log_posterior(hypotheses: Hypotheses, points: Points, noise: Noise, chosen: Array, z: Array) -> Array:
    misses = _whitened(hypotheses, points, noise, chosen, z)
    return -(_deviance(np.vecdot(misses, misses), noise) + np.vecdot(z, z)) / 2


def _starting_points(hypotheses: Hypotheses, points: Points, noise: Noise) -> Array:
    """The best of a spread of terms and shapes, each timed to pass through the middle of the data."""
    every = np.arange(len(hypotheses.terms))
    starts = _STARTS_FOR_FEW if points.time.size <= FEW_READINGS else _STARTS
    z = 1.5 * normal_points(starts, DIMENSIONS) * hypotheses.active[:, None, :]
    x_max, x0, lag = hypotheses.term_values(points, every[:, None], z)
    time, level = points.time[points.halfway], points.rising[points.halfway]
    progress = np.clip((level - x0) / np.maximum(x_max - x0, 1e-9), 1e-4, 0.99)
    half_time = np.maximum(time - lag, 0.01 * time) * np.log(0.5) / np.log1p(-progress)
    half_time /= rise(points, x_max, x0)
    z[..., TIME] = np.clip((np.log(half_time) - TIME_CENTRE) / TIME_SPREAD, -_LIMITS[TIME], _LIMITS[TIME])
    return z[every, np.argmax(_log_posterior(hypotheses, points, noise, every, z), axis=1)]


def find_modes(
    hypotheses: Hypotheses, points: Points, noise: Noise, start: Array | None = None
) -> tuple[Array, Array, Array]:
    """Each hypothesis's most probable coordinates, the covariance there, and Laplace's log evidence."""
    every = np.arange(len(hypotheses.terms))

    def objective(z: Array, squares: Array, gradient: Array, curvature: Array) -> tuple[Array, Array, Array]:
        precision = (len(noise.whitener) + noise.dof) / (noise.dof + squares)
        return (
            _deviance(squares, noise) + (z**2).sum(-1),
            precision[:, None] * gradient + z,
            precision[:, None, None] * curvature + _IDENTITY,
        )

    modes, cost, curvature = minimise(
        lambda z: _whitened(hypotheses, points, noise, every, z),
        _starting_points(hypotheses, points, noise) if start is None else start,
        hypotheses.active,
        -_LIMITS,
        _LIMITS,
        objective=objective,
        # The first pass takes the noise to be small, so the same closeness is a larger gain.
        tolerance=0.25 if start is None else 0.02,
        iterations=2 if start is not None else 6 if points.time.size <= FEW_READINGS else 8,
        narrowed=lambda chosen: lambda z: _whitened(hypotheses, points, noise, chosen, z),
    )
    return modes, np.linalg.inv(curvature), -(cost + np.linalg.slogdet(curvature)[1]) / 2


def closest_fits(hypotheses: Hypotheses, points: Points, noise: Noise, chosen: Array, start: Array) -> Array:
    """Least squares, with just enough of the prior to place what the data leave open."""

    def residual(z: Array) -> Array:
        misses = hypotheses.misses(points, chosen[:, None], z, points.grouped)
        return np.concatenate([misses * points.grouped.weight / noise.size, 0.1 * z], axis=-1)

    return minimise(
        residual, start, hypotheses.active[chosen], -_LIMITS, _LIMITS, tolerance=0.1, iterations=6
    )[0]


def integrate(hypotheses: Hypotheses, points: Points, noise: Noise, start: Array) -> Marginals:
    """Laplace's approximation, corrected by importance sampling for the hypotheses still in contention."""
    mean, covariance, log_evidence = find_modes(hypotheses, points, noise, start)
    for count, behind in _ROUNDS:
        score = log_evidence + hypotheses.log_prior
        chosen = np.flatnonzero(score > score.max() - behind)
        log_evidence[chosen], mean[chosen], covariance[chosen] = _sample(
            hypotheses, points, noise, chosen, mean[chosen], covariance[chosen], count
        )
    return Marginals(log_evidence, mean, covariance)


def _sample(
    hypotheses: Hypotheses,
    points: Points,
    noise: Noise,
    chosen: Array,
    mean: Array,
    covariance: Array,
    count: int,
) -> tuple[Array, Array, Array]:
    """The log evidence, and a better mean and covariance, from `count` draws around the present ones."""
    active, uniform = hypotheses.active[chosen], uniform_points(count, DIMENSIONS)
    # Logistic draws have the heavier tails that a skewed posterior needs.
    draws = _LOGISTIC_SCALE * np.log(uniform / (1 - uniform)) * active[:, None, :]
    log_density = active @ np.log(uniform * (1 - uniform) * np.sqrt(2 * np.pi) / _LOGISTIC_SCALE).T
    root = np.linalg.cholesky(covariance)
    z = mean[:, None, :] + draws @ root.mT
    log_weight = _log_posterior(hypotheses, points, noise, chosen, z) - log_density
    peak = log_weight.max(1, keepdims=True)
    weight = np.exp(log_weight - peak)
    log_evidence = peak[:, 0] + np.log(weight.mean(1)) + np.log(np.diagonal(root, axis1=1, axis2=2)).sum(1)
    weight /= weight.sum(1, keepdims=True)
    mean = (weight[:, None, :] @ z)[:, 0]
    offsets = z - mean[:, None, :]
    sampled = (offsets.mT * weight[:, None, :]) @ offsets + _IDENTITY * ~active[:, None, :]
    # Few effective draws give a poor covariance, so the earlier one keeps a say.
    trust = 1 / (1 + 4 * (weight**2).sum(1))[:, None, None]
    return log_evidence, mean, trust * sampled + (1 - trust) * covariance
