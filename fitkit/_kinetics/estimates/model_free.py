"""The activation energy from the times to equal conversion, with no model assumed."""

from collections.abc import Sequence

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import Conditions
from fitkit.fitting._estimate import Estimate
from fitkit.fitting._points import Points
from fitkit.fitting._regression import regress

_CONVERSIONS = np.arange(1, 10) / 10
_ENERGY_CHANGE = 15e3  # J/mol; less is not worth calling a change of step


def energy_by_conversion(
    runs: Sequence[Points], conditions: Conditions
) -> tuple[tuple[tuple[float, Estimate], ...], list[str]]:
    """The activation energy from the time to reach each conversion, with no model; and any remark on it."""
    if "temperature" not in conditions.measured:
        return (), []
    log_times = (
        np.array([_log_times_to_conversions(points) for points in runs]) + conditions.log_force[:, None]
    )
    by_conversion = {place: _energy(log_times[:, place], conditions) for place in range(_CONVERSIONS.size)}
    energies = {place: energy for place, energy in by_conversion.items() if energy}
    # Differences within a run cancel its own speed, so that a change shows through the scatter.
    inner = [place for place in energies if 0.15 < _CONVERSIONS[place] < 0.85]
    remarks = []
    if len(inner) > 2:
        early, late = inner[0], inner[-1]
        change = _energy(log_times[:, late] - log_times[:, early], conditions)
        if (
            change
            and not change.note
            and abs(change.value) > _ENERGY_CHANGE
            and (change.low or 0) * (change.high or 0) > 0
        ):
            remarks.append(
                f"With no model assumed, the activation energy {'rises' if change.value > 0 else 'falls'} by "
                f"{abs(change.value) / 1e3:.0f} kJ/mol from X = {_CONVERSIONS[early]:.1f} to "
                f"{_CONVERSIONS[late]:.1f}, which suggests that the controlling step changes as the "
                "solid converts."
            )
    return tuple((float(_CONVERSIONS[place]), energy) for place, energy in energies.items()), remarks


def _log_times_to_conversions(points: Points) -> Array:
    """NaN for a conversion that no two readings of the run bracket."""
    grouped = points.grouped
    later = grouped.time > 0
    later[: grouped.at_origin] = False
    rising = grouped.rising[later] / (points.top if points.free_scale else 1.0)
    # Most curves are nearly straight in these coordinates, so interpolation adds little error.
    height, levels = (np.log(-np.log1p(-np.clip(x, 1e-4, 0.995))) for x in (rising, _CONVERSIONS))
    return np.interp(levels, height, np.log(grouped.time[later] * points.span), left=np.nan, right=np.nan)


def _energy(log_times: Array, conditions: Conditions) -> Estimate | None:
    reached = np.isfinite(log_times)
    columns, index = conditions.columns[reached], conditions.measured["temperature"]
    if reached.sum() < 2 or np.ptp(conditions.values["temperature"][reached]) < 1.5:
        return None
    centred = (columns - columns.mean(0)) / np.abs(conditions.columns).max(0)
    others = np.delete(centred, index - 1, axis=1)
    if others.size and np.linalg.matrix_rank(others, 1e-3) == np.linalg.matrix_rank(centred, 1e-3):
        return None
    return regress(log_times[reached], np.full(reached.sum(), 0.02**2), columns).estimate(index)
