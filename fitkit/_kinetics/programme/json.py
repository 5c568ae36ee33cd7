"""The keys that temperature programmes add to a series in result.json."""

from statistics import median
from typing import Any

from fitkit._kinetics.programme.candidates import ValidatedLaw
from fitkit._kinetics.programme.findings import ProgrammeFit


def programme_dict(found: ProgrammeFit) -> dict[str, Any]:
    return {
        "energy_source": found.source,
        "clock_energy_J_mol": found.clock_energy,
        "energy_varies": found.energy_varies,
        "several_steps": found.several_steps,
        "runs": [
            {"name": track.run.name, "heating_rate_K_s": track.heating_rate, "holds_K": list(track.holds)}
            for track in found.tracks
        ],
        "methods": {
            name: [
                {"conversion": line.conversion, "activation_energy_J_mol": line.energy.to_dict()}
                for line in lines
            ]
            for name, lines in found.lines.items()
        },
        "models": [_fit(each) | _fractions(each)[0] for each in found.laws],
        "parallel": [
            _fit(each) | {"kept": each is found.fractions, "fractions": _fractions(each)}
            for each in found.splits
        ],
        "reading_noise": median(track.noise for track in found.tracks),
        "predictor": found.predictor,
        "slices": found.slice_times and found.slice_times.to_dict(),
        "slices_withheld_rmse": found.slices_error,
    }


def _fit(candidate: ValidatedLaw) -> dict[str, Any]:
    return {
        "model": candidate.law.model.name,
        "rmse": candidate.law.rmse,
        "withheld_rmse": candidate.withheld,
    }


def _fractions(candidate: ValidatedLaw) -> list[dict[str, Any]]:
    rows = zip(candidate.weights, candidate.energies, candidate.factors, candidate.shapes, strict=True)
    return [
        {
            "weight": weight.to_dict(),
            "activation_energy_J_mol": energy.to_dict(),
            "pre_exponential_factor_per_s": factor.to_dict(),
            "parameters": {name: each.to_dict() for name, each in shape.items()},
        }
        for weight, energy, factor, shape in rows
    ]
