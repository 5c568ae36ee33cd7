"""A law as an entry of a result's `scale_up`, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.errors import InputError
from fitkit.fitting._equilibrium import VantHoff
from fitkit.fitting._law import Law
from fitkit.fitting._regression import ASSUMED_SCATTER
from fitkit.fitting._staged import StagedLaw
from fitkit.models import ParticleModel, particle_model
from fitkit.models._particle import is_built_in
from fitkit.models._stages import in_turn
from fitkit.models._tabulated import as_table, from_table


def law_entry(law: Law) -> dict[str, Any]:
    given = law.equilibrium
    return {
        "model": law.model.name,
        "step": law.step,
        "weight": law.weight,
        "names": list(law.values),
        "values": list(map(float, law.values.values())),
        "covariance": np.asarray(law.covariance).tolist(),
        "dof": float(law.dof),
        "reference": dict(law.reference),
        "measured_range": {name: list(ends) for name, ends in law.measured_range.items()},
        "note": law.note,
        "run_scatter": law.run_scatter,
        "origin_s": law.origin,
        "equilibrium": given and {"temperature_K": given.temperature, "enthalpy_J_mol": given.enthalpy},
    } | _beyond_its_name(law)


def _beyond_its_name(law: Law) -> dict[str, Any]:
    """What it takes to build a model that the catalogue lacks."""
    if isinstance(law, StagedLaw):
        return {"stages": list(map(law_entry, law.stages))}
    if is_built_in(law.model, law.geometry, law.product):
        return {}
    stderrs = np.sqrt(np.maximum(np.diagonal(np.asarray(law.covariance)), 0.0))
    return {"table": as_table(law.model, law.values, dict(zip(law.values, stderrs.tolist(), strict=True)))}


def _model(entry: Mapping[str, Any], values: Mapping[str, float], particle: list[str]) -> ParticleModel:
    if not entry.get("table"):
        return particle_model(entry["model"], *particle)
    try:
        return from_table(entry["model"], entry["table"], values)
    except InputError:
        raise ValueError from None


def stored_law(entry: Mapping[str, Any], particle: list[str], kind: str | None) -> Law:
    """For a geometry and a product. Raises ValueError or KeyError if the entry is damaged."""
    values = {name: float(value) for name, value in zip(entry["names"], entry["values"], strict=True)}
    stages = tuple(stored_law(each, particle, kind) for each in entry.get("stages", ()))
    model = in_turn(*(each.model for each in stages)) if stages else _model(entry, values, particle)
    reference = {name: float(value) for name, value in entry["reference"].items() if value is not None}
    required = [values[name] for name in ("ln_tau_s", *(each.name for each in model.shape if not stages))]
    if not np.isfinite([*required, *values.values()]).all() or not all(v > 0 for v in reference.values()):
        raise ValueError
    covariance, dof = np.array(entry["covariance"], dtype=float), entry["dof"]
    dof, given = np.inf if dof is None else float(dof), entry.get("equilibrium") or None
    determined = covariance.shape == (len(values), len(values)) and np.isfinite(covariance).all() and dof > 0
    law = Law(
        model,
        values,
        reference,
        "fit",
        kind,
        product=particle[1],
        geometry=particle[0],
        origin=None if entry.get("origin_s") is None else float(entry["origin_s"]),
        equilibrium=given and VantHoff(float(given["temperature_K"]), float(given["enthalpy_J_mol"])),
        step=str(entry["step"]),
        weight=float(entry["weight"]),
        measured_range={
            name: (float(low), float(high)) for name, (low, high) in entry["measured_range"].items()
        },
        covariance=covariance if determined else None,
        dof=dof,
        note=str(entry["note"]) if entry.get("note") else None,
        run_scatter=float(entry.get("run_scatter", ASSUMED_SCATTER)),
    )
    if not stages:
        return law
    staged = replace(StagedLaw(**vars(law), stages=stages), model=replace(model, name=str(entry["model"])))
    staged.solid({})  # every stage has its values
    return staged
