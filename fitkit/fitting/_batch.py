"""Many small least-squares problems advanced together.

SciPy solves one problem per call, at a few milliseconds each; ranking and profiling need hundreds.
"""

from collections.abc import Callable

import numpy as np

from fitkit._core.arrays import Array, Mask

# Maps parameters (..., k) to residuals (..., m). Inside `minimise` the leading axes are (problems, trials).
BatchResidual = Callable[[Array], Array]
# Maps parameters and the sum of squares, gradient and curvature to the same three of another objective.
Objective = Callable[[Array, Array, Array, Array], tuple[Array, Array, Array]]

_STEP = 1e-6


def central_jacobian(residual: BatchResidual, values: Array, low: Array, high: Array) -> Array:
    """The (m, k) Jacobian at one point from a single call, never stepping outside the bounds."""
    steps = np.eye(values.size) * _STEP
    up, down = np.minimum(values + steps, high), np.maximum(values - steps, low)
    above, below = residual(np.stack([up, down]))
    return (above - below).T / np.diagonal(up - down)


def linearise(
    residual: BatchResidual, values: Array, high: Array | float, moves: Array
) -> tuple[Array, Array]:
    """Residuals (problems, m) and their slopes (problems, k, m).

    `moves` (problems, 1 + trials, k) picks no parameter, and then each that is free; the others get no slope.
    """
    step = np.where(values + _STEP > high, -_STEP, _STEP)[:, None, :]
    found = residual(values[:, None, :] + moves * step)
    return found[:, 0], (moves[:, 1:] / step).mT @ (found[:, 1:] - found[:, :1])


def minimise(
    residual: BatchResidual,
    start: Array,
    free: Mask,
    low: Array | float,
    high: Array | float,
    *,
    tolerance: float,
    objective: Objective | None = None,
    iterations: int = 20,
    narrowed: Callable[[Array], BatchResidual] | None = None,
) -> tuple[Array, Array, Array]:
    """Levenberg–Marquardt within bounds. Returns each problem's parameters, objective and half curvature.

    `narrowed` gives the residual of only some of the problems, so that those which have converged can rest.
    """
    identity, free = np.eye(start.shape[-1]), np.broadcast_to(free, start.shape)
    turns = free.cumsum(1) * free
    moves = 1.0 * (turns[:, None, :] == np.append(-1, np.arange(1, turns.max() + 1))[:, None])

    def evaluate(function: BatchResidual, values: Array, moves: Array) -> tuple[Array, Array, Array]:
        misses, slopes = linearise(function, values, high, moves)
        local = (misses**2).sum(-1), (slopes @ misses[:, :, None])[:, :, 0], slopes @ slopes.mT
        return objective(values, *local) if objective else local

    values, (cost, gradient, curvature) = np.array(start), evaluate(residual, start, moves)
    damping, busy = np.full(len(start), 1e-3), np.arange(len(start))
    for _ in range(iterations):
        at, slope, bend = values[busy], gradient[busy], curvature[busy]
        moving = free[busy] & ~((at <= low) & (slope > 0)) & ~((at >= high) & (slope < 0))
        system = bend * (moving[:, :, None] & moving[:, None, :])
        system = system + identity * (damping[busy, None, None] * bend + 1e-12)
        step = np.linalg.solve(system, (-slope * moving)[:, :, None])[:, :, 0]
        gaining = -(step * slope).sum(-1) >= tolerance
        if not gaining.any():
            break
        if narrowed:
            busy, step, residual = busy[gaining], step[gaining], narrowed(busy[gaining])
        step /= np.maximum(np.abs(step).max(-1, keepdims=True) / 2, 1.0)
        trial = np.minimum(np.maximum(values[busy] + step, low), high)
        found = evaluate(residual, trial, moves[busy])
        better = found[0] < cost[busy]
        for kept, new in zip((values, cost, gradient, curvature), (trial, *found), strict=True):
            kept[busy[better]] = new[better]
        damping[busy] = np.where(
            better, np.maximum(damping[busy] / 5, 1e-12), np.maximum(damping[busy] * 8, 0.03)
        )
    return values, cost, curvature
