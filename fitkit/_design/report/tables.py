"""The tables of a design report."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._core.units import Unit
from fitkit._design.outcome import Balance, Columns
from fitkit._design.rates.law import Shift
from fitkit._design.rates.shifts import SI_CONCENTRATIONS, WORDS
from fitkit._design.report.display import NAMES, DesignDisplay
from fitkit._render.display import Scale
from fitkit._render.document import Formula, Table
from fitkit._render.numbers import KILOJOULES_PER_MOLE, PERCENT, format_estimate, format_number
from fitkit.fitting._estimate import Estimate

_FATES = {"carryover": "carry-over", "grown": "less growth", "consumed": "consumed"}
_STREAMS = {"solid": "solid reactant", "fluid": "fluid reactant", "bed": "solids through the bed"}
_BASES = {"measured": "measured by the fit", "stated": "stated in the case", "theory": "from theory"}


def key_numbers(display: DesignDisplay) -> Table:
    numbers, several = display.numbers, len(display.design.sizes.get("mass_fraction", ())) > 1
    hidden = {"unconverted"} if not 0 < numbers.get("unconverted", 0) < 0.01 else set()
    if not several and display.design.reactor != "size_change":
        hidden.add("mean_radius_m")
    if display.design.tanks or "volume_m3" in numbers:
        hidden |= {"bed_mass_kg"} if "volume_m3" in numbers else set()
        hidden |= {"concentration_ratio", "mean_radius_m"}
    rows = []
    for key in (*NAMES, "mean_radius_m"):
        value = numbers.get(key)
        if value is None or key in hidden or (value == 0 and key.endswith("_share")):
            continue
        name = _row_name(display, key, several)
        if key == "mass_gain_kg_s" and value < 0:
            name, value = "mass consumed", -value
        rows.append(
            (name, display.text(key, value) if key not in display.design.ranges else display.rounded(key))
        )
        if key == "conversion":
            word = display[key].name
            rows += [
                (f"{word} of {metal}", display.text(key, tanks[-1]))
                for metal, tanks in display.design.metals.items()
            ]
    return Table("", ("", ""), tuple(rows))


def _row_name(display: DesignDisplay, key: str, several_sizes: bool) -> str:
    name, stages = display[key].name, display.numbers.get("stages", 1)
    if key == "conversion" and display.design.metals:
        return f"{name} of {display.design.names['solid']}"
    if key == "tau_s":
        where = " in fresh fluid" if "gas_conversion" in display.numbers else ""
        return f"τ{where}{', mass mean' if several_sizes else ''} ({display.numbers['model']} model)"
    if key.endswith("_share"):
        return f"{name} of τ"
    if key == "residence_time_s" and "breakthrough_time_s" in display.numbers:
        return "time"
    if key == "residence_time_s" and display.design.reactor == "size_change":
        return "bed mass ÷ feed rate"
    if stages > 1 and key in ("residence_time_s", "bed_mass_kg", "volume_m3"):
        return f"{name}, all {stages} {'tanks' if display.design.description.endswith('tanks') else 'stages'}"
    return f"{name}, each stage" if stages > 1 and key in ("vessel_diameter_m", "bed_height_m") else name


def estimate_text(display: DesignDisplay, key: str, estimate: Estimate, symbol: bool = True) -> str:
    if estimate.value in (0, math.inf) and key != "conversion":
        return "out of reach" if (estimate.value == 0) == (key == "feed_rate_kg_s") else "met at once"
    return format_estimate(estimate, display[key].unit, symbol=symbol)


def models(display: DesignDisplay) -> Table:
    key = display.main_key
    answers = [one.answers[key] for one in display.design.models]
    caption = "The answer under each plausible model, with 95% intervals."
    if answers[0].note and all(answer.note == answers[0].note for answer in answers):
        caption += f" For all: {answers[0].note}."
        answers = [replace(answer, note=None) for answer in answers]
    weights = _percentages([one.weight for one in display.design.models])
    rows = [
        (one.model, str(weight), estimate_text(display, key, answer, symbol=False))
        for one, weight, answer in zip(display.design.models, weights, answers, strict=True)
    ]
    return Table(caption, ("model", "weight (%)", display[key].header), tuple(rows))


def _percentages(shares: list[float]) -> list[int]:
    """Whole numbers that add up to 100: the largest remainders are rounded up."""
    exact = 100 * np.array(shares)
    whole = np.floor(exact).astype(int)
    whole[np.argsort(whole - exact)[: 100 - whole.sum()]] += 1
    return whole.tolist()


def columns(display: DesignDisplay, caption: str, table: Columns) -> Table:
    keys = [key for key, values in table.items() if values.any() or not key.endswith("_share")]
    rows = zip(*([display.cell(key, value) for value in table[key]] for key in keys), strict=True)
    return Table(caption, tuple(display[key].header for key in keys), tuple(rows))


def details(display: DesignDisplay, numbers: Mapping[str, Any]) -> Table:
    rows = [(Formula(NAMES[key]), display.text(key, value)) for key, value in numbers.items() if key in NAMES]
    return Table("", ("", ""), tuple(rows))


def balances(display: DesignDisplay) -> Table:
    rows = tuple(_balance(display, balance) for balance in display.design.balances)
    caption = "Mass balance. The gap is what is unaccounted for, over the largest term."
    return Table(caption, ("stream", "fed", "accounted for", "gap"), rows)


def _balance(display: DesignDisplay, balance: Balance) -> tuple[str, ...]:
    own = {"kg_s": "feed_rate_kg_s", "kg": "bed_mass_kg"}.get(balance.unit)
    own = "reagent_mol_s" if balance.unit == "mol_s" else own
    unit = display[own].unit if own else Unit(balance.unit.replace("_", "/")) if balance.unit else PERCENT
    amount = Scale("", unit)
    shown = {name: size if abs(size) > 1e-12 * balance.fed else 0.0 for name, size in balance.fates.items()}
    fates = "; ".join(f"{_FATES.get(name, name)} {amount.text(abs(size), 5)}" for name, size in shown.items())
    gap = format_number(balance.closure, 1) if balance.closure > 1e-9 else "under 10⁻⁹"
    name = _STREAMS[balance.name]
    if balance.name == "solid" and any(stream.metals for stream in display.design.streams):
        name = display.design.names["solid"]
    if balance.name == "fluid" and display.design.names["reagent"] != "reagent":
        name = display.design.names["reagent"]
    return name, amount.text(balance.fed, 5), fates, gap


def rescaling(display: DesignDisplay) -> Table:
    rows = tuple(_shift(display, shift) for shift in display.design.rescaling)
    headers = ("condition", "τ is known at", "plant", "dependence", "basis")
    return Table("How τ was moved to the plant's conditions.", headers, rows)


def _shift(display: DesignDisplay, shift: Shift) -> tuple[str, ...]:
    if shift.condition == "radius_m":
        quantity = display["radius_m"]
        law = "each resistance's own exponent" if shift.slope is None else f"exponent {shift.slope:.3g}"
    elif shift.written:
        quantity, law = Scale(*shift.written), f"order {shift.slope:.3g}"
    elif shift.condition == "temperature_K":
        quantity = Scale("temperature", display.written("reactor.temperature") or Unit("K"))
        law = f"E = {Scale('', KILOJOULES_PER_MOLE).text(shift.slope, 3)}"
    else:
        kind = display.design.concentration_kind or ""
        written = (
            display.written_as(kind, "fluid.concentration") or display.written("kinetics.concentration")
            if kind in SI_CONCENTRATIONS
            else None
        )
        quantity = Scale(WORDS[shift.condition], written or Unit(SI_CONCENTRATIONS.get(kind, "")))
        law = f"order {shift.slope:.3g}"
    if shift.start is None:
        return quantity.name, "the inlet", "less, as it is used up", law, _BASES[shift.basis]
    plant = " to ".join(dict.fromkeys(quantity.text(end(shift.end)) for end in (np.min, np.max)))
    if shift.condition == "concentration" and "gas_conversion" in display.numbers:
        plant += " at the inlet"
    return quantity.name, quantity.text(shift.start), plant, shift.form or law, _BASES[shift.basis]
