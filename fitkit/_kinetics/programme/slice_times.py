"""Conversion under a new programme, slice by slice, with no rate law assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from fitkit._core.arrays import Array
from fitkit._kinetics.programme.isoconversional import CONVERSIONS, HALF_SLICE, Comparison, Slices
from fitkit._kinetics.programme.scatter import RunSlope
from fitkit._kinetics.programme.track import equivalent_steps, inverse_rt
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import student

_EDGES = np.concatenate([[0.0, 0.004, 0.012], np.arange(1, 40) / 40, [0.988, 0.996]])
_COMPLETE = 0.97


@dataclass(frozen=True, eq=False)
class SliceTimes:
    """One entry for each slice of conversion, from X = 0 up. The names are the keys of result.json."""

    conversion: Array  # where the slice ends
    time_s: Array  # to cross it at `temperature_K`
    temperature_K: Array
    activation_energy_J_mol: Array
    stderr_J_mol: Array
    run_scatter: Array  # of ln time for a new run, with the error of the mean
    dof: Array
    coldest_K: Array  # at which it was measured
    hottest_K: Array

    @classmethod
    def of(cls, compared: Comparison, by_conversion: Sequence[RunSlope | None]) -> "SliceTimes | None":
        known = [
            (level, each.value, each.stderr, each.scatter, each.dof)
            for level, each in zip(CONVERSIONS, by_conversion, strict=True)
            if each
        ]
        if len(known) < 3:
            return None
        levels, *columns = np.array(known).T
        edges = _EDGES[: np.searchsorted(_EDGES, levels[-1] + 2 * HALF_SLICE)]
        slices = Slices.of(compared.tracks, edges[:-1], edges[1:])
        reached = np.logical_and.accumulate(slices.crossed.any(0))
        if not reached.any() or (typical := np.median(columns[0])) <= 0:
            return None
        slices, edges = slices.part(slice(None), reached), edges[: reached.sum() + 1]
        # The first slices rest on the baseline, and one that is far off would delay every later time.
        columns[0] = np.maximum(columns[0], typical / 4)
        columns[1:] = [median_filter(column, 3, mode="nearest") for column in columns[1:]]
        energy, stderr, scatter, dof = (
            np.interp((edges[1:] + edges[:-1]) / 2, levels, column) for column in columns
        )
        logs, inverse_rts = (np.where(slices.crossed, each, np.nan) for each in slices.integrals(energy))
        cold = np.nanmean(inverse_rts, axis=0)
        coldest, hottest = (inverse_rt(extreme(inverse_rts, axis=0)) for extreme in (np.nanmax, np.nanmin))
        time = np.exp(np.nanmean(logs, axis=0) + energy * cold)
        scatter = scatter * np.sqrt(1 + 1 / slices.crossed.sum(0))
        return cls(edges[1:], time, inverse_rt(cold), energy, stderr, scatter, dof, coldest, hottest)

    def to_dict(self) -> dict[str, list[float]]:
        return {field.name: getattr(self, field.name).tolist() for field in fields(self)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "SliceTimes":
        return cls(*np.array([stored[field.name] for field in fields(cls)], dtype=float))

    def half_width(self, place: int | None, temperature: Array) -> Array:
        """Half the 95% interval of a new run's ln rate: in one slice, or over all of them."""
        where = slice(None) if place is None else place
        outside = np.maximum(
            np.min(self.coldest_K[where]) - temperature, temperature - np.max(self.hottest_K[where])
        )
        unlike = priors.NEW_PROGRAMME + priors.UNMEASURED_TEMPERATURE * np.clip(
            outside / priors.FAR_TEMPERATURE, 0, 1
        )
        place = self.conversion.size // 2 if place is None else place
        apart, margin = (
            inverse_rt(temperature) - inverse_rt(self.temperature_K[place]),
            student(self.dof[place]),
        )
        # However wide the energy's interval, a colder solid is not taken to be faster.
        slope = min(margin * self.stderr_J_mol[place], 0.8 * self.activation_energy_J_mol[place])
        return np.sqrt((margin * self.run_scatter[place]) ** 2 + (slope * apart) ** 2 + unlike**2)

    def _log_rate(self, place: int, temperature: Array) -> Array:
        """In slices per second."""
        apart = inverse_rt(temperature) - inverse_rt(self.temperature_K[place])
        return -self.activation_energy_J_mol[place] * apart - np.log(self.time_s[place])

    def along(self, time: Array, temperature: Array, side: int = 0) -> Array:
        """X at each moment of a finely divided programme: as expected (0), or the band's low (−1) or high (1)
        edge. Past the conversions that were measured, nothing is expected."""
        conversion, steps = np.zeros(time.size), np.diff(time)
        moment, spent, low = 0, 0.0, 0.0  # `spent` is the part of the step from `moment` that is used up
        for place, high in enumerate(self.conversion):
            log_rate = self._log_rate(place, temperature[moment:])
            log_rate += side and side * self.half_width(place, temperature[moment:])
            parts = equivalent_steps(steps[moment:], np.clip(log_rate, -200, 100))
            parts[:1] *= 1 - spent
            crossed = parts.cumsum()
            inside = int(np.searchsorted(crossed, 1.0))
            conversion[moment + 1 : moment + 1 + inside] = low + (high - low) * crossed[:inside]
            if inside == crossed.size:
                return conversion
            rest = (1 - (crossed[inside - 1] if inside else 0.0)) / parts[inside]
            moment, spent, low = moment + inside, rest if inside else spent + (1 - spent) * rest, high
        conversion[moment + 1 :] = 1.0 if low > _COMPLETE or side > 0 else low if side else np.nan
        return conversion
