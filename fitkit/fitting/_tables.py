"""Every family's curves, tabulated once against its shape coordinates and time, and read many times."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit.fitting._families import SHAPE_AXES, Family
from fitkit.fitting._response import Setting

# Time is tabulated on u / (_KNEE + |u|), u being ln(t/t₅₀): finely where curves bend, and far out each way.
_KNEE, _EARLIEST, _LATEST, _TIMES = 3.0, -0.81, 0.76, 512
_WARPED = np.linspace(_EARLIEST, _LATEST, _TIMES)
_LOG_TIMES = _KNEE * _WARPED / (1 - np.abs(_WARPED))
_LOG_REDUCED = 1.6 * np.sinh(
    np.linspace(-3.1, 2.6, 220)
)  # ln(t/τ) at which a curve with departures is traced
_SIZE_CLASSES = 21


def _nodes(family: Family) -> tuple[int, int]:
    return (13, 11) if family.axes > 1 else ((21 if family.departures else 41) if family.axes else 1, 1)


@lru_cache(maxsize=256)
def _tabulated(family: Family, setting: Setting) -> tuple[Array, Array]:
    """The curves (nodes, nodes, times), and ln(t₅₀/τ) of each."""
    nodes = _nodes(family)
    first, second = (np.linspace(-family.limit, family.limit, count) for count in nodes)
    shape = family.shape(first[:, None, None], second[:, None])
    if not family.departures:
        half = setting.half_time(family.model, shape) * np.ones((*nodes, 1))
        return setting.progress(family.model, np.exp(_LOG_TIMES) * half, 1.0, shape), np.log(half[..., 0])
    traced = replace(setting, classes=_SIZE_CLASSES).progress(family.model, np.exp(_LOG_REDUCED), 1.0, shape)
    curves, log_half = np.empty((*nodes, _TIMES)), np.empty(nodes)
    for node in np.ndindex(nodes):
        curve = np.broadcast_to(traced, (*nodes, _LOG_REDUCED.size))[node]
        # Where the reagent runs out, t₅₀ is when the mean rate up to half of that plateau would give 50%.
        log_half[node] = np.interp(curve[-1] / 2, curve, _LOG_REDUCED) - np.log(curve[-1])
        curves[node] = np.interp(_LOG_TIMES + log_half[node], _LOG_REDUCED, curve)
    return curves, log_half


class Tables:
    def __init__(self, members: tuple[Family, ...], setting: Setting) -> None:
        # A family's curves do not depend on its prior, which changes with the choices on offer.
        curves, halves = zip(
            *(_tabulated(replace(each, prior=1.0), setting) for each in members), strict=True
        )
        nodes = np.array([_nodes(family) for family in members])
        self._limit = np.array([[family.limit] * SHAPE_AXES for family in members])
        self._density = (nodes - 1) / (2 * self._limit + 1e-9)
        self._stride = np.column_stack([nodes[:, 1], np.ones(len(nodes), dtype=int)]) * (nodes > 1)
        first_row = np.cumsum(nodes.prod(1)) - nodes.prod(1)
        self._corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) @ self._stride.T + first_row
        self._log_half = np.concatenate([half.ravel() for half in halves])
        levels = np.concatenate([curve.reshape(-1, _TIMES) for curve in curves])
        levels[:, 0] = 0.0
        # A level and the rise to the next as one small number, since fetching them is what takes the time.
        self._cells = np.empty(levels.size, dtype=np.complex64)
        self._cells.real, self._cells.imag = levels.ravel(), np.diff(levels, append=levels[:, -1:]).ravel()

    def _around(self, family: Any, z: Array) -> tuple[Any, Array]:
        """The four rows around shape coordinates `z`, and their weights, along a new first axis."""
        limit = self._limit[family]
        place = (np.minimum(np.maximum(z, -limit), limit) + limit) * self._density[family]
        node = place.astype(np.intp)
        place -= node
        node *= self._stride[family]
        rows = self._corners[:, family]
        rows = rows.reshape(4, *(1,) * (z.ndim - rows.ndim), *rows.shape[1:])
        rows = rows + (node[..., 0] + node[..., 1])
        first, second = place[..., 0], place[..., 1]
        both = first * second
        return rows, np.array([1 - first - second + both, first - both, second - both, both])

    def progress(self, family: Any, z: Array, log_time: Array) -> Array:
        """At ln(t/t₅₀), along the last axis. `family` broadcasts against z without its last axis."""
        rows, weights = self._around(family, z)
        # In place from here on: most of an analysis is spent in these lines.
        column = np.abs(log_time)
        column += _KNEE
        np.divide(log_time, column, out=column)
        column -= _EARLIEST
        column *= (_TIMES - 1) / (_LATEST - _EARLIEST)
        np.minimum(np.maximum(column, 0.0, out=column), _TIMES - 1, out=column)
        node = column.astype(np.intp)
        column -= node
        cells = self._cells.take((rows * _TIMES)[..., None] + node)
        # The corners are blended before time is, in pairs of real numbers.
        blend = np.einsum("c...,c...t->...t", weights, cells.view(np.float32))
        return blend[..., 0::2] + blend[..., 1::2] * column

    def log_half_time(self, family: Any, z: Array) -> Array:
        """ln(t₅₀/τ)."""
        rows, weights = self._around(family, z)
        return (self._log_half[rows] * weights).sum(0)


tables = lru_cache(maxsize=8)(Tables)
