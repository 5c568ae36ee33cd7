"""The curve of a new run, from a fit of temperature programmes."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit
from fitkit._kinetics.law.parameters import TEMPERATURE
from fitkit._kinetics.prediction.forecast import Band, Forecast
from fitkit._kinetics.programme.slice_times import SliceTimes
from fitkit._kinetics.programme.track import equivalent_steps, finely, inverse_rt
from fitkit._render.numbers import format_quantity
from fitkit.errors import InputError
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import student
from fitkit.fitting._law import slope_name
from fitkit.fitting._priors import MODEL_ERROR
from fitkit.models import particle_model

_TICKS = 200
_MARGIN = 5.0  # K beyond the measured temperatures that draw no warning


class HeatedForecast:
    """By the one-step law, by parallel fractions or slice by slice, as the fit chose. An edge of the band is
    the same solid, faster or slower at each temperature by as much as the runs leave open there."""

    def __init__(self, forecast: Forecast) -> None:
        self._law = forecast.law
        try:
            stored = forecast.fit.entry["programme"]
            self._predictor, self._noise = stored["predictor"], float(stored["reading_noise"])
            self._slices = stored["slices"] and SliceTimes.from_dict(stored["slices"])
            self._energy = float(self._law.values.get(slope_name(TEMPERATURE), stored["clock_energy_J_mol"]))
            self._reference = self._law.reference[TEMPERATURE]
            self._fractions = [
                _fraction(split["model"], each)
                for split in stored["parallel"]
                if split["kept"]
                for each in split["fractions"]
            ]
            if not {"one step": True, "slices": self._slices, "fractions": self._slices and self._fractions}[
                self._predictor
            ]:
                raise ValueError
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("this result is damaged", "Run `fitkit fit` again.") from None

    @property
    def uses_the_law(self) -> bool:
        return self._predictor == "one step"

    def band(
        self,
        conditions: Mapping[str, float],
        time: Array,
        temperature: Array,
        supply: float | None,
        unit: Unit,
    ) -> tuple[Band, list[str]]:
        """For one run, whose temperature is straight between these times; and any warnings."""
        order = np.argsort(time, kind="stable")
        ticks = np.union1d(np.linspace(0, time.max(), _TICKS), time)
        ticks, kelvins = finely(ticks, np.interp(ticks, time[order], temperature[order]))
        along = partial(self._along, conditions, ticks, kelvins, supply)
        curves = [along(self._predictor, side) for side in (-1, 0, 1)]
        by_law = curves[1] if self.uses_the_law else along("one step", 0)
        low, found, high, alone = (np.interp(time, ticks, curve) for curve in (*curves, by_law))
        noise = 1.96 * np.hypot(self._noise, MODEL_ERROR if self.uses_the_law else priors.SLICE_ERROR)
        return Band(found, low - noise, high + noise, alone), list(self._warnings(curves[1], kelvins, unit))

    def _along(
        self,
        conditions: Mapping[str, float],
        time: Array,
        temperature: Array,
        supply: float | None,
        predictor: str,
        side: int,
    ) -> Array:
        if predictor == "slices":
            return self._slices.along(time, temperature, side)
        if predictor == "fractions":
            shift = side * self._slices.half_width(None, temperature)
            parts = [
                weight
                * model.conversion(
                    _equivalent_time(time, log_factor - energy * inverse_rt(temperature) + shift), **shape
                )
                for weight, energy, log_factor, model, shape in self._fractions
            ]
            return np.sum(parts, axis=0)
        offsets = self._law.offsets({**conditions, TEMPERATURE: self._reference})
        apart = inverse_rt(temperature) - inverse_rt(self._reference)
        equivalent = _equivalent_time(time, side * self._half_width(offsets, apart) - self._energy * apart)
        return self._law.conversion(offsets, equivalent, supply)

    def _half_width(self, offsets: Mapping[str, float], apart: Array) -> Array:
        """Half the 95% interval of a new run's ln rate under the law."""
        law = self._law
        levers = {slope_name(key): at for key, at in law.bounded(offsets).items()} | {"ln_tau_s": 1.0}
        lever = np.array(
            [
                apart if name == slope_name(TEMPERATURE) else np.full(apart.size, levers.get(name, 0.0))
                for name in law.values
            ]
        )
        variance = 1.0 if law.covariance is None else (lever * (law.covariance @ lever)).sum(0)
        margin = student(law.dof) * np.sqrt(np.maximum(variance, 0.0) + law.run_scatter**2)
        return np.hypot(margin, priors.NEW_PROGRAMME)

    def _warnings(self, conversion: Array, temperature: Array, unit: Unit) -> Iterator[str]:
        if np.isnan(conversion).any():
            yield f"No run got beyond {self._slices.conversion[-1]:.0%}, so nothing is predicted past that."
        known = np.isfinite(conversion)
        conversion, temperature = conversion[known], temperature[known]
        low, high = (np.full(conversion.size, end) for end in self._law.measured_range[TEMPERATURE])
        if self._slices:
            low, high = (
                np.interp(np.clip(conversion, 0.1, 0.95), self._slices.conversion, ends)
                for ends in (self._slices.coldest_K, self._slices.hottest_K)
            )
        rise = np.diff(conversion, prepend=0.0)
        if conversion[-1] < 0.05:  # then it is the verdict of no reaction that may be an extrapolation
            rise = 1.0 * (temperature == temperature.max()) * (temperature < low)
        beyond = rise * ((temperature < low - _MARGIN) | (temperature > high + _MARGIN))
        if beyond.sum() > 0.2 * rise.sum():
            at = np.searchsorted(beyond.cumsum(), beyond.sum() / 2)
            asked, coldest, hottest = (format_quantity(each[at], unit) for each in (temperature, low, high))
            measured = " to ".join(dict.fromkeys((coldest, hottest)))
            has_energy = slope_name(TEMPERATURE) in self._law.values
            if not has_energy and beyond.sum() > 0.7 * rise.sum():
                raise InputError(
                    f"the fit never measured the effect of the temperature; the rate is known at {measured}",
                    "Predict at that temperature, or add a run at another.",
                )
            yield (
                f"The solid would react at {asked}, outside the temperatures measured at that conversion"
                f" ({measured}); another step may control there."
            )


def _fraction(model: str, stored: Mapping[str, Any]) -> tuple[Any, ...]:
    weight, energy, factor = (
        float(stored[key]["value"])
        for key in ("weight", "activation_energy_J_mol", "pre_exponential_factor_per_s")
    )
    shape = {name: float(each["value"]) for name, each in stored["parameters"].items()}
    return weight, energy, np.log(factor), particle_model(model), shape


def _equivalent_time(time: Array, log_pace: Array) -> Array:
    return np.append(0.0, equivalent_steps(np.diff(time), np.clip(log_pace, -200, 100)).cumsum())
