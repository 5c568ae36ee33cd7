"""The candidates that are weighed, each with its prior, and their curves tabulated for speed.

A family is a model with at most one uncertain shape number, z, whose prior is a standard normal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit

from fitkit._core.arrays import Array
from fitkit.fitting import _priors as priors
from fitkit.fitting._response import Setting
from fitkit.models import ParticleModel
from fitkit.models._mixed import from_part_times

SHAPE_LIMIT = 5.0
_SHAPE_NODES = np.linspace(-SHAPE_LIMIT, SHAPE_LIMIT, 41)
_EARLIEST, _LATEST = -12.0, 9.0  # ln(t/t₅₀)


@dataclass(frozen=True)
class Family:
    model: ParticleModel
    prior: float
    centre: float = 0.0  # ln of the shape parameter, or of the first resistance over the second, at z = 0
    spread: float = 0.0
    pair: tuple[ParticleModel, ...] = ()  # the two resistances of a mixture
    fixed: tuple[tuple[str, float], ...] = ()

    def shape(self, z: Any) -> dict[str, Any]:
        level = self.centre + self.spread * z
        if self.pair:
            shares = dict(zip(self.pair, (expit(level), expit(-level)), strict=True))
            shape = from_part_times([shares.get(part, 0 * level) for part in self.model.parts])[1]
        else:
            shape = {parameter.name: parameter.typical + 0 * level for parameter in self.model.shape}
            for first in self.model.shape[:1]:
                shape[first.name] = np.clip(np.exp(level), first.low, first.high)
        return shape | {name: value + 0 * level for name, value in self.fixed}


def families(models: Sequence[ParticleModel], fixed: Mapping[str, float]) -> tuple[Family, ...]:
    found = []
    for model in models:
        peers = sum(other.step == model.step and not other.look_alike for other in models)
        prior = priors.LOOK_ALIKE if model.look_alike else priors.STEP[model.step] / peers
        held = tuple((p.name, fixed[p.name]) for p in model.shape if p.name in fixed)
        if len(held) == len(model.shape):
            found.append(Family(model, prior, fixed=held))
        elif model.parts:
            by_step = {part.step: part for part in model.parts}
            pairs = {steps: weight for steps, weight in priors.PAIR.items() if set(steps) <= set(by_step)}
            for (first, second), weight in pairs.items():
                # The ash term grows late, so it needs the larger share of τ to matter as much.
                centre = priors.PAIR_ASH_EXCESS * ((first == "ash") - (second == "ash"))
                share = prior * weight / sum(pairs.values())
                found.append(
                    Family(model, share, centre, priors.PAIR_SPREAD, (by_step[first], by_step[second]), held)
                )
        elif model.name == "avrami":
            found += [Family(model, prior * weight, np.log(n), spread) for weight, n, spread in priors.AVRAMI]
        else:
            found.append(
                Family(model, prior, np.log(model.shape[0].typical), priors.SHAPE_SPREAD, fixed=held)
            )
    return tuple(found)


class Tables:
    """Every family's progress against z and ln(t/t₅₀)."""

    def __init__(self, members: tuple[Family, ...], setting: Setting) -> None:
        # Only a single particle's curve has a corner that needs close nodes.
        self._count = 1401 if setting.single_particle else 281
        times = np.exp(np.linspace(_EARLIEST, _LATEST, self._count))
        self._curves = np.empty((len(members), _SHAPE_NODES.size, self._count))
        self._log_half = np.empty(self._curves.shape[:2])
        for index, family in enumerate(members):
            shape = family.shape(_SHAPE_NODES[:, None] if family.spread else np.zeros((1, 1)))
            half = setting.half_time(family.model, shape) * np.ones((1, 1))
            self._curves[index] = setting.progress(family.model, times * half, 1.0, shape)
            self._log_half[index] = np.log(half[:, 0])
        self._curves[:, :, 0] = 0.0
        flat = self._curves.ravel()
        after, wider = np.roll(flat, -1), np.roll(flat, -self._count)
        twist = np.roll(wider, -1) - wider - after + flat
        self._cells = flat, after - flat, wider - flat, twist

    def progress(self, family: Any, z: Array, log_time: Array) -> Array:
        row = np.minimum(np.maximum(z + SHAPE_LIMIT, 0.0), 2 * SHAPE_LIMIT - 1e-9)
        row *= (_SHAPE_NODES.size - 1) / (2 * SHAPE_LIMIT)
        # In place from here on: most of an analysis is spent in these lines.
        column = np.asarray(log_time - _EARLIEST)
        column *= (self._count - 1) / (_LATEST - _EARLIEST)
        np.clip(column, 0.0, self._count - 1 - 1e-9, out=column)
        whole_row, cell = row.astype(np.intp), column.astype(np.intp)
        column -= cell
        cell += (family * _SHAPE_NODES.size + whole_row) * self._count
        found, along, across, twist = (part.take(cell) for part in self._cells)
        twist *= column
        twist += across
        twist *= row - whole_row
        along *= column
        found += along
        found += twist
        return found

    def log_half_time(self, family: int, z: Array) -> Array:
        """ln(t₅₀/τ)."""
        return np.interp(z, _SHAPE_NODES, self._log_half[family])


tables = lru_cache(maxsize=4)(Tables)
