"""Every family with every choice of extra terms, in five coordinates whose priors are standard normal."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from fitkit._core.arrays import Array
from fitkit.fitting import _priors as priors
from fitkit.fitting._families import Family, tables
from fitkit.fitting._points import Points
from fitkit.fitting._priors import TIME_CENTRE, TIME_SPREAD
from fitkit.fitting._response import PLAIN_TERMS, TERMS, Setting

TIME, X_MAX, X0, LAG, SHAPE = range(5)
DIMENSIONS = 5


class Hypotheses:
    def __init__(
        self,
        members: tuple[Family, ...],
        setting: Setting,
        required: Sequence[str],
        optional: Sequence[str],
        fixed: Mapping[str, float],
        most_optional: int = len(TERMS),
    ) -> None:
        self.families, self.setting, self.fixed = members, setting, fixed
        self.tables = tables(members, setting)
        choices = {}
        for switches in itertools.product((False, True), repeat=len(optional)):
            if sum(switches) > most_optional:
                continue
            on = dict(zip(optional, switches, strict=True))
            terms = tuple(name for name in TERMS if name in required or on.get(name))
            odds = [priors.TERM_ODDS[name] for name in on if on[name]]
            choices[terms] = math.log(math.prod(odds) * priors.FURTHER_TERM ** max(len(odds) - 1, 0))
        choices.setdefault((), -math.inf)  # never chosen, but always drawn for comparison
        self.terms = [terms for _ in members for terms in choices]
        self.family = np.repeat(np.arange(len(members)), len(choices))
        self.log_prior = np.add.outer(np.log([f.prior for f in members]), list(choices.values())).ravel()
        self.active = np.array(
            [
                [True, *(name in terms for name in TERMS), members[family].spread > 0]
                for family, terms in zip(self.family, self.terms, strict=True)
            ]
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
        jump = priors.SMALLEST_TERM + (1 - priors.SMALLEST_TERM) * expit(
            -1.45 + 1.7 * np.sinh(z[..., X0] / 2)
        )
        x0 = np.where(active[..., X0], x_max * jump, held["x0"])
        delay = points.time[points.halfway] * expit(-0.5 + z[..., LAG])
        return x_max, x0, np.where(active[..., LAG], delay, held["lag"] / points.span)

    def curve(self, points: Points, index: Any, z: Array, time: Array) -> Array:
        """X at `time` (on the run's scale, along a new last axis). `index` broadcasts against z."""
        x_max, x0, lag = (value[..., None] for value in self.term_values(points, index, z))
        reacting, started = self.setting.delayed(time, lag)
        log_time = np.log(np.maximum(reacting, 1e-300)) - (TIME_CENTRE + TIME_SPREAD * z[..., TIME, None])
        progress = self.tables.progress(self.family[index][..., None], z[..., SHAPE, None], log_time)
        return x0 + (x_max - x0) * started * progress

    def misses(self, points: Points, index: Any, z: Array, readings: Points) -> Array:
        """Residuals at `readings`, which are the run's `points` or their groups."""
        return readings.misses(self.curve(points, index, z, readings.time))

    def log_half_time(self, points: Points, z: Array) -> Array:
        """ln t₅₀ in s, not counting the lag."""
        return TIME_CENTRE + TIME_SPREAD * z[..., TIME] + math.log(points.span)

    def log_tau(self, points: Points, index: int, z: Array) -> Array:
        return self.log_half_time(points, z) - self.tables.log_half_time(self.family[index], z[..., SHAPE])

    def parameters(self, points: Points, index: int, z: Array) -> dict[str, Array]:
        """The model's own parameters and the terms in use, with times in s."""
        x_max, x0, lag = self.term_values(points, index, z)
        terms = {"x_max": x_max, "x0": x0, "lag": lag * points.span}
        return (
            {"tau": np.exp(self.log_tau(points, index, z))}
            | {name: terms[name] for name in TERMS if name in self.terms[index] or name in self.fixed}
            | self.families[self.family[index]].shape(z[..., SHAPE])
        )
