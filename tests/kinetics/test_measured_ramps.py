"""Other people's ramps, against an independent calculation of their energies."""

import numpy as np
import pandas as pd
import pytest

import fitkit

pytestmark = pytest.mark.filterwarnings("ignore:The solid would react")

PINE_HOLD = "instruments/TUBS_Wood_TGA_N2_593Kiso_R1.csv"


def energies(fit):
    by_conversion = fit.to_dict()["series"][0]["activation_energy_by_conversion"]
    return [
        each["activation_energy_J_mol"] for each in by_conversion if each["conversion"] in (0.2, 0.5, 0.8)
    ]


@pytest.fixture(scope="module")
def pine(real):
    return fitkit.fit(real / "ramps" / "wood-tubs")


@pytest.mark.parametrize("chosen", [True, False], ids=["stated window", "automatic window"])
@pytest.mark.parametrize(
    ("folder", "window", "expected", "doubt"),
    [
        ("wood-tubs", "420..773 K", (168, 168.5, 173), 0),
        ("pmma-umet", "400..750 K", (283, 259.5, 251), 0),
        ("alh3", "410..500 K", (97, 91, 80.5), 0),
        ("polypropylene", "450..800 K", (114, 122, 128), 69),
        ("nh4-salt", "400..750 K", (80, 72, 70), 50),
        ("sim-one-step", "310..1000 K", (75, 75, 75), 0),
    ],
)
def test_energies(real, pine, folder, window, expected, doubt, chosen):
    is_pine = folder == "wood-tubs" and not chosen
    found = energies(
        pine if is_pine else fitkit.fit(real / "ramps" / folder, window=window if chosen else None)
    )
    assert [each["value"] / 1e3 for each in found] == pytest.approx(expected, rel=0.05 if doubt else 0.03)
    if doubt:
        assert (found[1]["high"] - found[1]["low"]) / 2e3 == pytest.approx(doubt, rel=0.15)


def test_the_pine_hold_is_predicted_from_the_ramps(real, pine):
    logged = pd.read_csv(real / PINE_HOLD).drop(columns="Mass (mg)")
    found = pine.predict(logged)
    half_time = logged["Time (s)"][np.argmax(found["conversion"] >= 0.5)]
    assert half_time - 1200 == pytest.approx(1869 - 1200, rel=0.2)
    assert pine.to_dict()["series"][0]["verdict"]["step"] == "other"


def test_the_hold_beside_the_ramps_takes_their_loss(real):
    sources = [real / "ramps" / "wood-tubs", real / PINE_HOLD]
    points = fitkit.read(sources, window="420..773 K").to_frame().query("run.str.contains('iso') and used")
    assert points["time_s"][points["conversion"] >= 0.5].min() == pytest.approx(1869, abs=12)


@pytest.mark.parametrize(
    ("folder", "window", "model", "energy", "n"),
    [("pmma-umet", "400..750 K", "nth_order", 252.5e3, 2.07), ("alh3", "410..500 K", "avrami", 98.1e3, 3.0)],
)
def test_the_interval_of_one_step_holds_the_reference_fit(real, folder, window, model, energy, n):
    models = fitkit.fit(real / "ramps" / folder, window=window).to_dict()["series"][0]["programme"]["models"]
    found = next(each for each in models if each["model"] == model)
    interval = found["activation_energy_J_mol"]
    assert 0.85 * energy < interval["low"] < energy < interval["high"] < 1.15 * energy
    assert found["parameters"]["n"]["value"] == pytest.approx(n, rel=0.1)


def test_one_exported_ramp_is_not_enough(real):
    with pytest.raises(fitkit.InputError, match="one ramp is not enough"):
        fitkit.fit(real / "instruments" / "perkinElmer_tga4000.txt")
