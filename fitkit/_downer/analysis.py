"""The downer job: c₁, m and n from conversion against length, and what the data leave open."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Mask
from fitkit._core.study import DownerTable
from fitkit._downer import checks
from fitkit._downer import parameters as estimates
from fitkit._downer.conditions import Readings, complete
from fitkit._downer.findings import assumptions, open_questions
from fitkit._downer.options import DownerOptions
from fitkit._downer.outcome import DownerOutcome, LinearRow, ScanRow, Transfer
from fitkit._downer.predict import holding_value, predict
from fitkit._downer.regression.fit import Fit, fit_downer_model, with_likeliest_noise
from fitkit._downer.regression.linear import Line, LinearForm
from fitkit._downer.regression.model import INTERCEPT, LOG_SHERWOOD, MIXING, M
from fitkit._downer.regression.noise import stated_noise
from fitkit.errors import InputError
from fitkit.fitting._estimate import AT_BOUND, FAILED, UNDETERMINED, Estimate
from fitkit.models._downer import film_resistance

# The values that the published method steps through.
SCANNED_TANKS = (1.0, 2.0, 3.0, 4.0, 5.0, 10.0, 100.0, 1000.0, 10000.0)
PUBLISHED_INTERCEPTS = (0.0, 0.006, 0.01, 0.02)  # s
_SAME_RATIO = 1.02


def analyse_downer(table: DownerTable, options: DownerOptions, echo: Mapping[str, Any]) -> DownerOutcome:
    """`echo` is the reading options, to be recorded."""
    readings = complete(table, options.holdup_model)
    checks.require_conversion(readings)
    ratio = readings.points().ratio
    same_ratio = bool(ratio.max() < _SAME_RATIO * ratio.min())
    held, source = _held(readings, options)
    one_ratio = same_ratio and not {"c1", "m"} & set(held)
    fit, warnings = _fitted(readings, options, held | ({"m": 1.0} if one_ratio else {}))
    excess, impossible = checks.beyond_plug_flow(readings, fit, source)
    if options.errors == "auto" and not impossible:
        fit = with_likeliest_noise(fit)
    scan = _scan(fit, one_ratio or impossible)
    scanned = min(scan, key=lambda row: row.rss).n if options.tanks == "scan" else None
    shown = fit if scanned is None else fit.holding(MIXING, 1 / scanned)
    tanks_free = fit.released(MIXING)
    data_tanks = estimates.tanks(tanks_free)
    parameters = _parameters(fit, held, one_ratio, data_tanks)
    if scanned is not None:
        parameters = _at_scanned_tanks(parameters, held, shown, scanned)
    identifiable = _identifiable(fit, parameters, held, same_ratio, data_tanks)
    transfer = estimates.transfer_across(fit, same_ratio)
    if impossible or not shown.converged:
        parameters = {name: e if name in held else _failed(e) for name, e in parameters.items()}
        transfer = tuple(Transfer(t.ratio, _failed(t.sherwood), _failed(t.share)) for t in transfer)
        data_tanks, identifiable = _failed(data_tanks), dict.fromkeys(identifiable, False)
    linear, line = ((), None) if impossible else _linear_method(readings, shown, parameters)
    outcome = DownerOutcome(
        table=table,
        readings=readings,
        fit=fit,
        shown=shown,
        tanks_free=tanks_free,
        parameters=parameters,
        data_tanks=data_tanks,
        identifiable=identifiable,
        intercept_source=source,
        one_ratio=one_ratio,
        impossible=impossible,
        transfer=transfer,
        scan=scan,
        linear=linear,
        line=line,
        outliers=checks.outliers(shown) & (not impossible),
        options={**echo, **_recorded(options)},
        assumptions=assumptions(table, readings, options),
        warnings=(*excess, *table.provenance.warnings, *warnings),
    )
    predictions = tuple(predict(outcome, request) for request in options.predict)
    later = [*([] if impossible else open_questions(outcome)), *(w for p in predictions for w in p.warnings)]
    return replace(
        outcome, predictions=predictions, warnings=tuple(dict.fromkeys([*outcome.warnings, *later]))
    )


def _held(readings: Readings, options: DownerOptions) -> tuple[dict[str, float], str]:
    """The parameters that are not fitted, and where the intercept comes from."""
    held = options.held
    if "intercept_s" in held:
        return held, "fixed"
    if options.intercept == "fit" or "rate_constant" not in readings.conditions:
        return held, "fitted"
    return held | {"intercept_s": 1 / readings.activity}, "rate constant"


def _fitted(readings: Readings, options: DownerOptions, held: Mapping[str, float]) -> tuple[Fit, list[str]]:
    """With even or supplied weights."""
    longest = float(readings.conditions["length"].max())
    height = (options.height_m or longest) if options.tanks_over == "column" else None
    if height is not None and height < longest * (1 - 1e-9):
        raise InputError(
            f"height = {options.height} is less than the last port, at {longest:g} m",
            "Give the column's full height.",
            file=readings.file,
        )

    def fit_of(chosen: Mask) -> Fit:
        sigma = None if readings.sigma is None else readings.sigma[chosen]
        noise = stated_noise(readings.run[chosen], sigma)
        return fit_downer_model(readings.points()[chosen], readings.conversion[chosen], noise, height, held)

    partial = readings.conversion < 1
    warnings = [] if partial.all() else checks.complete_readings(readings, fit_of(partial))
    return fit_of(np.ones_like(partial)), warnings


def _scan(fit: Fit, arbitrary: bool) -> tuple[ScanRow, ...]:
    problem = fit.problem
    vectors = fit.along(MIXING, 1 / np.array(SCANNED_TANKS))
    c1 = np.exp(problem.model.log_sherwood(vectors, 1.0))[:, 0]
    stuck = problem.on_limit(vectors)[:, [LOG_SHERWOOD, M]].sum(axis=1)
    return tuple(
        ScanRow(
            n, float(vector[M]), float(c), float(rss), UNDETERMINED if arbitrary else AT_BOUND if at else None
        )
        for n, vector, c, rss, at in zip(SCANNED_TANKS, vectors, c1, problem.rss(vectors), stuck, strict=True)
    )


def _parameters(fit: Fit, held: Mapping[str, float], one_ratio: bool, tanks: Estimate) -> dict[str, Estimate]:
    fixed = {name: Estimate.fixed(value) for name, value in held.items()}
    m = fixed.get("m") or (Estimate(1.0, note=UNDETERMINED) if one_ratio else estimates.exponent(fit))
    return {
        "c1": fixed.get("c1") or estimates.coefficient(fit, m),
        "m": m,
        "n": fixed.get("n") or tanks,
        "intercept_s": fixed.get("intercept_s") or estimates.fitted_intercept(fit),
    }


def _at_scanned_tanks(
    parameters: Mapping[str, Estimate], held: Mapping[str, float], shown: Fit, tanks: float
) -> dict[str, Estimate]:
    """The intervals stay those of a free n: picking the best of nine does not make n known."""
    model = shown.problem.model
    values = {
        "c1": math.exp(model.log_sherwood(shown.vector, 1.0)[0]),
        "m": shown.vector[M],
        "n": tanks,
        "intercept_s": shown.vector[INTERCEPT] * model.typical_resistance,
    }
    return {
        name: e if name in held else holding_value(e, float(values[name])) for name, e in parameters.items()
    }


def _identifiable(
    fit: Fit, parameters: Mapping[str, Estimate], held: Mapping[str, float], same_ratio: bool, tanks: Estimate
) -> dict[str, bool]:
    """Of a held m or n: whether the data would determine it if it were free. A held c₁ is not identified."""
    m = parameters["m"]
    if "m" in held:
        m = Estimate(m.value, note=UNDETERMINED) if same_ratio else estimates.exponent(fit.released(M))
    return {
        "c1": "c1" not in held and parameters["c1"].note != UNDETERMINED,
        "m": m.note != UNDETERMINED,
        "n": tanks.note != UNDETERMINED,
    }


def _failed(estimate: Estimate) -> Estimate:
    return Estimate(estimate.value, note=FAILED)


def _linear_method(
    readings: Readings, shown: Fit, parameters: Mapping[str, Estimate]
) -> tuple[tuple[LinearRow, ...], Line | None]:
    usable = (readings.conversion > 0) & (readings.conversion < 1)
    points, at = shown.problem.points[usable], readings.conditions
    if usable.sum() < 3 or points.ratio.max() < _SAME_RATIO * points.ratio.min():
        return (), None
    scale = float(np.median(film_resistance(at["particle_diameter"], 1.0, at["diffusivity"])))
    form = LinearForm(shown.problem.model, points, readings.conversion[usable], scale)
    intercepts = dict.fromkeys([*PUBLISHED_INTERCEPTS, parameters["intercept_s"].value])
    rows = tuple(LinearRow(n, i, form.line_with_intercept(n, i)) for i in intercepts for n in SCANNED_TANKS)
    return rows, form.line(parameters["n"].value, parameters["m"].value)


def _recorded(options: DownerOptions) -> dict[str, Any]:
    requests = [{str(name): str(value) for name, value in request.items()} for request in options.predict]
    return asdict(options) | {"predict": requests}
