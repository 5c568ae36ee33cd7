"""A series that reacts in stages: each is analysed as a study of its own, and their laws are chained."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit._core.study import Run, Series, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import SeriesFit
from fitkit._kinetics.series import analyse_series
from fitkit._kinetics.stages.boundaries import (
    Split,
    ThinnedRun,
    any_shapes,
    found_splits,
    missed_by,
    shapes_of,
    split,
    stage_count,
)
from fitkit._kinetics.stages.whole import whole_fit
from fitkit._kinetics.words import runs_named
from fitkit._messages import Message, Option
from fitkit.errors import InputError
from fitkit.fitting import _priors as priors
from fitkit.fitting._response import TERMS
from fitkit.models import ParticleModel
from fitkit.models._stages import continued

_FEWEST_READINGS = 2  # of a run in a stage
_FEWEST_UNASKED = 20  # in a typical run, for stages to be looked for unasked
_OF_ONE_STAGE = re.compile(r"stage(\d+)_(.+)")


@dataclass(frozen=True)
class StageOptions(FitOptions):
    """A stage but the last ends at its own X = 1, so it has only curves that do, and no plateau."""

    start: float = 0.0
    end: float = 1.0

    @cached_property
    def _stage_models(self) -> tuple[ParticleModel, ...]:
        usual = super().models
        parts = [
            continued(model, self.start, self.end)
            for model in usual
            if not (model.shape or model.defined or model.look_alike or model.equation == "X")
            # From any start, the end of these curves has the shape of the whole.
            if self.end < 1 or (model.step == "ash" and model.completes)
        ]
        return (*(model for model in usual if model.completes or self.end == 1), *parts)

    @property
    def models(self) -> tuple[ParticleModel, ...]:
        return self._stage_models

    @cached_property
    def chosen(self) -> ParticleModel | None:
        named = super().chosen
        if named is None or named.completes or self.end == 1:
            return named
        if named.shape or named.defined:
            raise InputError(
                f"the {named.name} model never ends, so it cannot be that of every stage",
                Message("Choose another ", Option("model"), ", or leave the choice to the data."),
            )
        return next(model for model in self.models if model.name == f"{named.name}_continued")

    @property
    def possible_departures(self) -> tuple[str, ...]:
        return ()

    def uses_what_is_known(self, departure: str) -> bool:
        return False

    def term_choices(self, flow: bool, free_scale: bool) -> tuple[list[str], list[str]]:
        possible = ["x_max"] * (self.end == 1) + ["lag"] * (self.start == 0)
        required, optional = super().term_choices(flow, free_scale)
        return [name for name in required if name in possible], [
            name for name in optional if name in possible
        ]


def obstacle(series: Series, study: Study, options: FitOptions) -> str:
    """What stages cannot be fitted with; empty if there is nothing."""
    runs = series.runs
    reasons = {
        "anything but curves of batch runs": study.kind != "batch",
        "a temperature programme": not all(run.isothermal for run in runs),
        "a sieve analysis, since each size has its stages at other times": study.sieve is not None,
        "a reagent that is used up": bool(options.given_supply or options.need)
        or any(run.supply or run.concentrations is not None for run in runs),
        "departures from the ideal particle": bool(options.imposed_departures),
        "an initial jump, which is a stage itself": "x0" in (*(options.required_terms or ()), *options.fixed),
        "a τ, a plateau or a departure held for the whole curve": bool(
            set(options.fixed) - {"lag", *(each.name for model in options.models for each in model.shape)}
        ),
    }
    return next((reason for reason, applies in reasons.items() if applies), "")


def for_one_stage(options: FitOptions) -> FitOptions:
    """Without the parameters that are held in a single stage."""
    held = {
        name: value for name, value in (options.fix or {}).items() if not _OF_ONE_STAGE.fullmatch(str(name))
    }
    return options if len(held) == len(options.fix or {}) else replace(options, fix=held)


def asked_stages(series: Series, study: Study, options: FitOptions) -> tuple[SeriesFit, list[str]] | None:
    """None where they were to be found, and the curves show none."""
    if reason := obstacle(series, study, options):
        raise InputError(f"stages cannot be fitted with {reason}", Message("Drop ", Option("stages"), "."))
    curves = list(map(ThinnedRun.of, series.runs))
    if isinstance(ends := options.stage_ends, tuple):
        splits = [split(curve, any_shapes(len(ends) + 1), ends) for curve in curves]
        fits, warnings = _each_stage(series, study, options, splits)
        return whole_fit(series, study, options, fits, splits, []), warnings
    count = stage_count(curves)
    return (
        _found(series, study, options, curves, found_splits(curves, any_shapes(count))[0])
        if count > 1
        else None
    )


def _found(
    series: Series, study: Study, options: FitOptions, curves: Sequence[ThinnedRun], rough: Sequence[Split]
) -> tuple[SeriesFit, list[str]]:
    first = _each_stage(series, study, options, rough)[0]
    splits, telling = found_splits(curves, [shapes_of(fit.scale_up[0]) for fit in first])
    fits, warnings = _each_stage(series, study, options, splits)
    return whole_fit(series, study, options, fits, splits, telling), warnings


def unasked_stages(
    plain: SeriesFit, series: Series, study: Study, options: FitOptions
) -> tuple[SeriesFit, list[str]] | None:
    """Only where one stage misses dense curves, and a sharp change of rate explains all of that."""
    if np.median([fit.time.size for fit in plain.runs]) < _FEWEST_UNASKED or plain.rmse < priors.MODEL_ERROR:
        return None
    if (
        options.chosen
        or options.fix
        or options.is_literal
        or options.required_terms
        or obstacle(series, study, options)
    ):
        return None
    curves = list(map(ThinnedRun.of, series.runs))
    noise = math.sqrt(np.mean([curve.noise**2 for curve in curves]))
    if noise > priors.STAGES_GAIN * plain.rmse or not any(map(_has_a_corner, curves)):
        return None
    if (count := stage_count(curves)) == 1:
        return None
    rough = found_splits(curves, any_shapes(count))[0]
    pairs = zip(curves, rough, strict=True)
    changes = [
        list(map(curve.change_of_rate, each.ends)) for curve, each in pairs if curve.top > each.ends[-1]
    ]
    follow = missed_by(rough) < priors.STAGES_FOLLOW * math.hypot(noise, priors.MODEL_ERROR / 2)
    if not (follow and changes and np.quantile(changes, 0.75, axis=0).min() > priors.SHARP_CHANGE):
        return None
    try:
        found = _found(series, study, options, curves, rough)
    except InputError:  # a stage with too few readings
        return None
    each_follows = not any(stage.fit.verdict.misfit for stage in found[0].stages)
    return found if each_follows and found[0].rmse < priors.STAGES_GAIN * plain.rmse else None


def _has_a_corner(curve: ThinnedRun) -> bool:
    return max(map(curve.change_of_rate, curve.top * np.linspace(0.08, 0.92, 29))) > priors.SHARP_CHANGE


def _each_stage(
    series: Series, study: Study, options: FitOptions, splits: Sequence[Split]
) -> tuple[list[SeriesFit], list[str]]:
    typical = [0.0, *np.mean([each.ends for each in splits], axis=0).tolist(), 1.0]
    fits, warnings = [], list(_unused(options, len(typical) - 1))
    for number in range(1, len(typical)):
        runs = {run.name: _within(run, each, number) for run, each in zip(series.runs, splits, strict=True)}
        own = Series(f"Stage {number}", tuple(filter(None, runs.values())))
        if not own.runs:
            raise InputError(
                f"no run has two readings in stage {number}, from X = {typical[number - 1]:.3g}",
                Message("Check ", Option("stages"), ", or sample that part of the curve."),
            )
        fit, remarks = analyse_series(
            own, replace(study, series=(own,)), _options(options, number, typical), lambda: None
        )
        if lacking := [name for name, run in runs.items() if run is None]:
            remarks.append(f"Too few readings fall in it for {runs_named(lacking)} to count.")
        fits.append(fit)
        warnings += [f"Stage {number}: " + remark for remark in remarks]
    return fits, warnings


def _unused(options: FitOptions, count: int) -> Iterator[str]:
    for name in options.fix or {}:
        if (match := _OF_ONE_STAGE.fullmatch(str(name))) and not 1 <= int(match[1]) <= count:
            raise InputError(f"cannot fix '{name}': there are {count} stages", "Correct its number.")
    if options.properties:
        yield "The properties were not used: each stage converts its own amount of solid."


def _options(options: FitOptions, number: int, ends: Sequence[float]) -> StageOptions:
    given: dict[str, Any] = {field.name: getattr(options, field.name) for field in fields(options)}
    held: dict[str, float | str] = {}
    for name, value in (options.fix or {}).items():
        match = _OF_ONE_STAGE.fullmatch(str(name))
        if (int(match[1]) == number) if match else (number == 1 or name.removesuffix("_s") not in TERMS):
            held[match[2] if match else name] = value
    unused: dict[str, Any] = dict.fromkeys([*options.properties, "molar_density", "stages"])
    given |= unused | {"fix": held}
    return StageOptions(**given, start=ends[number - 1], end=ends[number])


def _within(run: Run, own: Split, number: int) -> Run | None:
    """The run's readings in one stage, on that stage's own scales of X and time."""
    (start, end), (begins, ends) = (
        each[number - 1 : number + 1] for each in ((0.0, *own.ends, 1.0), (0.0, *own.times, math.inf))
    )
    time, used = readings(run)[0], run.used.copy()
    used[run.used] = ((time > begins) | (number == 1)) & (time <= ends)
    if np.count_nonzero(run.time[used] > run.start) < _FEWEST_READINGS:
        return None
    return replace(
        run,
        conversion=(run.conversion - start) / (end - start),
        used=used,
        start=run.start + begins,
        sigma=None if run.sigma is None else run.sigma / (end - start),
        scale_known=run.scale_known or end < 1,
        mass_ratio=None,
    )
