"""All runs weighed together: half-times follow the conditions, up to scatter from run to run.

Each run's likelihood enters as a Gaussian, so that every integral here is exact and the cost is linear
in the number of runs. The slopes get broad priors; what each step expects of them is applied afterwards.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from fitkit._core.arrays import Array
from fitkit.fitting import _priors as priors
from fitkit.fitting._hypotheses import DIMENSIONS, SHAPE, TIME
from fitkit.fitting._marginal import Marginals
from fitkit.fitting._priors import TIME_CENTRE, TIME_SPREAD

Expectation = Sequence[tuple[float, float, float]]  # a mixture of normals: weight, mean, standard deviation

_SCATTERS = np.tile(list(priors.SCATTER), 2)
_LOG_SPREAD_PRIOR = np.log(np.tile(list(priors.SCATTER.values()), 2) / 2)


@dataclass(frozen=True, eq=False)
class Predictor:
    """ln t₅₀ changes by slope × `values`, which are centred on the reference conditions."""

    values: Array
    typical: float  # the broad prior of the slope
    spread: float


@dataclass(frozen=True, eq=False)
class Pooled:
    """Arrays run over hypotheses, then over the assumed scatters."""

    log_evidence: Array
    scatter_weight: Array
    predictors: Mapping[str, Predictor]
    slope_mean: Array  # last axis: predictors
    slope_variance: Array

    def scatter(self, index: int) -> float:
        return float(np.exp(self.scatter_weight[index] @ np.log(_SCATTERS)))

    def slope(self, name: str, index: int) -> tuple[float, float]:
        """The slope's mean and standard deviation under one hypothesis."""
        column, weight = list(self.predictors).index(name), self.scatter_weight[index]
        means, variances = self.slope_mean[index, :, column], self.slope_variance[index, :, column]
        mean = weight @ means
        return float(mean), float(np.sqrt(weight @ (variances + (means - mean) ** 2)))

    def log_support(self, name: str, weights: Array, expected: Expectation) -> float:
        """How much better `expected` predicts the measured slope than the broad prior does.

        The slope is measured by the hypotheses in proportion to `weights`, so that a curve which fits
        badly cannot bend it in its own favour.
        """
        column, broad = list(self.predictors).index(name), self.predictors[name]
        mean, variance = self.slope_mean[..., column], self.slope_variance[..., column]
        precision = np.maximum(1 / variance - 1 / broad.spread**2, 0.0)
        pull = mean / variance - broad.typical / broad.spread**2

        def log_overlap(centre: float, spread: float) -> Array:
            widening = 1 + precision * spread**2
            exponent = (pull * spread) ** 2 + 2 * pull * centre - precision * centre**2
            return (exponent / widening - np.log(widening)) / 2

        base = log_overlap(broad.typical, broad.spread)
        ratio = sum(weight * np.exp(np.minimum(log_overlap(*n) - base, 50)) for weight, *n in expected)
        return float(np.log(weights @ (self.scatter_weight * ratio).sum(1) + 1e-300))


def pool(
    marginals: Sequence[Marginals],
    spans: Array,
    predictors: Mapping[str, Predictor],
    own_parts: Array,
    shape_shift: Array,
) -> Pooled:
    """`own_parts` (hypotheses, 2, coordinates after the time) holds the two alternatives of priors.OWN_PARTS.
    `shape_shift` (hypotheses, runs, axes) is how far each run's conditions move the shape coordinates."""
    identity, size = np.eye(DIMENSIONS), DIMENSIONS + len(predictors)
    typical = np.array([predictor.typical for predictor in predictors.values()])
    spread = np.array([predictor.spread for predictor in predictors.values()])
    cases = (len(shape_shift), _SCATTERS.size)
    own = (
        np.insert(np.repeat(own_parts, len(priors.SCATTER), axis=1), TIME, _SCATTERS / TIME_SPREAD, axis=2)
        ** 2
    )
    shared = np.sqrt(1 - own)[..., None] * np.eye(DIMENSIONS, size)
    information, pull = np.zeros((*cases, size, size)) + np.eye(size), np.zeros((*cases, size, 1))
    total = np.zeros(cases) + _LOG_SPREAD_PRIOR
    for run, marginal in enumerate(marginals):
        # The run's likelihood is its posterior over its prior: exp(constant + linear·z − z·precision·z/2).
        variances, axes = np.linalg.eigh(marginal.covariance)
        displaced = (marginal.mean[:, None, :] @ axes)[:, 0]
        variances = np.clip(variances, 1e-12, 1 / (1 + displaced**2 / (2 * priors.MOST_LIKELIHOOD_GAIN)))
        inverse = (axes / variances[:, None, :]) @ axes.mT
        linear, precision = inverse @ marginal.mean[:, :, None], (inverse - identity)[:, None]
        constant = (
            marginal.log_evidence - (np.log(variances).sum(1) + _dot(linear, marginal.mean[..., None])) / 2
        )
        # Average over the run's own departure from the study.
        blur = identity + precision * own[..., None, :]
        blurred = np.linalg.inv(blur)
        precision, softened = blurred @ precision, blurred @ linear[:, None]
        total += constant[:, None] - np.linalg.slogdet(blur)[1] / 2
        total += _dot(linear[:, None] * own[..., None], softened) / 2
        values = np.array([predictor.values[run] for predictor in predictors.values()])
        design, offset = shared.copy(), np.zeros((cases[0], 1, DIMENSIONS, 1))
        design[..., TIME, DIMENSIONS:] = values * spread / TIME_SPREAD
        offset[..., TIME, 0] = (values @ typical + np.log(spans).mean() - np.log(spans[run])) / TIME_SPREAD
        offset[:, 0, SHAPE:, 0] = shape_shift[:, run]
        total += _dot(softened - precision @ offset / 2, offset)
        pull += design.mT @ (softened - precision @ offset)
        information += design.mT @ precision @ design
    covariance = np.linalg.inv(information)
    mean = covariance @ pull
    total += (_dot(pull, mean) - np.linalg.slogdet(information)[1]) / 2
    return Pooled(
        log_evidence=logsumexp(total, axis=1),
        scatter_weight=softmax(total, axis=1),
        predictors=predictors,
        slope_mean=typical + spread * mean[..., DIMENSIONS:, 0],
        slope_variance=spread**2 * np.diagonal(covariance, axis1=2, axis2=3)[..., DIMENSIONS:],
    )


def known_time(count: int, precision: float) -> Marginals:
    """A run of which only the time scale is known, to a relative `precision`; its span is that time."""
    mean, variances = np.zeros((count, DIMENSIONS)), np.ones(DIMENSIONS)
    mean[:, TIME], variances[TIME] = -TIME_CENTRE / TIME_SPREAD, (precision / TIME_SPREAD) ** 2
    return Marginals(np.zeros(count), mean, np.tile(np.diag(variances), (count, 1, 1)))


def _dot(first: Array, second: Array) -> Array:
    return (first * second).sum((-2, -1))
