"""The straight-line methods that journals ask for."""

from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.programme.isoconversional import CONVERSIONS, HALF_SLICE, Comparison
from fitkit._kinetics.programme.track import Track, inverse_rt
from fitkit.fitting._estimate import Estimate

# The power of T under the heating rate, and the slope's multiple of −E/R.
_INTEGRAL_METHODS = {"kas": (2.0, 1.0), "starink": (1.92, 1.0008), "ofw": (0.0, 1.052)}


@dataclass(frozen=True, eq=False)
class MethodLine:
    conversion: float | None  # None for Kissinger's, which is through the peaks of the rate
    temperatures: Array
    ordinates: Array  # in SI
    energy: Estimate


def customary_lines(compared: Comparison) -> dict[str, tuple[MethodLine, ...]]:
    """By method. Friedman's takes any programme; the others take the straight ramps only."""
    tracks = compared.tracks
    before, at, after = (
        np.array([track.time_at(CONVERSIONS + side * HALF_SLICE) for track in tracks]) for side in (-1, 0, 1)
    )
    seen = np.array([track.sees(CONVERSIONS) for track in tracks])
    temperatures = np.array([track.temperature_at(times) for track, times in zip(tracks, at, strict=True)])
    temperatures[~seen] = np.nan
    rates = np.array([track.heating_rate or np.nan for track in tracks])
    ordinates = {"friedman": (np.log(2 * HALF_SLICE / np.where(after > before, after - before, np.nan)), 1.0)}
    for name, (power, multiple) in _INTEGRAL_METHODS.items():
        ordinates[name] = (np.log(rates[:, None] / temperatures**power), multiple)
    lines = {
        name: [
            _line(compared, float(level), temperatures[:, place], values[:, place], multiple)
            for place, level in enumerate(CONVERSIONS)
        ]
        for name, (values, multiple) in ordinates.items()
    }
    peaks = np.array([peak_temperature(track) for track in tracks])
    lines["kissinger"] = [_line(compared, None, peaks, np.log(rates / peaks**2), 1.0)]
    return {name: found for name, each in lines.items() if (found := tuple(filter(None, each)))}


def _line(
    compared: Comparison, level: float | None, temperatures: Array, ordinates: Array, multiple: float
) -> MethodLine | None:
    runs, inverse_rts = np.isfinite(ordinates) & np.isfinite(temperatures), inverse_rt(temperatures)
    if not compared.can_tell(runs, inverse_rts):
        return None
    slope = compared.slope(runs, inverse_rts, ordinates)
    energy = replace(slope, value=-slope.value).estimate.scaled(1 / multiple)
    return MethodLine(level, temperatures[runs], ordinates[runs], energy)


def peak_temperature(track: Track) -> float:
    """Where the rate is highest on a ramp; NaN for another programme, or a ramp that stops short of it."""
    if not track.heating_rate:
        return np.nan
    levels = np.linspace(0.03, 0.97, 95) * min(track.top, 1.0)
    rates = 1 / np.maximum(
        track.time_at(levels + 0.02 * levels[-1]) - track.time_at(levels - 0.02 * levels[-1]), 1e-300
    )
    best = int(np.argmax(np.convolve(rates, np.ones(9) / 9, "same")))
    near = slice(max(best - 15, 0), best + 16)
    curve = np.polynomial.Polynomial.fit(levels[near], rates[near], 4)
    fine = np.linspace(levels[near][0], levels[near][-1], 1001)
    level = fine[curve(fine).argmax()]
    if level >= levels[-1] and track.top < 0.95:
        return np.nan
    return float(track.temperature_at(track.time_at(level)))
