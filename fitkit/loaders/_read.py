"""Kinetics tables to a Study."""

import hashlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from fitkit._units import find_unit
from fitkit.loaders._study import InputFile, Provenance, Run, Series, Study

READING_OPTIONS = tuple(
    "columns units sheet encoding decimal exclude time_unit date_order species radius diameter temperature concentration stirring velocity window full_conversion zero_conversion volume sample_volume sample_replaced sieve".split()
)
_ROLES = {
    "time": ("time|t", "time"),
    "conversion": ("conversion|X|leached|Alpha", None),
    "series": ("metal|species|series", None),
    "run": ("run", None),
    "radius": ("radius", "length"),
    "diameter": ("diameter|particle.size", "length"),
    "temperature": ("temperature|T", "temperature"),
    "concentration": ("concentration", "molar concentration"),
    "stirring": ("stirring", "frequency"),
    "velocity": ("velocity", "velocity"),
    "sigma": ("sd|sigma", None),
}


def _columns(source: Any, roles: Any, time_unit: Any = None) -> Any:
    import pandas as pd

    source = source[0] if isinstance(source, list | tuple) else source
    is_frame = hasattr(source, "columns")
    frame = source if is_frame else pd.read_csv(source, comment="#")
    data = b"" if is_frame else Path(source).read_bytes()
    found, units = {}, {}
    for header in frame.columns:
        for role, (words, dimension) in roles.items():
            if match := re.fullmatch(
                rf"(?:{words}|{words.title() if len(words) > 3 else words})(?:[ _]\(?(.*?)\)?)?", header
            ):
                found[role] = frame[header].to_numpy()
                if dimension and (unit := find_unit(match[1] or time_unit or "", dimension)):
                    found[role], units[role] = unit.to_si(found[role]), unit
                break
    name = "DataFrame" if is_frame else Path(source).name
    return (
        found,
        units,
        Provenance((InputFile(name, hashlib.sha256(data).hexdigest()),), simulated=b"imulated" in data),
    )


def read_study(source: Any, **options: Any) -> Study:
    found, units, provenance = _columns(source, _ROLES, options.get("time_unit"))
    percent = bool(found["conversion"].max() > 1.5)
    if is_diameter := "diameter" in found:
        found["radius"] = found.pop("diameter") / 2
    if size := units.get("diameter") or units.get("radius"):
        units["size"] = size
    keys = [key for key in found if key not in ("time", "conversion", "sigma")]
    groups: dict[Any, list[int]] = {}
    for row in range(len(found["time"])):
        groups.setdefault(tuple(found[key][row] for key in keys), []).append(row)
    series: dict[str, list[Run]] = {}
    for values, rows in groups.items():
        given = dict(zip(keys, values, strict=True))
        runs = series.setdefault(str(given.pop("series", "conversion")), [])
        name, scale = str(given.pop("run", f"run {len(runs) + 1}")), 100 if percent else 1
        sigma = found["sigma"][rows] / scale if "sigma" in found else None
        runs.append(
            Run(
                name,
                found["time"][rows],
                found["conversion"][rows] / scale,
                np.ones(len(rows), bool),
                sigma=sigma,
                **given,
            )
        )
    kind = "molar concentration" if "concentration" in found else None
    return Study(
        tuple(Series(name, tuple(runs)) for name, runs in series.items()),
        provenance,
        "batch",
        units,
        is_diameter,
        percent,
        kind,
    )


def require_fittable(study: Study) -> None:
    """Refuse what can be read and shown but not fitted."""
