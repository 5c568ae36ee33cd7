"""A kinetics outcome as the keys of result.json."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from fitkit._core.arrays import Array
from fitkit._core.study import Study
from fitkit._kinetics.conditions import by_key, condition_key, condition_values
from fitkit._kinetics.outcome import (
    Cycling,
    KineticsOutcome,
    LawFindings,
    LayerFit,
    NextRun,
    RateEquation,
    Resistances,
    RunFit,
    SeriesFit,
    StageFit,
)
from fitkit._kinetics.programme.json import programme_dict
from fitkit._render.display import Display
from fitkit._render.envelope import envelope
from fitkit._render.what_was_read import study_as_read
from fitkit.fitting._estimate import Estimate, finite
from fitkit.fitting._law import Law
from fitkit.fitting._stored import law_entry

_TREND_KEYS = {
    "size": "size_exponent",
    "temperature": "activation_energy_J_mol",
    "concentration": "concentration_order",
    "stirring": "stirring_exponent",
    "velocity": "velocity_exponent",
}


def kinetics_dict(outcome: KineticsOutcome) -> dict[str, Any]:
    study, provenance = outcome.study, outcome.study.provenance
    return envelope(
        "kinetics", provenance.inputs, outcome.options, outcome.warnings, provenance.simulated
    ) | {
        "data_kind": outcome.kind,
        "read": study_as_read(outcome.study),
        "assumptions": list(map(str, provenance.assumptions)),
        "skipped": list(map(str, provenance.skipped)),
        "display_units": _display_units(Display(study)),
        "layer": study.layer
        and {"name": study.layer.name, "dimension": study.layer.dimension, "largest": study.layer.largest}
        | {"symbol": study.layer.unit.symbol, "factor": study.layer.unit.factor},
        "series": [_series(series, study) for series in outcome.series],
    }


def _display_units(display: Display) -> dict[str, Any]:
    """So that what is worked out from a stored result can speak in the units of its data."""
    scales = {condition_key(name): display.conditions[name] for name in display.levels}
    return {key: {"name": scale.name, **asdict(scale.unit)} for key, scale in scales.items()}


def _estimates(named: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: estimate.to_dict() for name, estimate in named.items()}


def _series(series: SeriesFit, study: Study) -> dict[str, Any]:
    verdict, sieve = series.verdict, study.sieve
    slopes = _estimates(series.law.slopes)
    return {
        "name": series.name,
        "model": series.model.name,
        "terms": list(series.terms),
        "runs": [_run(fit) for fit in series.runs],
        "ranking": [
            {"model": rival.model.name, "weight": rival.weight, "rmse": finite(rival.rmse)}
            for rival in series.ranking
        ],
        "verdict": {
            "step": verdict.step,
            "strength": verdict.strength,
            "plausible": list(verdict.plausible),
            "reasons": list(verdict.reasons),
            "probabilities": dict(verdict.probabilities),
            "misfit": verdict.misfit,
            "regime": {
                "name": verdict.regime.name,
                "strength": verdict.regime.strength,
                "probabilities": dict(verdict.regime.probabilities),
            },
            "evidence": [
                {"name": line.name, "finding": line.finding, "favours": list(line.favours)}
                for line in verdict.evidence
            ],
        },
        **{key: slopes.get(name) for name, key in _TREND_KEYS.items()},
        "further_orders": {name: slope for name, slope in slopes.items() if name not in _TREND_KEYS},
        "departures": [
            {
                "name": found.name,
                "probability": found.probability,
                "parameters": _estimates(found.parameters),
                "fitted": found.fitted,
            }
            for found in series.departures
        ],
        "rate_equation": series.rate_equation and _rate_equation(series.rate_equation),
        "law": _law(series.law, series.scale_up[0]),
        "stirring_limit_per_s": series.law.limits.get("stirring"),
        "activation_energy_by_conversion": [
            {"conversion": level, "activation_energy_J_mol": energy.to_dict()}
            for level, energy in series.energy_by_conversion
        ],
        "resistances": series.resistances and _resistances(series.resistances),
        "next_runs": [_next_run(run) for run in series.next_runs],
        "concentration_kind": study.concentration_kind,
        "further_kinds": dict(study.further_kinds),
        "sieve": sieve and {"radius_m": sieve.radius.tolist(), "mass_fraction": sieve.mass_fraction.tolist()},
        "programme": series.programme and programme_dict(series.programme),
        "cycles": list(map(_cycling, series.cycles)),
        "stages": [_stage(each, study) for each in series.stages],
        "layer": series.layer and _layer(series.layer),
        "scale_up": list(map(law_entry, series.scale_up)),
    }


def _cycling(found: Cycling) -> dict[str, Any]:
    return {
        "record": found.record,
        "capacity_is": "end of the fast stage" if found.of_fast_stage else "final conversion",
        "capacity": [
            {"cycle": fit.run.cycle, "conversion": each.to_dict(), "final_conversion": final.to_dict()}
            | {"mass_change": fit.mass_change}
            for fit, each, final in zip(found.runs, found.capacities, found.finals, strict=True)
        ],
        "relative_to_first_cycle": found.first is not None,
        "residual_conversion": found.residual and found.residual.to_dict(),
        "deactivation_constant": found.decay and found.decay.to_dict(),
    }


def _stage(stage: StageFit, study: Study) -> dict[str, Any]:
    """Its runs' τ are counted from its own start."""
    own = _series(stage.fit, study)
    kept = ("model", "terms", "verdict", "ranking", *_TREND_KEYS.values(), "further_orders", "next_runs")
    return {
        "from_conversion": stage.start.value,
        "to_conversion": stage.end.value,
        "end": stage.end.to_dict(),
        **{key: own[key] for key in kept},
        "runs": [{key: run[key] for key in ("name", "points", "tau_s", "parameters")} for run in own["runs"]],
    }


def _layer(found: LayerFit) -> dict[str, Any]:
    return {
        "form": found.form,
        "exponent": found.exponent.to_dict(),
        "time_exponent": found.exponent.reciprocal().to_dict(),
        "activation_energy_J_mol": {
            name: trends["temperature"].slope.to_dict()
            for name, trends in found.trends.items()
            if "temperature" in trends
        },
        "forms": {form: weight for form, (weight, _) in found.forms.items()},
        "relative_noise": min(missed for _, missed in found.forms.values()),
        "runs_losing_scale": list(found.lost),
    }


def _law(found: LawFindings, law: Law) -> dict[str, Any]:
    return {
        "equations": list(found.equations),
        "parameters": _estimates(found.parameters),
        "correlations": {name: dict(row) for name, row in found.correlations.items()},
        "reference": dict(law.reference),
        "rmse": finite(found.rmse),
        "withheld_rmse": finite(found.withheld_rmse),
        "own_curves_rmse": finite(found.own_rmse),
        "run_scatter": law.run_scatter,
        "missed_runs": list(found.missed),
        "remarks": list(found.remarks),
        "note": law.note,
    }


def _run(fit: RunFit) -> dict[str, Any]:
    return {
        "name": fit.run.name,
        "cycle": fit.run.cycle,
        "points": int(fit.time.size),
        "radius_m": finite(fit.run.radius),
        "temperature_K": finite(fit.run.temperature),
        "rss": finite(fit.rss),
        "tau_s": fit.tau.to_dict(),
        "t50_s": fit.t50.to_dict(),
        "parameters": _estimates(fit.parameters),
        "coefficients": _estimates(fit.coefficients),
        "effective_points": finite(fit.effective_points),
        "outlier_times_s": (fit.time[fit.outliers] + fit.run.start).tolist(),
        "time_to_50_percent_s": fit.time_to_half and fit.time_to_half.to_dict(),
        "conditions": by_key(condition_values(fit.run)),
        "supply": fit.supply,
        "law_rmse": finite(fit.law_rmse),
        "curve": fit.smoothed and _curve(fit, *fit.smoothed),
    }


def _curve(fit: RunFit, time: Array, conversion: Array) -> dict[str, Any]:
    """On the scale of `scale_up`, where a raw signal's plateau is complete conversion."""
    plateau = fit.parameters.get("x_max")
    full = plateau.value if plateau and fit.free_scale and plateau.value > 0 else 1.0
    return {"times_s": time.tolist(), "conversion": (conversion / full).tolist(), "full_scale": full}


def _rate_equation(equation: RateEquation) -> dict[str, Any]:
    return {
        "text": equation.text,
        "pre_exponential_factor": equation.factor.to_dict(),
        "exponents": _estimates(equation.exponents),
        "activation_energy_J_mol": equation.energy and equation.energy.to_dict(),
    }


def _resistances(found: Resistances) -> dict[str, Any]:
    return {
        "shares": _estimates(found.shares),
        "radius_m": found.radius,
        "temperature_K": found.temperature,
        "activation_energy_J_mol": _estimates(found.activation_energies),
        "reaction_order": found.order and found.order.to_dict(),
        "run_scatter": found.run_scatter,
        "rmse": found.rmse,
        "misfit": found.misfit,
    }


def _next_run(run: NextRun) -> dict[str, Any]:
    return {
        "advice": run.advice,
        "times_s": list(run.times),
        "size_ratio": run.size_ratio,
        "radius_m": run.radius,
        "temperature_K": run.temperature,
        "stirring_per_s": run.stirring,
        "velocity_m_s": run.velocity,
        "separates": list(run.separates),
    }
