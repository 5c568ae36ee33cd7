"""What can be wrong with a downer study or its fit. Each check refuses the input or returns warnings."""

import math

import numpy as np
from scipy.special import fdtrc

from fitkit._core.arrays import Array, Mask
from fitkit._downer.conditions import Readings
from fitkit._downer.regression.fit import Fit
from fitkit._downer.regression.model import INTERCEPT, MIXING
from fitkit._messages import Message, Option
from fitkit.errors import InputError
from fitkit.fitting._noise import find_outliers

_NEARLY_COMPLETE = 0.9
_MATERIAL_MISFIT = 0.01  # of the highest conversion
_LARGE_RUN_SCATTER = 0.15


def require_conversion(readings: Readings) -> None:
    """Refuse readings that say nothing about a rate, or that run backwards."""
    conversion, run = readings.conversion, readings.run
    if np.all(conversion >= 1):
        raise InputError(
            "X = 1 or more at every point, and complete conversion says nothing about the rate",
            "Sample nearer the inlet. If the column holds percentages, head it 'X (%)'.",
            file=readings.file,
        )
    if not np.any((conversion > 0) & (conversion < 1)) or conversion.mean() <= 0:
        raise InputError(
            "the readings show no conversion between 0 and 1 to fit",
            "Check that the right column was read as X.",
            file=readings.file,
        )
    if np.ptp(conversion) == 0 and np.ptp(readings.conditions["length"]) > 0:
        raise InputError(
            f"X is {conversion[0]:g} at every length, so there is no profile to fit",
            "Check that the right column was read as X.",
            file=readings.file,
        )
    along, up = (_within_runs(values, run) for values in (readings.conditions["length"], conversion))
    spare = conversion.size - len(readings.run_names) - 1
    correlation = along @ up / max(math.sqrt((along @ along) * (up @ up)), 1e-300)
    if spare > 0 and correlation < 0 and correlation**2 * spare > 16 * (1 - correlation**2):
        raise InputError(
            "X falls along the column",
            "If these are concentrations over the inlet's, head the column 'C/C0'.",
            file=readings.file,
        )


def _within_runs(values: Array, run: Array) -> Array:
    return values - (np.bincount(run, values) / np.bincount(run))[run]


def complete_readings(readings: Readings, others: Fit) -> list[str]:
    """X = 1 is kept where `others`, the fit of the other readings, comes near it; elsewhere it is a slip."""
    complete = readings.conversion >= 1
    expected = others.problem.model.conversion(others.vector, readings.points())
    stray = complete & (expected < min(_NEARLY_COMPLETE, 1 - 4 * math.sqrt(others.variance)))
    if stray.any():
        first = np.argmax(stray)
        raise InputError(
            f"X = {readings.conversion[first]:g} in {readings.places(stray)}, where the other readings lead "
            f"to {expected[first]:.2g}; the model reaches X = 1 only at infinite length",
            "Correct or remove the reading.",
            file=readings.file,
        )
    return [
        f"X = 1 or more in {readings.places(complete)}. The model never quite reaches 1, so this is taken "
        "as noise on a nearly complete conversion: kept in the fit, and left out of the linear method."
    ]


def beyond_plug_flow(readings: Readings, fit: Fit, source: str) -> tuple[list[str], bool]:
    """Conversion that even plug flow with no mass-transfer resistance could not reach.

    Also says whether the profiles as a whole lie beyond it, rather than a few readings.
    """
    points, model = fit.problem.points, fit.problem.model
    reaction = model.resistances(fit.vector, points)[0]
    if fit.problem.free[INTERCEPT] or not reaction.all():
        return [], False
    most_units = points.length * points.exposure / reaction
    ceiling = -np.expm1(-most_units)
    excess = readings.conversion - ceiling
    if not np.any(excess > 0):
        return [], False
    # The noise is judged from a fit that is not itself held down by the intercept.
    loose = fit.released(INTERCEPT).released(MIXING)
    noise = math.sqrt(np.sum((readings.conversion - loose.fitted) ** 2) / max(loose.spare_points, 1)) + 1e-6
    throughout = bool(np.any(loose.fitted > ceiling + np.minimum(3 * noise, noise + ceiling / 2)))
    over = excess > (0.0 if throughout else 5 * noise)
    if not over.any():
        return [], False
    worst = int(np.argmax(excess))
    limit = "k_r" if source == "rate constant" else "intercept"
    message = (
        f"The measured conversion exceeds what plug flow allows at the given {limit}, even with no "
        f"mass-transfer resistance, at {over.sum()} of {over.size} points: "
        f"X = {readings.conversion[worst]:.3g} against at most {ceiling[worst]:.3g} "
        f"in {readings.place(worst)}."
    )
    if not throughout:
        return [message], False
    remedy = f"Check {limit} and the holdup"
    if limit == "k_r" and 2 < np.max(model.transfer_units(loose.vector, points) / most_units) <= 1100:
        rate = float(np.median(readings.conditions["rate_constant"]))
        remedy = (
            f"A factor of 1000 in the unit of k_r would explain it: it was read as "
            f"{rate * 1e3:.4g} mL/(g s), and {rate * 1e3:.4g} m³/(kg s) would do. Check the unit"
        )
    return [Message(f"{message} {remedy}, or fit the intercept (", Option("intercept", "fit"), ").")], True


def entrance_misfit(fit: Fit) -> list[str]:
    """A pattern along the column that the model cannot follow, such as extra conversion near the inlet."""
    problem, spare = fit.problem, fit.spare_points - 2
    if spare < 3 or np.unique(problem.points.length).size < 3:
        return []
    shift = problem.model.throughput_slope(fit.vector, problem.points)
    relative_length = problem.points.length / problem.points.length.max()
    bends = problem.noise.whiten(np.array([shift / relative_length, shift * relative_length]))
    residuals = problem.residuals(fit.vector)
    if fit.rss <= 0:
        return []
    # An entry on its limit cannot take up the pattern, so it is left out of both regressions.
    slopes = problem.slopes(fit.vector)[problem.free & ~problem.on_limit(fit.vector)]
    before, after = (_unexplained(rows, residuals) for rows in (slopes, np.vstack([slopes, bends])))
    gain = max(before - after, 0.0)
    size = math.sqrt(gain / residuals.size)
    if size < _MATERIAL_MISFIT * fit.fitted.max() or fdtrc(2, spare, gain / 2 * spare / after) > 1e-3:
        return []
    return [
        f"The model misses the shape of the profiles, by about {size:.2g} in X, so the intervals are too "
        "hopeful. A denser acceleration zone near the inlet does this, as does a wrong fixed n: "
        "see the residuals, and give measured holdups if you have them."
    ]


def _unexplained(rows: Array, residuals: Array) -> float:
    columns = rows.T / np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
    left = residuals - columns @ np.linalg.lstsq(columns, residuals)[0]
    return max(float(left @ left), 1e-300)


def scatter_between_runs(fit: Fit) -> list[str]:
    if fit.run_scatter < _LARGE_RUN_SCATTER:
        return []
    return [
        f"Whole runs lie about {fit.run_scatter:.0%} above or below the correlation. The intervals allow for "
        "it, but something that the model leaves out differs between runs."
    ]


def understated_deviations(readings: Readings, fit: Fit) -> list[str]:
    if readings.sigma is None or fit.problem.noise.kind != "supplied" or fit.spare_points < 5:
        return []
    factor = (
        math.sqrt(fit.variance)
        * np.median(fit.problem.noise.spread)
        / np.median(readings.sigma[readings.sigma > 0])
    )
    if factor < 2:
        return []
    return [
        f"The readings scatter {factor:.2g} times as much as their supplied standard deviations. "
        "The intervals follow the scatter."
    ]


def outliers(fit: Fit) -> Mask:
    problem = fit.problem
    slopes = problem.slopes(fit.vector).T
    return find_outliers(
        problem.residuals(fit.vector), slopes, fit.covariance / fit.variance, 1e-3 * fit.fitted.max()
    )
