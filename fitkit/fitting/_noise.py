"""How large and how correlated the scatter of readings is, and whether it is only scatter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, stdtrit

from fitkit._core.arrays import Array, Mask
from fitkit.fitting import _priors as priors
from fitkit.fitting._points import Points

_FEWEST_FOR_CORRELATION = 15


@dataclass(frozen=True, eq=False)
class Noise:
    """Residuals times `whitener` are independent, with a variance near 1 that is known to `dof` readings."""

    whitener: Array
    dof: float
    size: float  # standard deviation of one reading


def correlation_length(residuals: Array) -> float:
    """How many neighbouring readings are worth one independent reading."""
    count, power = residuals.size, residuals @ residuals
    if count < _FEWEST_FOR_CORRELATION or power < 1e-18 * count:
        return 1.0
    lag_one = float(residuals[1:] @ residuals[:-1] / power)
    if lag_one < 2 / np.sqrt(count):
        return 1.0
    # Fitting absorbs the slowest part of the noise, which biases the correlation low.
    lag_one = min(lag_one + (2 + 4 * lag_one) / count, 1 - 1e-9)
    # White noise on top of a slow drift hides the drift from lag 1, but not from the sum over lags.
    correlations = np.fft.irfft(np.abs(np.fft.rfft(residuals, 2 * count)) ** 2)[:count] / power
    summed = 2 * correlations[: np.argmax(correlations < 0.05)].sum() - 1
    return float(min(max((1 + lag_one) / (1 - lag_one), summed), count / 4))


def _group_correlation(points: Points, length: float) -> Array:
    """Covariance of the scaled group means of a first-order autoregression with variance 1."""
    rho = (length - 1) / (length + 1)
    apart = np.abs(points.edges[:, None] - points.edges)
    half_variance = apart * length / 2 - rho * (1 - rho**apart) / (1 - rho) ** 2
    sizes = np.diff(points.edges)
    return -np.diff(np.diff(half_variance, axis=0), axis=1) / np.sqrt(np.outer(sizes, sizes))


def estimate_noise(runs: Sequence[Points], residuals: Sequence[Array], fitted: int) -> list[Noise]:
    """Each run's noise, from the weighted `residuals` of a model with `fitted` parameters per run."""
    spare = np.array([max(points.time.size - fitted, 0) for points in runs])
    squares = np.array([misses @ misses for misses in residuals]) * (spare > 0)
    typical = priors.TYPICAL_NOISE * max(points.amplitude for points in runs)
    noises = []
    for index, points in enumerate(runs):
        elsewhere = spare.sum() - spare[index]
        borrowed = min(elsewhere, 6)
        lent = borrowed * (squares.sum() - squares[index]) / max(elsewhere, 1)
        guessed = 0.3 if spare.sum() >= 3 else 2.0
        size = np.sqrt((squares[index] + lent + guessed * typical**2) / (spare[index] + borrowed + guessed))
        dof = borrowed + guessed
        if points.stated_noise:
            size, dof = max(size, points.stated_noise), dof + 4
        grouped = points.grouped
        length = correlation_length(residuals[index])
        covariance = size**2 * _group_correlation(points, length) / np.outer(grouped.weight, grouped.weight)
        along = grouped.time + grouped.rising / grouped.top
        floor = (priors.MODEL_ERROR * points.amplitude) ** 2
        # The more the floor matters, the less the likelihood may scale it away.
        dof += min(grouped.time.size * floor / np.median(np.diagonal(covariance)), 40)
        covariance += floor * np.exp(-np.abs(along[:, None] - along) / 0.4)
        noises.append(Noise(np.linalg.inv(np.linalg.cholesky(covariance)).T, float(dof), float(size)))
    return noises


def is_misfit(runs: Sequence[Points], residuals: Sequence[Array], fitted: int) -> bool:
    """Whether the `residuals` (in X) are large enough to matter, and more than scatter explains."""
    tolerance = max(points.amplitude for points in runs)
    means = [points.group_means(misses) for points, misses in zip(runs, residuals, strict=True)]
    count, power = sum(mean.size for mean in means), sum(mean @ mean for mean in means)
    spare = count - fitted * len(runs)
    size = np.sqrt(power / count) / tolerance
    if size < priors.WORTH_CALLING_MISFIT:
        return False
    if all(points.stated_noise for points in runs) and spare > 0:
        chi_square = sum(
            np.sum((mean * points.grouped.weight / (points.stated_noise or 1.0)) ** 2)
            for points, mean in zip(runs, means, strict=True)
        )
        return bool(chdtrc(spare, chi_square) < 0.002)
    # In standard deviations of what independent scatter gives once the parameters are fitted.
    lag_one = sum(mean[1:] @ mean[:-1] for mean in means) / power
    pattern = (lag_one + fitted * len(runs) / count) * np.sqrt(count + 2)
    return bool(size > 0.07 or pattern > (1.0 if size > 0.035 else 2.3))


def find_outliers(residuals: Array, jacobian: Array, unit_covariance: Array, floor: float) -> Mask:
    """Readings further from the curve than the rest allow, at 1% for the whole run, and than `floor`."""
    count, spare = residuals.size, residuals.size - jacobian.shape[1] - 1
    if spare < 2:
        return np.zeros(count, dtype=bool)
    leverage = np.clip(((jacobian @ unit_covariance) * jacobian).sum(1), 0.0, 0.999)
    own = residuals**2 / (1 - leverage)
    variance = np.maximum(residuals @ residuals - own, 0.0) / spare
    # Two outliers would hide each other from the variance, but not from the median.
    if count >= 12:
        variance = np.minimum(variance, 1.5 * np.median(own) / 0.455)
    return (own > stdtrit(spare, 0.005 / count) ** 2 * variance) & (np.abs(residuals) > floor)
