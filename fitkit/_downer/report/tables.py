"""The tables of a downer report."""

from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import Unit
from fitkit._downer.conditions import QUANTITIES
from fitkit._downer.outcome import DownerOutcome
from fitkit._downer.regression.model import PLUG_FLOW_TANKS
from fitkit._downer.report.figures import unit_of
from fitkit._render.document import Formula, Table
from fitkit._render.numbers import MISSING, PERCENT, format_estimate, format_number, format_quantity
from fitkit.fitting._estimate import FIXED, Estimate

SECONDS = Unit("s")
RATIO = Formula("u₀ρ_p/W")
_MOST_RUNS = 60
_SYMBOLS = {
    "particle_diameter": "d_p",
    "particle_density": "ρ_p",
    "rate_constant": "k_r",
    "diffusivity": "D_m",
    "gas_density": "ρ_g",
    "gas_viscosity": "µ_g",
    "terminal_velocity": "u_t",
    "single_particle_sherwood": "Sh_sp",
    "holdup": "ε_s",
}
_HOLDUP_MODELS = {"qi": "the correlation of Qi, Zhang and Zhu", "slip": "the slip estimate"}


def tanks_text(n: Estimate) -> str:
    if n.value < PLUG_FLOW_TANKS:
        return format_estimate(n)
    return format_estimate(
        replace(n, value=np.inf, low=None if n.note == FIXED else n.low, high=None)
    ).replace("∞", "plug flow", 1)


def span_text(outcome: DownerOutcome, name: str) -> str:
    """The value of a condition, or its range over the readings."""
    values, unit = outcome.readings.conditions[name], unit_of(outcome, name)
    low, high = (format_number(unit.from_si(end), 4) for end in (values.min(), values.max()))
    return f"{low if low == high else f'{low} to {high}'} {unit.symbol}".strip()


def source_text(outcome: DownerOutcome, name: str) -> str:
    source = outcome.readings.sources.get(name, "given")
    origin = {
        "terminal_velocity": "the drag curve of a sphere",
        "single_particle_sherwood": "the film correlation at the terminal velocity",
        "holdup": _HOLDUP_MODELS[outcome.readings.holdup_model],
    }.get(name)
    return {"computed": f"computed from {origin}", "assumed": "assumed: air at 20 °C"}.get(source, source)


def parameters(outcome: DownerOutcome) -> Table:
    found, central = outcome.parameters, outcome.central
    intercept = format_estimate(found["intercept_s"], SECONDS)
    if outcome.intercept_source == "rate constant":
        varies = np.ptp(outcome.fit.problem.points.relative_intercept) > 0
        origin = "the median of the runs, each" if varies else "fixed"
        intercept = f"{format_quantity(found['intercept_s'].value, SECONDS)} ({origin} from k_r)"
    at = f"at {RATIO} = {format_number(central.ratio)}"
    rows = [
        ("c₁", format_estimate(found["c1"])),
        ("m", format_estimate(found["m"])),
        ("number of tanks n", tanks_text(found["n"])),
        ("reaction resistance 1/(k_r ρ_p), the intercept", intercept),
        *implied_rate_constant(outcome),
        (f"Sh/Sh_sp {at}", format_estimate(central.sherwood)),
        (f"mass transfer's share of the resistance {at}", format_estimate(central.share, PERCENT)),
    ]
    return Table(
        "The fitted parameters.",
        ("", "estimate (95% interval)"),
        tuple(tuple(map(Formula, row)) for row in rows),
    )


def implied_rate_constant(outcome: DownerOutcome) -> list[tuple[str, str]]:
    intercept = outcome.parameters["intercept_s"]
    if outcome.intercept_source != "fitted" or not intercept.low or not intercept.high:
        return []
    points, at = outcome.fit.problem.points, outcome.readings.conditions
    product = float(np.median(1 / (at["particle_density"] * points.relative_intercept)))
    rate = Estimate(product / intercept.value, None, product / intercept.high, product / intercept.low)
    return [("rate constant k_r", format_estimate(rate, unit_of(outcome, "rate_constant")))]


def properties(outcome: DownerOutcome) -> Table:
    rows = tuple(
        (Formula(f"{QUANTITIES[name].words} {symbol}"), span_text(outcome, name), source_text(outcome, name))
        for name, symbol in _SYMBOLS.items()
        if name in outcome.readings.conditions
    )
    caption = "Properties used. c₁ is inversely proportional to both D_m and Sh_sp: quote them with it."
    return Table(Formula(caption), ("property", "value", "source"), rows)


def runs(outcome: DownerOutcome) -> Table:
    readings = outcome.readings
    velocity, flux = (unit_of(outcome, name) for name in ("gas_velocity", "solids_flux"))

    def row(run: int) -> tuple[str, ...]:
        rows = readings.run == run
        at = readings.typical(rows)
        numbers = (
            velocity.from_si(at["gas_velocity"]),
            flux.from_si(at["solids_flux"]),
            np.median(outcome.fit.problem.points.ratio[rows]),
            at["holdup"],
            readings.conversion[rows].max(),
        )
        miss = format_number(root_mean_square(outcome.residuals[rows]), 2)
        return (readings.run_names[run], str(rows.sum()), *map(format_number, numbers), miss)

    count = len(readings.run_names)
    caption = (
        "Runs." if count <= _MOST_RUNS else f"The first {_MOST_RUNS} runs; the workbook has all {count:,}."
    )
    headers = ("run", "points", f"u₀ ({velocity.symbol})", f"W ({flux.symbol})", RATIO, Formula("ε_s"))
    return Table(caption, (*headers, "highest X", "RMSE"), tuple(map(row, range(min(count, _MOST_RUNS)))))


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def scan(outcome: DownerOutcome) -> Table:
    noted = any(row.note for row in outcome.scan)
    rows = tuple(
        (format_number(row.n), format_number(row.m), format_number(row.c1), format_number(row.rss, 4))
        + ((row.note or "",) if noted else ())
        for row in outcome.scan
    )
    headers = ("n", "m", "c₁", "sum of squares", *(("note",) if noted else ()))
    return Table("The direct fit repeated with n held at each value.", headers, rows)


def linear(outcome: DownerOutcome) -> Table:
    intercepts = dict.fromkeys(row.intercept for row in outcome.linear)
    by_tanks: dict[float, list[str]] = {}
    for row in outcome.linear:
        cell = f"{row.line.m:.2f} ({row.line.r_squared:.3f})".replace("-", "−") if row.line else MISSING
        by_tanks.setdefault(row.n, []).append(cell)
    return Table(
        "m, and in brackets R², of the straight line that has each intercept. A dash: no m gives it.",
        ("n", *(format_quantity(intercept, SECONDS) for intercept in intercepts)),
        tuple((format_number(n), *cells) for n, cells in by_tanks.items()),
    )


def predictions(outcome: DownerOutcome) -> Table:
    def given_or_found(estimate: Estimate, unit: Unit | None = None) -> str:
        return format_estimate(replace(estimate, note=None) if estimate.note == FIXED else estimate, unit)

    rows = tuple(
        (
            *(
                format_quantity(p.conditions[name], unit_of(outcome, name))
                for name in ("gas_velocity", "solids_flux")
            ),
            given_or_found(p.length, unit_of(outcome, "length")),
            given_or_found(p.conversion),
        )
        for p in outcome.predictions
    )
    return Table("Predictions, with 95% intervals.", ("u₀", "W", "L", "X"), rows)
