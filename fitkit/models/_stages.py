"""Stages in turn. Each takes the solid through its own range of X, and starts when the one before ends."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit.models._definition import ParticleModel, ShapeParameter

CONTINUED = ", along the whole particle's curve"


def continued(model: ParticleModel, start: float, end: float) -> ParticleModel:
    """The part of a particle's curve from X = `start` to `end`, as a curve from 0 to 1 whose τ is its length.

    A stage has it when its front is the whole particle's; the model itself is for a front that starts anew.
    """
    inner = f"({start:.4g} + {end - start:.4g} · X)" if start else f"({end:.4g} · X)"
    first, last = (f"{float(model.reduced_time(each)):.6g}" for each in (start, end))
    written = model.equation.replace("(1−X)", "(1 − X)").replace("X", inner)
    return replace(
        model,
        name=f"{model.name}_continued",
        title=model.title + CONTINUED,
        equation=f"[{written} − {first}] / ({last} − {first})" if start else f"[{written}] / {last}",
        g=partial(_part_of_g, model, start, end),
        inverse=partial(_part_of_curve, model, start, end),
        completes=True,
        aliases=(),
    )


def _part_of_g(model: ParticleModel, start: float, end: float, conversion: Array) -> Array:
    first, last = model.unchecked_reduced_time([start, end])
    return (model.g(start + (end - start) * conversion) - first) / (last - first)


def _part_of_curve(model: ParticleModel, start: float, end: float, reduced: Array) -> Array:
    first, last = model.unchecked_reduced_time([start, end])
    return np.clip((model.inverse(first + (last - first) * reduced) - start) / (end - start), 0.0, 1.0)


@lru_cache(maxsize=64)
def in_turn(*stages: ParticleModel) -> ParticleModel:
    """Its τ is the sum of theirs. Stage i has share_i of τ, end_i in X, and its own with _i."""
    shape = [
        replace(parameter, name=f"{parameter.name}_{number}")
        for number, stage in enumerate(stages, 1)
        for parameter in (
            *(ShapeParameter(name, 0.5, 0.0, 1.0, "from 0 to 1") for name in ("share", "end")),
            *stage.shape,
        )
    ]
    return ParticleModel(
        name="stages",
        step="other",
        equation="the stages in turn",
        title=f"{len(stages)} stages in turn",
        assumptions="Each stage starts when the one before it ends, in the whole particle at once.",
        source="",
        valid="Where the stages do not overlap.",
        g=partial(_time_in_turn, stages),
        inverse=partial(_conversion_in_turn, stages),
        shape=tuple(shape),
        completes=stages[-1].completes,
    )


def _each(stages: tuple[ParticleModel, ...], shape: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    """Its model, its own parameters, the X and the t/τ at which it starts, its height and its share of τ."""
    start = begins = 0.0
    for number, stage in enumerate(stages, 1):
        own = {each.name: shape[f"{each.name}_{number}"] for each in stage.shape}
        end, share = shape[f"end_{number}"], np.maximum(shape[f"share_{number}"], 1e-300)
        yield stage, own, start, begins, np.maximum(end - start, 1e-12), share
        start, begins = end, begins + share


def _time_in_turn(stages: tuple[ParticleModel, ...], conversion: Array, /, **shape: Any) -> Any:
    return sum(
        share * stage.unchecked_reduced_time((conversion - start) / height, **own)
        for stage, own, start, _, height, share in _each(stages, shape)
    )


def _conversion_in_turn(stages: tuple[ParticleModel, ...], reduced: Array, /, **shape: Any) -> Any:
    return np.minimum(
        sum(
            height * stage.unchecked_conversion(reduced - begins, share, **own)
            for stage, own, _, begins, height, share in _each(stages, shape)
        ),
        1.0,
    )
