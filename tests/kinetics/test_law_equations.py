"""The printed equations, `law.conversion`, `predict` and a design are one curve."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitkit
from benchmarks import _papers as papers
from benchmarks._papers import ACID, CELSIUS, SIZE, SOLIDS, STIRRING, TIME, Leach
from fitkit.models import particle_models
from tests.kinetics import calculator
from tests.kinetics.kinetics_cases import conversion

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = Path(__file__).parents[1] / "fixtures" / "cases"
AGREE = 0.002
REDUCTANT = "reductant (mol/L)"
# By symbol: the key of the measured range, a table's heading, and a case's.
CONDITIONS = {
    "T": ("temperature_K", "temperature", "reactor"),
    "d": ("radius_m", "diameter", "feed"),
    "r": ("radius_m", "radius", "feed"),
    "C": ("concentration", "concentration", "fluid"),
    "S/L": ("solid/liquid", "solid/liquid", None),
    "N": ("stirring_per_s", "stirring", None),
    "[reductant]": ("reductant", "reductant", None),
}
IN_SI = {
    "K": 1,
    "µm": 1e-6,
    "mm": 1e-3,
    "M": 1e3,
    "mol/L": 1e3,
    "g/L": 1,
    "rpm": 1 / 60,
    "min": 60,
    "h": 3600,
}


def by_design(fit, time, stated, flow):
    case = {"kinetics": {"from": fit, "rivals": False}, "reactor": {"flow": flow, "residence_time": time}}
    for symbol, text in stated.items():
        _, name, section = CONDITIONS[symbol]
        (case.setdefault(section, {}) if section else case["kinetics"].setdefault("conditions", {}))[name] = (
            text
        )
    return fitkit.design(case).to_dict()["conversion"]


def assert_one_curve(fit, longest, flow="plug"):
    """At the middle of the measured ranges and at two opposite corners, in the units that are printed."""
    found = fit.to_dict()["series"][0]
    equations, ranges = found["law"]["equations"], found["scale_up"][0]["measured_range"]
    units = dict(re.findall(r"(\S+) in ([^ ,;]+)", equations[-1]))
    time_unit, times = units.pop("t"), longest * np.array([0.01, 0.04, 0.1, 0.25, 0.5, 1.0])
    of_the_rig = any(
        line.startswith(("s = ", "ds/dt")) and re.search("supply|exp", line) for line in equations
    )
    highest = 0.0
    for shares in ([0.5] * 7, [0, 1, 0.2, 1, 0, 1, 0], [1, 0, 1, 0, 0.8, 0, 1]):
        at = {}
        for (symbol, unit), share in zip(sorted(units.items()), shares, strict=False):
            low, high = ranges[CONDITIONS[symbol][0]]
            at[symbol] = (low + share * (high - low)) / IN_SI[unit] * (2 if symbol == "d" else 1)
        clock = f"{'time' if flow == 'plug' else 'mean residence time'} ({time_unit})"
        table = pd.DataFrame({clock: times} | {f"{CONDITIONS[s][1]} ({units[s]})": v for s, v in at.items()})
        by_hand = calculator.conversion(equations, times, at)
        assert fit.law().conversion(table) == pytest.approx(by_hand, abs=AGREE), (at, equations)
        assert fit.predict(table)["law"].to_numpy() == pytest.approx(by_hand, abs=AGREE)
        if not of_the_rig:
            stated = {symbol: f"{value} {units[symbol]}" for symbol, value in at.items()}
            for time, expected in list(zip(times, by_hand, strict=True))[2::2]:
                assert by_design(fit, f"{time} {time_unit}", stated, flow) == pytest.approx(
                    expected, abs=AGREE
                )
        highest = max(highest, by_hand.max())
    assert highest > 0.2
    return "\n".join(equations)


def test_the_calculator_gets_a_textbook_curve_and_misses_a_value_that_is_left_out():
    lines = ["X = x_max · Y", "1 − (1−Y)^(1/3) = 2×10⁻¹ · d^(−1) · t", "x_max = 0.8", "with t in min"]
    assert calculator.conversion(lines, [5, 10], {"d": 2}) == pytest.approx([0.8 * 7 / 8, 0.8], abs=1e-5)
    with pytest.raises(KeyError, match="x_max"):
        calculator.conversion([*lines[:2], lines[3]], [5], {"d": 2})


@pytest.mark.parametrize(
    ("name", "longest", "flow"),
    [
        ("simulated-five-factors", 120, "plug"),
        ("simulated-four-ramps", 60, "plug"),
        ("simulated-four-temperatures", 120, "plug"),
        ("simulated-mixed-control", 60, "plug"),
        ("simulated-short-run", 200, "plug"),
        ("simulated-three-sizes", 100, "plug"),
        ("textbook-bench-bed", 200, "mixed"),
        ("textbook-roaster", 20, "mixed"),
        ("textbook-size-against-tau", 10, "plug"),
        ("textbook-two-points", 2, "plug"),
    ],
)
def test_every_example(datasets, name, longest, flow):
    assert_one_curve(fitkit.fit(datasets / "kinetics" / f"{name}.csv"), longest, flow)


@pytest.mark.parametrize(
    "name", ["five-factors.xlsx", "pellets-h2.csv", "runtime-warning.csv", "pure-reaction-exact.csv"]
)
def test_whole_studies(name):
    assert_one_curve(fitkit.fit(CASES / name), 100)


@pytest.mark.parametrize("geometry", ["sphere", "cylinder", "plate"])
def test_every_model_in_every_geometry(geometry):
    table = Leach(reaction=100, ash=80).paper(factors=(CELSIUS,))
    models = particle_models(geometry)
    for model in (
        models if geometry == "sphere" else [each for each in models if each.step in ("ash", "mixed")]
    ):
        assert_one_curve(fitkit.fit(table, model=model.name, geometry=geometry), 120)


@pytest.mark.parametrize(("model", "fix"), [("nth_order", {"n": 1}), ("random_pore", {"psi": 0})])
def test_a_model_at_its_first_order_limit_is_written_as_that(model, fix):
    fit = fitkit.fit(Leach().paper(factors=(CELSIUS,)), model=model, fix=fix)
    assert assert_one_curve(fit, 120).startswith("−ln(1−X) = ")


def leach_of(curve, changes, noise=0.004):
    """A run for each change from the centre. `curve` takes the time, °C and the reductant."""
    rng, runs = np.random.default_rng(0), []
    time = np.array([1.0, 2, 4, 7, 10, 15, 22, 30, 45, 60, 90, 120])
    for change in changes:
        at = {CELSIUS: 60.0, ACID: 1.0, REDUCTANT: 0.2} | change
        x = curve(time, at[CELSIUS], at[REDUCTANT]) + rng.normal(0, noise, time.size)
        runs.append(pd.DataFrame({"run": f"run {len(runs)}", TIME: time, "X": x, **at}))
    return pd.concat(runs)


def warmer(celsius, energy=50e3):
    return np.exp(energy / 8.314 * (1 / 333.15 - 1 / (celsius + 273.15)))


def core(time):
    return conversion(time, reaction=150)


HOT = [{CELSIUS: celsius} for celsius in (40, 50, 60, 70, 80)]
FORMS = {
    "q = ": (lambda t, c, _: 0.4 * core(25 * t * warmer(c, 15e3)) + 0.6 * core(t * warmer(c)), {}),
    "x0 = ": (lambda t, c, _: 0.25 + 0.6 * core(t * warmer(c)), {}),
    "x_max = 1 / (1 + ": (lambda t, c, _: (0.2 + 0.008 * c) * core(3 * t * warmer(c)), {}),
    "s = max(t − ": (lambda t, c, _: core(np.maximum(t - 5, 0) * warmer(c)), {"terms": "lag"}),
    "(1 − exp(−t / ": (lambda t, c, _: core((t - 8 * (1 - np.exp(-t / 8))) * warmer(c)), {}),
}


@pytest.mark.parametrize("written", FORMS)
def test_each_term_and_departure(written):
    curve, options = FORMS[written]
    assert written in assert_one_curve(fitkit.fit(leach_of(curve, HOT), **options), 120)


def test_a_reagent_that_may_be_absent():
    changes = [*HOT, *({REDUCTANT: amount} for amount in (0, 0.05, 0.5))]
    fit = fitkit.fit(leach_of(lambda t, c, reductant: core(t * warmer(c) * (0.2 + 4 * reductant)), changes))
    assert re.search(r"\(1 \+ \S+ · \[reductant\]", assert_one_curve(fit, 120))
    assert fit.law().params["rate_without_reductant"].value > 0
    for amount in (0.0, 0.1):
        rows = pd.DataFrame({TIME: [30.0, 90], CELSIUS: 70, REDUCTANT: amount})
        truth = core(rows[TIME] * warmer(70) * (0.2 + 4 * amount))
        assert fit.law().conversion(rows) == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize(
    ("leach", "factors", "written"),
    [
        (Leach(need=12), (CELSIUS, ACID, SOLIDS), "supply = "),
        (Leach(100, 100, 60), tuple(papers.LEVELS), "τ_stirring = "),
        (Leach(100, 100), (CELSIUS, SIZE), "τ_ash = "),
        (Leach(film=150), (STIRRING, CELSIUS), "τ_stirring = "),
    ],
)
def test_resistances_and_the_balance(leach, factors, written):
    assert written in assert_one_curve(fitkit.fit(leach.paper(factors=factors)), 120)


@pytest.mark.parametrize("model", ["reaction", "ash", "mixed"])
@pytest.mark.parametrize("deviation", [1.9, 4, 9])
def test_a_spread_of_sizes(model, deviation):
    table = Leach(60, 60).paper(factors=(CELSIUS,))
    fit = fitkit.fit(table, model=model, terms=[], fix={"geometric_deviation": deviation})
    assert "standard normal" in assert_one_curve(fit, 120)


def test_a_sieve_analysis(tmp_path):
    sizes, masses = np.array([50.0, 100, 300]), np.array([0.3, 0.5, 0.2])
    pd.DataFrame({"diameter (um)": sizes, "mass fraction": masses}).to_csv(
        tmp_path / "sieve.csv", index=False
    )

    def curve(t, celsius, _):
        return masses @ [core(t * warmer(celsius) * 100 / size) for size in sizes]

    fit = fitkit.fit(leach_of(curve, HOT), sieve=tmp_path / "sieve.csv")
    assert "with their mass fractions" in assert_one_curve(fit, 120)


@pytest.mark.parametrize("name", ["slct2020_Co", "slct2020_Mn", "jmcwm2022_Li", "tk-nmc111-hcl2_Ni"])
def test_measured_papers(real, name):
    assert_one_curve(fitkit.fit(real / "leach-papers" / f"{name}.csv"), 120)
