"""What was read, as one row per point in SI."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fitkit._core.study import SOLID_LIQUID, DownerTable, Run, SieveAnalysis, Study

if TYPE_CHECKING:
    from pandas import DataFrame

_DOWNER_COLUMNS = {
    "length_m": "length",
    "conversion": "conversion",
    "sigma": "sigma",
    "gas_velocity_m_s": "gas_velocity",
    "solids_flux_kg_m2_s": "solids_flux",
    "particle_diameter_m": "particle_diameter",
    "particle_density_kg_m3": "particle_density",
    "rate_constant_m3_kg_s": "rate_constant",
    "diffusivity_m2_s": "diffusivity",
    "terminal_velocity_m_s": "terminal_velocity",
    "single_particle_sherwood": "single_particle_sherwood",
    "holdup": "holdup",
    "gas_density_kg_m3": "gas_density",
    "gas_viscosity_Pa_s": "gas_viscosity",
}
_CONCENTRATION_HEADERS = {
    "molar concentration": "concentration_mol_m3",
    "density": "concentration_kg_m3",
    "pressure": "pressure_Pa",
    "fraction": "concentration_fraction",
    None: "concentration",
}


def tidy_frame(study: Study) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(tidy_columns(study))


def tidy_columns(reading: Study | DownerTable | SieveAnalysis) -> dict[str, NDArray[Any]]:
    """A column is present when any point has it."""
    if isinstance(reading, SieveAnalysis):
        return {"radius_m": reading.distribution.radius, "mass_fraction": reading.distribution.mass_fraction}
    if isinstance(reading, DownerTable):
        arrays = {header: getattr(reading, name) for header, name in _DOWNER_COLUMNS.items()}
        return {"run": np.array(reading.run, object)} | {
            header: each for header, each in arrays.items() if each is not None
        }
    runs = [(series.name, run) for series in reading.series for run in series.runs]
    sizes = [max(run.time.size, 1) for _, run in runs]
    records = [_record(reading, name, run) for name, run in runs]
    columns = {}
    for header in records[0]:
        values = [record[header] for record in records]
        if isinstance(values[0], str):
            columns[header] = np.repeat(np.array(values, object), sizes)
        elif any(value is not None for value in values):
            filled = (np.nan if value is None else value for value in values)
            columns[header] = np.concatenate(list(map(np.broadcast_to, filled, sizes)))
    return columns


def _further_header(name: str, kind: str) -> str:
    return (
        f"{'solid_liquid' if name == SOLID_LIQUID else name}_{_CONCENTRATION_HEADERS[kind].partition('_')[2]}"
    )


def _record(study: Study, series: str, run: Run) -> dict[str, Any]:
    has_points = study.kind != "tau"
    return {
        "series": series,
        "run": run.name,
        "cycle": run.cycle,
        "time_s": run.time if has_points else None,
        "tau_s": run.tau,
        "conversion": run.conversion if has_points else None,
        "layer": study.layer and run.conversion * study.layer.largest,
        "sigma": run.sigma,
        "mass_ratio": run.mass_ratio,
        "temperature_K": run.temperature if run.temperatures is None else run.temperatures,
        "radius_m": run.radius,
        _CONCENTRATION_HEADERS[study.concentration_kind]: (
            run.concentration if run.concentrations is None else run.concentrations
        ),
        "stirring_1_s": run.stirring,
        "velocity_m_s": run.velocity,
        "supply": run.supply,
        "saturation": run.saturation,
        **{_further_header(name, kind): run.further.get(name) for name, kind in study.further_kinds.items()},
        "smallest_radius_m": run.size_range and run.size_range[0],
        "largest_radius_m": run.size_range and run.size_range[1],
        "used": run.used if has_points else True,
    }
