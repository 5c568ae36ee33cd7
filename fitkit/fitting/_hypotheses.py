"""Every family with every choice of extra terms, in six coordinates whose priors are standard normal."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from fitkit._core.arrays import Array, Mask
from fitkit.fitting import _priors as priors
from fitkit.fitting._families import SHAPE_AXES, DepartureChoices, Family
from fitkit.fitting._points import Points
from fitkit.fitting._priors import TIME_CENTRE, TIME_SPREAD
from fitkit.fitting._response import PLAIN_TERMS, TERMS, Setting
from fitkit.fitting._tables import tables
from fitkit.models._departures import DEPARTURES, warmed

# TIME is ln t₅₀ over the height of the rise, a reciprocal rate that runs with different plateaus can share.
# DELAY is a lag or a slow start. SHAPE is the first of the family's axes.
TIME, X_MAX, X0, DELAY, SHAPE = range(5)
DIMENSIONS = SHAPE + SHAPE_AXES
SLOW_START = "slow_start"


class Hypotheses:
    def __init__(
        self,
        members: tuple[Family, ...],
        setting: Setting,
        required: Sequence[str],
        optional: Sequence[str],
        fixed: Mapping[str, float],
        most_optional: int = len(TERMS),
        choices: DepartureChoices | None = None,
        least_prior: float = 0.0,
    ) -> None:
        """`most_optional` is how many parameters, of terms and of departures, the data can be asked for."""
        self.families, self.setting, self.fixed = members, setting, fixed
        self.choices = choices = choices or DepartureChoices()
        self.tables = tables(members, setting)
        always = (*required, *(name for name in choices.imposed if name == SLOW_START))
        open_ones = (*optional, *(name for name in choices.optional if name == SLOW_START))
        self.family, self.log_prior, self.terms, self.departures, self._lags, self._warms, self.active = (
            _combinations(
                members, always, open_ones, most_optional, choices.imposed, least_prior, "warm_up" in fixed
            )
        )

    def term_values(self, points: Points, index: Any, z: Array) -> tuple[Array, Array, Array]:
        """x_max, x0 and the lag (on the run's time scale) at coordinates `z`."""
        held = PLAIN_TERMS | dict(self.fixed)
        if points.free_scale:
            plateau = points.top * np.exp(0.1 + 0.5 * z[..., X_MAX])
        else:
            plateau = (1 - priors.SMALLEST_TERM) * np.sqrt(ndtr(z[..., X_MAX]))
        active = self.active[index]
        x_max = np.where(active[..., X_MAX], plateau, held["x_max"])
        share = expit(-1.45 + 1.7 * np.sinh(z[..., X0] / 2))
        jump = priors.SMALLEST_TERM + (1 - priors.SMALLEST_TERM) * share
        x0 = np.where(active[..., X0], x_max * jump, held["x0"])
        delay = points.time[points.halfway] * expit(-0.5 + z[..., DELAY])
        return x_max, x0, np.where(self._lags[index], delay, held["lag"] / points.span)

    def _warm_up(self, z: Array) -> Array:
        """In s."""
        if "warm_up" in self.fixed:
            return np.full(z.shape[:-1], self.fixed["warm_up"])
        centre, spread = self.choices.prior_of("warm_up")
        return np.exp(centre + spread * z[..., DELAY])

    def curve(self, points: Points, index: Any, z: Array, time: Array) -> Array:
        """X at `time` (on the run's scale, along a new last axis). `index` broadcasts against z."""
        x_max, x0, lag = (value[..., None] for value in self.term_values(points, index, z))
        reacting, started = self.setting.delayed(time, lag)
        if self._warms[index].any():
            warms = np.broadcast_to(self._warms[index], z.shape[:-1])
            reacting[warms] = warmed(reacting[warms], self._warm_up(z[warms])[..., None] / points.span)
        scale = np.exp(TIME_CENTRE + TIME_SPREAD * z[..., TIME, None]) * rise(points, x_max, x0)
        log_time = np.log(np.maximum(reacting / scale, 1e-300))
        return x0 + (x_max - x0) * started * self.tables.progress(
            self.family[index], z[..., SHAPE:], log_time
        )

    def misses(self, points: Points, index: Any, z: Array, readings: Points) -> Array:
        """Residuals at `readings`, which are the run's `points` or their groups."""
        return readings.misses_of(lambda time: self.curve(points, index, z, time))

    def log_half_time(self, points: Points, index: Any, z: Array) -> Array:
        """ln t₅₀ in s, not counting a delay."""
        height = rise(points, *self.term_values(points, index, z)[:2])
        return TIME_CENTRE + TIME_SPREAD * z[..., TIME] + np.log(points.span * height)

    def log_tau(self, points: Points, index: int, z: Array) -> Array:
        of_shape = self.tables.log_half_time(self.family[index], z[..., SHAPE:])
        return self.log_half_time(points, index, z) - of_shape

    def parameters(self, points: Points, index: int, z: Array) -> dict[str, Array]:
        """τ, the terms in use, and the parameters of the model and its departures, with times in s."""
        x_max, x0, lag = self.term_values(points, index, z)
        terms = {"x_max": x_max, "x0": x0, "lag": lag * points.span}
        found = (
            {"tau": np.exp(self.log_tau(points, index, z))}
            | {name: terms[name] for name in TERMS if name in self.terms[index] or name in self.fixed}
            | self.families[self.family[index]].shape(*np.moveaxis(z[..., SHAPE:], -1, 0))
            | ({"warm_up": self._warm_up(z)} if self._warms[index] else {})
        )
        return {name: value + np.zeros(z.shape[:-1]) for name, value in found.items()}


@lru_cache(maxsize=8)
def _combinations(
    members: tuple[Family, ...],
    always: tuple[str, ...],
    optional: tuple[str, ...],
    most_optional: int,
    imposed: tuple[str, ...],
    least_prior: float,
    warm_up_is_held: bool,
) -> tuple[Array, Array, list[tuple[str, ...]], list[tuple[str, ...]], Mask, Mask, Mask]:
    """Of each hypothesis: its family, log prior, terms and departures; whether it lags, whether it warms up,
    and the coordinates that it has."""
    places, extras, log_priors = [], [], []
    for place, family in enumerate(members):
        chosen = len(family.departures) - len(set(family.departures) & set(imposed))
        spare = most_optional - (family.axes if chosen else 0)
        for names, odds in _extras(always, optional, spare, chosen, family.model.step).items():
            if (chosen or names != always) and 0 < family.prior * odds < least_prior:
                continue
            places.append(place)
            extras.append(names)
            log_priors.append(math.log(family.prior * odds) if odds else -math.inf)
    terms = [tuple(name for name in TERMS if name in names) for names in extras]
    departures = [
        tuple(name for name in DEPARTURES if name in (*members[place].departures, *names))
        for place, names in zip(places, extras, strict=True)
    ]
    lags, warms = (np.array([name in each for each in extras]) for name in ("lag", SLOW_START))
    active = np.column_stack(
        [
            np.ones(len(places), dtype=bool),
            *([name in names for names in extras] for name in ("x_max", "x0")),
            lags | (warms & (not warm_up_is_held)),
            np.array([family.axes for family in members])[places, None] > np.arange(SHAPE_AXES),
        ]
    )
    return np.array(places), np.array(log_priors), terms, departures, lags, warms, active


def rise(points: Points, x_max: Any, x0: Any) -> Any:
    """The share of the solid that follows the model. A raw signal's plateau is all of it."""
    return np.maximum((x_max - x0) / (x_max if points.free_scale else 1.0), 1e-6)


@cache
def _extras(
    always: tuple[str, ...], optional: tuple[str, ...], spare: int, departures: int, step: str
) -> dict[tuple[str, ...], float]:
    """The sets of terms (a slow start among them) that a family is tried with, and the odds of each."""
    found = {}
    for count in range(min(spare, len(optional)) + 1):
        for names in itertools.combinations(optional, count):
            odds = math.prod(priors.TERM_ODDS[name] for name in names)
            odds *= priors.FURTHER_TERM ** max(count + bool(departures) - 1, 0)
            delays = {*always, *names} & {"lag", SLOW_START}
            if SLOW_START in names and (len(delays) > 1 or "x0" in names or step == "other"):
                continue
            # Beside a departure, a lag adds little that a slow start does not, and weighing takes time.
            if departures and ("lag" in names or (SLOW_START in names and count > 1)):
                continue
            found[(*always, *names)] = odds
    if not departures:
        found.setdefault((), 0.0)  # never chosen, but always drawn for comparison
    return found
