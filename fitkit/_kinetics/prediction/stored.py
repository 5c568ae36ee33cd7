"""What prediction needs of one series of a result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed, suggest
from fitkit._messages import Message, Option
from fitkit._render.envelope import display_units
from fitkit.errors import InputError
from fitkit.fitting import _priors as priors
from fitkit.fitting._growth import GrowthLaw
from fitkit.fitting._law import Law
from fitkit.fitting._response import Setting
from fitkit.fitting._stored import stored_law


@dataclass(frozen=True, eq=False)
class Measured:
    """One run, as a smoothed curve."""

    conditions: Mapping[str, float]
    supply: float | None
    time: Array  # s
    conversion: Array


@dataclass(frozen=True, eq=False)
class StoredFit:
    name: str
    laws: tuple[Law, ...]  # the reported model, then its plausible rivals
    runs: tuple[Measured, ...]  # none for τ alone, for programmes, or in a result that predates prediction
    noise: float  # of one reading
    kinds: Mapping[str, str]  # the dimension of each concentration, by its key
    entry: Mapping[str, Any]  # the series as stored


def stored_fit(result: Mapping[str, Any], series: str | None, file: str | None = None) -> StoredFit:
    try:
        entry = _chosen(result["series"], series)
        particle = [result["options"].get("geometry") or "sphere", result["options"].get("product") or "firm"]
        kind = entry.get("concentration_kind")
        is_layer = result["data_kind"] == "layer"
        laws = tuple(
            stored_law(each, ["plate", "firm"] if is_layer else particle, kind) for each in entry["scale_up"]
        )
        laws = tuple(GrowthLaw(**vars(law)) for law in laws) if is_layer else laws
        runs, sieve = entry["runs"], entry.get("sieve")
        setting = Setting(result["data_kind"] == "flow")
        if sieve:
            setting = setting.with_sieve(np.array(sieve["radius_m"]), np.array(sieve["mass_fraction"]))
        squares = [
            run["rss"] / max(run["points"] - 1 - len(entry["terms"]), 1) for run in runs if run["points"] > 3
        ]
        if own := (entry.get("law") or {}).get("own_curves_rmse"):
            # A run's `rss` is around the law's shape, and so has more in it than noise.
            counts = [run["points"] for run in runs]
            squares = [own**2 * sum(counts) / max(sum(counts) - 3 * len(runs), sum(counts) / 2)] * bool(
                squares
            )
        own_scale = [1.0] if own else [(run.get("curve") or {}).get("full_scale", 1.0) for run in runs]
        kinds = {"concentration": kind} if kind else {}
        return StoredFit(
            str(entry["name"]),
            (
                replace(laws[0], units=display_units(result), setting=setting),
                *(replace(law, reference=laws[0].reference, setting=setting) for law in laws[1:]),
            ),
            tuple(_measured(run) for run in runs if run.get("curve") and not entry.get("programme")),
            float(np.sqrt(np.mean(squares)) / np.mean(own_scale)) if squares else priors.TYPICAL_NOISE,
            kinds | entry.get("further_kinds", {}),
            entry,
        )
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise InputError("this result is damaged", "Run `fitkit fit` again.", file=file) from None


def _chosen(every: list[Any], name: str | None) -> Mapping[str, Any]:
    by_name = {str(series["name"]): series for series in every}
    if name is None and len(every) == 1:
        return every[0]
    if name is None:
        raise InputError(
            f"the fit has {len(every)} series ({listed(by_name)})",
            Message("Choose one: ", Option("series", next(iter(by_name)), verb="pass"), "."),
        )
    if str(name) not in by_name:
        raise InputError(f"the fit has no series '{name}'", suggest(name, by_name))
    return by_name[str(name)]


def _measured(run: Mapping[str, Any]) -> Measured:
    time, conversion = (np.array(run["curve"][key], dtype=float) for key in ("times_s", "conversion"))
    if not time.size or time.shape != conversion.shape or not np.isfinite(time + conversion).all():
        raise ValueError
    conditions = {key: float(value) for key, value in run["conditions"].items()}
    return Measured(conditions, run.get("supply"), time, conversion)
