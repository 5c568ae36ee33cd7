"""One spelling means one thing, in a header, an option and a case."""

import pandas as pd
import pytest
from pytest import approx

import fitkit
from fitkit._core.units import parse_quantity
from fitkit._reading.text.spelled_units import units_spelled

SPELLINGS = [
    ("kg/m2s", "mass flux", 1.0),
    ("kg/m²s", "mass flux", 1.0),
    ("kg_m2_s", "mass flux", 1.0),
    ("t per h", "mass flow", 1 / 3.6),
    ("tph", "mass flow", 1 / 3.6),
    ("gpl", "density", 1.0),
    ("gL", "density", 1.0),
    ("ppm", "density", 1e-3),
    ("Mg/m3", "density", 1e3),
    ("Mg/L", "density", 1e-3),
    ("MG/L", "density", 1e-3),
    ("r/min", "frequency", 1 / 60),
    ("mPa s", "viscosity", 1e-3),
    ("mpa.s", "viscosity", 1e-3),
    ("µPa·s", "viscosity", 1e-6),
    ("mpa", "pressure", 1e6),
    ("ML/min", "volume flow", 1e-6 / 60),
    ("Nm3", "amount", 44.615),
    ("nM", "molar concentration", 1e-6),
]


@pytest.mark.parametrize(("spelling", "dimension", "size"), SPELLINGS)
def test_a_spelling_is_the_same_in_a_header_and_in_an_option(spelling, dimension, size):
    assert units_spelled(spelling)[dimension].factor == approx(size, rel=1e-5)
    assert parse_quantity(f"2 {spelling}", dimension, "it") == approx(2 * size, rel=1e-5)


@pytest.mark.parametrize(
    ("spelling", "moles"),
    [("Nm3/h", 44.615), ("Nm³/h", 44.615), ("nm3/hr", 44.615), ("m3(STP)/h", 44.615), ("Sm3/h", 42.293)],
)
def test_a_normal_volume_is_an_amount_of_gas(spelling, moles):
    assert parse_quantity(f"3600 {spelling}", "molar flow", "it") == approx(moles, abs=1e-3)
    assert "volume flow" not in units_spelled(spelling)


@pytest.mark.parametrize(
    ("text", "dimension", "advice"),
    [
        ("5 Mg", "mass", "mega or milli"),
        ("5 Mg/h", "mass flow", "mega or milli"),
        ("5 ML/d", "volume flow", "mega or milli"),
        ("5 mPa", "pressure", "MPa for megapascals"),
        ("5 MPa s", "viscosity", "mPa s for a viscosity"),
        ("2 barg", "pressure", "gauge"),
        ("90000 t/a", "mass flow", "hours that the plant runs"),
        ("5 Nm3", "volume", "amounts of gas"),
        ("5 m/m", "mass ratio", "kg/t"),
    ],
)
def test_a_doubtful_unit_is_explained(text, dimension, advice):
    with pytest.raises(fitkit.InputError, match=advice):
        parse_quantity(text, dimension, "it")


@pytest.fixture(scope="module")
def downer(datasets):
    return pd.read_csv(datasets / "downer" / "simulated-high-conversion.csv", comment="#")


def test_a_prediction_takes_the_names_and_units_of_headers(downer):
    fit = fitkit.fit_downer(downer, tanks=4)
    spelled_out = fit.predict(gas_velocity="3 m/s", solids_flux="15 kg/m2/s", length="5 m")
    assert fit.predict(Ug="3 m/s", Gs="15 kg/m2s", z="5 m") == spelled_out
    with pytest.raises(fitkit.InputError, match="per volume of particles"):
        fit.predict(u0="3 m/s", W="15 kg/m2s", L="5 m", kr="171 1/s")


def test_a_rate_constant_per_volume_is_explained(downer):
    with pytest.raises(fitkit.InputError, match="per volume of particles"):
        fitkit.fit_downer(downer, rate_constant="171 s-1")
    table = downer.rename(columns={"kr (m3/kg/s)": "kr (1/s)"})
    assert "per volume of particles" in " ".join(fitkit.fit_downer(table, tanks=4).to_dict()["warnings"])
