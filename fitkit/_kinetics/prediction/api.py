"""`predict`, from a result in memory or on disk."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._core.files import user_path
from fitkit._core.study import SOLID_LIQUID
from fitkit._kinetics.conditions import condition_name
from fitkit._kinetics.prediction.forecast import Band, Forecast
from fitkit._kinetics.prediction.layers import GrowthForecast
from fitkit._kinetics.prediction.requests import at_rows, time_to
from fitkit._kinetics.prediction.stored import stored_fit
from fitkit._reading.requests import Requests, read_requests
from fitkit._render.envelope import checked_fit
from fitkit.errors import InputError
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import Estimate

if TYPE_CHECKING:
    import pandas

_REMEDY = "Give the result.json that `fitkit fit` wrote, or its folder."


def load_result(source: str | os.PathLike[str]) -> Mapping[str, Any]:
    path = user_path(source)
    path = path / "result.json" if path.is_dir() else path
    try:
        result = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot read this file ({str(error.strerror).lower()})", _REMEDY, file=str(path)
        ) from None
    except (ValueError, RecursionError):
        result = None
    return checked_fit(result, _REMEDY, str(path))


def read_for(result: Mapping[str, Any], table: Any, options: Mapping[str, Any]) -> Requests:
    keys = {
        key
        for series in result.get("series", ())
        for law in series["scale_up"][:1]
        for key in law["reference"]
    }
    further = [
        key
        for key in keys
        if condition_name(key) == key and key not in ("concentration", SOLID_LIQUID, DRIVING_FORCE)
    ]
    return read_requests(table, further=further, **options)


def predict_rows(
    result: Mapping[str, Any], requests: Requests, series: str | None
) -> tuple["pandas.DataFrame", tuple[str, ...]]:
    """One row for each asked. A table that names each row's series needs no `series`."""
    import pandas

    names = np.array(requests.series or ())
    several = series is None and len(result["series"]) > 1 and names.size
    found, warnings = (
        np.full((len(Band._fields), requests.time.size), np.nan),
        list(requests.provenance.warnings),
    )
    for name in dict.fromkeys(names.tolist()) if several else [series]:
        rows = np.flatnonzero(names == name) if several else np.arange(requests.time.size)
        found[:, rows], remarks = at_rows(_forecast(result, name), _only(requests, rows))
        warnings += remarks
    table = pandas.DataFrame(dict(zip(Band._fields, found, strict=True)))
    if layer := result.get("layer"):
        table[["layer", "layer_low", "layer_high"]] = table[["conversion", "low", "high"]] * layer["largest"]
    return table, tuple(dict.fromkeys(warnings))


def _forecast(result: Mapping[str, Any], series: str | None) -> Forecast:
    return (GrowthForecast if result.get("layer") else Forecast)(stored_fit(result, series))


def _only(requests: Requests, rows: Any) -> Requests:
    return replace(
        requests,
        time=requests.time[rows],
        run=requests.run and tuple(requests.run[row] for row in rows),
        conditions={name: values[rows] for name, values in requests.conditions.items()},
    )


def predict_time(
    result: Mapping[str, Any], requests: Requests, series: str | None, target: float
) -> tuple[Estimate, float | None, tuple[str, ...]]:
    return time_to(_forecast(result, series), requests, target)
