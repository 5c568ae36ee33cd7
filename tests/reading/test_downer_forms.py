"""A downer's ports as laboratories record them all give the X that is worked out by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit._reading.downer import read_downer
from tests.kinetics.kinetics_cases import holds

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
PPM = pd.read_csv(CASES / "downer-ppm.csv").rename(columns={"height (m)": "L (m)"})
INLET = PPM.groupby("run")["ozone (ppm)"].transform("first")
BY_HAND = PPM.assign(X=1 - PPM["ozone (ppm)"] / INLET).drop(columns="ozone (ppm)")
PROPERTIES = {"particle_diameter": "62 um", "particle_density": "1747 kg/m3", "diffusivity": "2e-5 m2/s"}


def wide(unit):
    label = "u0 = " + PPM["u0 (m/s)"].astype(str) + " m/s, W = " + PPM["W (kg/m2/s)"].astype(str) + " kg/m2/s"
    table = PPM.assign(label=label + unit).pivot_table("ozone (ppm)", "L (m)", "label", sort=False)
    return table.reset_index()


def from_the_floor(table):
    return table.assign(**{"height (m)": 8.5 - table["L (m)"]}).drop(columns="L (m)")


FORMS = {
    "ppm": PPM,
    "mg/m3": PPM.rename(columns={"ozone (ppm)": "C (mg/m3)"}),
    "no unit": PPM.rename(columns={"ozone (ppm)": "O3"}),
    "inlet and outlet": PPM.rename(columns={"ozone (ppm)": "outlet (ppm)"}).assign(**{"inlet (ppm)": INLET}),
    "C_in and C_out": PPM.rename(columns={"ozone (ppm)": "C_out (ppm)"}).assign(**{"C_in (ppm)": INLET}),
    "a column per run": wide(""),
    "a column per run, in ppm": wide(" (ppm)"),
    "ppm from the floor": from_the_floor(PPM),
    "X from the floor": from_the_floor(BY_HAND),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form(form):
    table = read_downer(FORMS[form])
    assert table.conversion == pytest.approx(BY_HAND["X"].to_numpy())
    assert table.length == pytest.approx(BY_HAND["L (m)"].to_numpy())
    assert table.solids_flux == pytest.approx(BY_HAND["W (kg/m2/s)"].to_numpy())


@pytest.mark.parametrize("name", ["downer-ppm.csv", "downer-height.csv"])
def test_the_fit_is_that_of_x_worked_out_by_hand(name):
    found, by_hand = (
        fitkit.fit_downer(each, rate_constant="0.098 m3/kg/s", **PROPERTIES).to_dict()
        for each in (CASES / name, BY_HAND)
    )
    assert [found[key]["value"] for key in ("c1", "m", "n")] == pytest.approx(
        [by_hand[key]["value"] for key in ("c1", "m", "n")], rel=0.01
    )
    assert holds(found["m"], 1.2)
    assert holds(found["n"], 4)


def test_heights_without_a_port_at_the_inlet_ask_for_it():
    table = from_the_floor(BY_HAND[BY_HAND["L (m)"] > 0])
    with pytest.raises(fitkit.InputError, match="how high is the inlet"):
        read_downer(table)
    assert np.unique(read_downer(table, inlet_height="8.5 m").length) == pytest.approx(
        np.unique(PPM["L (m)"])[1:]
    )


def test_concentrations_without_an_inlet_are_refused():
    with pytest.raises(fitkit.InputError, match="none for its inlet"):
        read_downer(PPM[PPM["L (m)"] > 0])
