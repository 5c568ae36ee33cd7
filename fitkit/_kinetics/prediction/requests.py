"""From what is asked, a table of times and conditions or a target, to a forecast's answers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed
from fitkit._core.study import was_varied
from fitkit._core.units import Unit
from fitkit._kinetics.conditions import condition_key, condition_name
from fitkit._kinetics.law.parameters import TEMPERATURE
from fitkit._kinetics.prediction.equivalent import as_isothermal
from fitkit._kinetics.prediction.forecast import Band, Forecast
from fitkit._kinetics.prediction.programmes import HeatedForecast
from fitkit._messages import Message, Option
from fitkit._reading.requests import Requests
from fitkit._render.numbers import format_quantity
from fitkit.errors import InputError
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import UNDETERMINED, Estimate
from fitkit.fitting._growth import GrowthLaw
from fitkit.fitting._law import Law, slope_name

GO_ON = Message("Add a hold or a ramp to ", Option("programme"), ".")
_STEADY = 1.5  # K: within it, a temperature is one setting read with jitter
_SUPPLY = "supply"
_USUAL_UNITS = {"temperature": Unit("°C", 1.0, 273.15), "size": Unit("µm radius", 1e-6)}


@dataclass(frozen=True, eq=False)
class Asked:
    """Conditions by their keys in a result, one value for each row, with the study's own filled in."""

    conditions: Mapping[str, Array]
    supply: Array
    warnings: tuple[str, ...]

    def at(self, row: int) -> tuple[dict[str, float], float | None]:
        conditions = {key: float(values[row]) for key, values in self.conditions.items()}
        return conditions, float(self.supply[row]) if self.supply[row] > 0 else None


def _heated(forecast: Forecast) -> HeatedForecast | None:
    return HeatedForecast(forecast) if forecast.fit.entry.get("programme") else None


def checked(forecast: Forecast, requests: Requests, heated: HeatedForecast | None = None) -> Asked:
    law, count = forecast.law, requests.time.size
    given = {condition_key(name): values for name, values in requests.conditions.items() if name != _SUPPLY}
    if (saturation := given.pop("saturation", None)) is not None:
        given[DRIVING_FORCE] = _driving_force(saturation, law)
    warnings = (
        [f"The fit carries a caution: {law.note}."]
        if law.note and (not heated or heated.uses_the_law)
        else []
    )
    if requests.is_flow != law.setting.flow:
        wanted = "mean residence times" if law.setting.flow else "times of a batch run"
        raise InputError(f"this fit predicts at {wanted}", "Head the column as in the data that were fitted.")
    for key in given.keys() - law.reference.keys():
        if np.ptp(np.nan_to_num(given[key], nan=np.nanmax(given[key], initial=0.0))) > 0:
            raise InputError(
                f"the {condition_name(key)} varies, but the fit has no record of it",
                "Fit runs at two or more values of it, or leave it out.",
            )
        if np.nanmax(given[key], initial=0.0) > 0:
            warnings.append(
                f"The fit has no record of the {condition_name(key)}, so it is taken as the study's."
            )
    conditions: dict[str, Array] = {}
    middles = {}
    for key, reference in law.reference.items():
        if key == DRIVING_FORCE and law.equilibrium:
            warnings += _beyond_equilibrium(law, conditions[TEMPERATURE], _unit(requests, law, "temperature"))
            continue
        name, values = condition_name(key), given.get(key, np.full(count, np.nan))
        unit = _unit(requests, law, name)
        if key in given and (kind := forecast.fit.kinds.get(key)) and requests.kinds[name] != kind:
            raise InputError(
                f"the {name} is in {unit.symbol}, but it was fitted as a {kind}",
                "Use the data's kind of unit.",
            )
        if np.isnan(values).any() and was_varied(key, *law.measured_range[key]):
            middles[name] = format_quantity(reference, unit)
        conditions[key] = np.where(np.isnan(values), reference, values)
        if not (heated and key == TEMPERATURE and conditions[key].min() > 0):
            warnings += _extrapolation_warnings(forecast, key, conditions[key], unit)
    if middles:
        warnings.append(
            f"Where no {listed(middles, 'or')} is given, the middle of the measured range is used: "
            f"{listed(middles.values())}."
        )
    return Asked(conditions, requests.conditions.get(_SUPPLY, np.full(count, np.nan)), tuple(warnings))


def _driving_force(saturation: Array, law: Law) -> Array:
    if law.equilibrium:
        raise InputError("in this fit Q/K follows from the temperature", "Leave the saturation out.")
    if (saturation >= 1).any():
        raise InputError("nothing reacts at a saturation of 100% or more", "Ask for a lower one.")
    return 1 - saturation


def _beyond_equilibrium(law: Law, temperature: Array, unit: Unit) -> Iterator[str]:
    if law.equilibrium and not law.equilibrium.driving_force(temperature).all():
        side, limit = "below" if law.equilibrium.enthalpy > 0 else "above", law.equilibrium.temperature
        yield f"Nothing reacts {side} the equilibrium at {format_quantity(limit, unit, 4)}, nor is undone."


def _unit(requests: Requests, law: Law, name: str) -> Unit:
    """That of the question, or else that of the data."""
    if (unit := requests.units.get(name)) is None:
        return law.units.get(condition_key(name)) or _USUAL_UNITS.get(name, Unit("(SI)"))
    return Unit(unit.symbol, unit.factor / 2) if name == "size" and requests.size_is_diameter else unit


def _extrapolation_warnings(forecast: Forecast, key: str, values: Array, unit: Unit) -> Iterator[str]:
    law, name = forecast.law, condition_name(key)
    low, high = law.measured_range[key]
    # None of a reagent was measured only if a run had none.
    lowest = 0.0 if any(run.conditions.get(key) == 0 for run in forecast.fit.runs) else low
    measured = " to ".join(dict.fromkeys(format_quantity(end, unit) for end in (lowest, high)))
    has_slope = slope_name(key) in law.values
    if values.min() < 0 or (values.min() == 0 and lowest > 0):
        raise InputError(
            f"the fit says nothing of a {name} of zero or less", f"It was measured at {measured}."
        )
    if was_varied(key, min(values.min(), lowest), lowest) or was_varied(key, high, max(values.max(), high)):
        if not has_slope:
            raise InputError(
                f"the fit never measured the effect of the {name} alone; the rate is known at {measured}",
                f"Predict at that {name}, or add a run in which only the {name} is changed.",
            )
        yield f"The {name} is outside what was measured ({measured}); the controlling step may differ there."
    elif was_varied(key, low, high) and not has_slope:
        yield f"The {name} only ever changed along with another condition, so predict only along that line."


def at_rows(forecast: Forecast, requests: Requests) -> tuple[Band, tuple[str, ...]]:
    heated = _heated(forecast)
    asked, time = checked(forecast, requests, heated), requests.time.copy()
    if (time < 0).any():
        raise InputError(
            f"row {np.argmax(time < 0) + 1} has a time before zero", "Count from the start of the run."
        )
    warnings = list(asked.warnings)
    if blank := int(np.isnan(time).sum()):
        warnings.append(f"No time is given in {blank} of the rows, so they have no prediction.")
    programmes = list(_programmes(requests, asked))
    if programmes and requests.run is None and not heated:
        warnings.append(
            "The temperature changes as the time goes on, so those rows are one run with that programme. "
            "If they are separate runs, add a column 'run'."
        )
    found, steady = np.full((len(Band._fields), time.size), np.nan), np.isfinite(time)
    for rows in programmes:
        if heated:
            steady[rows] = False
        else:
            temperature = asked.conditions[TEMPERATURE]
            time[rows], temperature[rows] = as_isothermal(
                forecast.law, *asked.at(rows[0]), time[rows], temperature[rows]
            )
    settings = np.column_stack([*asked.conditions.values(), np.nan_to_num(asked.supply)])
    alike = [
        np.flatnonzero((settings == each).all(1) & steady) for each in np.unique(settings[steady], axis=0)
    ]
    for rows in [*programmes, *alike] if heated else alike:
        conditions, supply = asked.at(rows[0])
        if heated:
            temperature, unit = (
                asked.conditions[TEMPERATURE][rows],
                _unit(requests, forecast.law, "temperature"),
            )
            found[:, rows], remarks = heated.band(conditions, time[rows], temperature, supply, unit)
            warnings += remarks
        else:
            found[:, rows] = forecast.band(conditions, time[rows], supply)
    longest = max((run.time[-1] for run in forecast.fit.runs), default=np.inf)
    if np.nanmax(time, initial=0.0) > 1.5 * longest:
        shown = format_quantity(longest, requests.units["time"])
        unseen = "a scale that cracks or spalls" if isinstance(forecast.law, GrowthLaw) else "a plateau"
        warnings.append(f"Some times are well beyond the longest run ({shown}); {unseen} there was not seen.")
    return Band(*found), tuple(dict.fromkeys(warnings))


def _programmes(requests: Requests, asked: Asked) -> Iterator[Array]:
    """The rows of each run whose temperature changes. With no names, a run lasts while its time rises."""
    if "temperature_K" not in asked.conditions or requests.is_flow:
        return
    temperature = asked.conditions["temperature_K"]
    others = np.column_stack(
        [np.zeros(temperature.size), *(v for k, v in asked.conditions.items() if k != "temperature_K")]
    )
    starts = (np.diff(requests.time) <= 0) | np.diff(others, axis=0).any(1)
    runs = np.unique(requests.run, return_inverse=True)[1] if requests.run else np.cumsum([0, *starts])
    for run in np.unique(runs):
        rows = np.flatnonzero((runs == run) & np.isfinite(requests.time))
        if rows.size and np.ptp(temperature[rows]) > _STEADY:
            if np.unique(requests.time[rows]).size == 1:
                continue
            yield rows


def _held(forecast: Forecast, requests: Requests, target: float) -> tuple[Array, Band, list[str]]:
    """The whole curve at the first row's conditions."""
    heated = _heated(forecast)
    asked, law = checked(forecast, requests, heated), forecast.law
    conditions, supply = asked.at(0)
    if law.equilibrium and not law.equilibrium.driving_force(conditions[TEMPERATURE]):
        raise InputError("that temperature is beyond equilibrium, where nothing reacts", "Ask for another.")
    log_tau = np.log(law.tau(law.offsets(conditions)))
    delay = law.values.get("lag_s", 0.0) + law.values.get("warm_up_s", 0.0)
    time = np.append(0.0, (np.exp(log_tau) + delay) * np.geomspace(1e-6, 1e3 * max(target, 1.0) ** 10, 1500))
    warnings = list(asked.warnings)
    if heated:
        # Where the energy changes with conversion, the law's τ is only a rough guide to the times.
        time = np.append(0.0, np.exp(log_tau) * np.geomspace(1e-12, 1e15, 6000))
        temperature, unit = (
            np.full(time.size, conditions[TEMPERATURE]),
            _unit(requests, forecast.law, "temperature"),
        )
        band = heated.band(conditions, time, temperature, supply, unit)[0]
        reached = time[band.conversion <= target]
        warnings += heated.band(conditions, reached, temperature[: reached.size], supply, unit)[1]
    else:
        band = forecast.band(conditions, time, supply)
    return time, band, warnings


def time_to(
    forecast: Forecast, requests: Requests, target: float
) -> tuple[Estimate, float | None, tuple[str, ...]]:
    """When a new run first reads `target`, when the law alone does, and any warnings.

    One row is held for as long as it takes; more are a programme.
    """
    if is_programme := requests.time.size > 1:
        band, remarks = at_rows(forecast, requests)
        time, warnings = requests.time, [*requests.provenance.warnings, *remarks]
    else:
        time, band, warnings = _held(forecast, requests, target)
    value, low, high, alone = (
        _first_reaching(time, each, target) for each in (band.conversion, band.high, band.low, band.law)
    )
    found = (
        None if value is None else Estimate(value, None, low, high, UNDETERMINED if high is None else None)
    )
    if found is None and np.isnan(band.conversion).any():
        raise InputError(
            f"no run got beyond {np.nanmax(band.conversion):.0%}, so nothing is predicted past that",
            Message("Ask for a lower ", Option("conversion"), ", or add a run that goes further."),
        )
    if found is None and is_programme:
        raise InputError(f"the programme ends at {band.conversion.max():.0%}, short of {target:.0%}", GO_ON)
    if found is None:
        raise InputError(
            f"{target:.0%} is never reached there: the curve levels off at {band.conversion.max():.0%}",
            Message("Ask for a lower ", Option("conversion"), ", or for other conditions."),
        )
    if target > (furthest := max((run.conversion.max() for run in forecast.fit.runs), default=1.0)) + 0.02:
        warnings.append(
            "No layer grew so far; one that does may crack or spall."
            if isinstance(forecast.law, GrowthLaw)
            else f"No run went beyond {furthest:.0%}; a plateau above that would not have been seen."
        )
    return found, alone, tuple(warnings)


def _first_reaching(time: Array, curve: Array, target: float) -> float | None:
    if not (curve >= target).any():
        return None
    last = int(np.argmax(curve >= target))
    return float(np.interp(target, curve[last - 1 : last + 1], time[last - 1 : last + 1])) if last else 0.0
