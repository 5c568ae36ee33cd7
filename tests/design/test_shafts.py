"""Moving beds: equilibrium, a given vessel, profiles, and plants that cannot exist."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import fitkit
from fitkit import InputError

CASES = Path(__file__).with_name("cases")
RATED = {"target": None, "kinetics": {"tau_ash": None}}


def test_normal_cubic_metres_are_the_whole_gas():
    result = fitkit.design(CASES / "shaft-normal-cubic-metres.toml").to_dict()
    assert result["balances"]["fluid"]["fed_mol_s"] == approx(1227, abs=0.5)
    assert result["gas_conversion"] == approx(3 * 140 / 3.6 / 0.15969 / 1227, rel=1e-3)


def test_a_velocity_that_the_vessel_cannot_have_is_in_the_headline():
    result = fitkit.design(CASES / "shaft-impossible-velocity.toml")
    assert result.to_dict()["superficial_velocity_m_s"] == approx(68, abs=0.5)
    headline = " ".join(str(result).split("\n\n")[0].split())
    assert "68 m/s in this vessel, not the stated 2 m/s" in headline and "lift the bed" in headline


def test_the_diameter_that_is_advised_ends_the_doubt(design):
    narrow = design("pellet-shaft", reactor={"vessel_diameter": "3 m"})
    assert "That velocity takes 5.5 m" in narrow["warnings"][0]
    assert not design("pellet-shaft")["warnings"]


@pytest.mark.parametrize("flow", ["cocurrent", "countercurrent"])
def test_the_profile_solves_the_differential_equation(design, flow):
    fluid = {
        "flow": flow,
        "supply": 3.2,
        "equilibrium_constant": 0.6,
        "mole_fraction": 0.8,
        "product_fraction": 0.05,
    }
    result = design("moving-bed", fluid=fluid, reactor={"residence_time": "30 min"}, **RATED)

    def used(conversion):
        return (result["conversion"] - conversion if flow == "countercurrent" else conversion) / 3.2

    def shrinking(_, core):
        gas = used(1 - core**3)
        return -((1 - gas) - (0.05 / 0.8 + gas) / 0.6) / 1200

    times = [row["time_s"] for row in result["profile"]]
    expected = 1 - solve_ivp(shrinking, (0, 1800), [1.0], t_eval=times, rtol=1e-9, atol=1e-12).y[0] ** 3
    assert expected[-1] == approx(result["conversion"], abs=1e-6)
    assert [row["conversion"] for row in result["profile"]] == approx(expected, abs=2e-4)
    assert [row["mole_fraction"] for row in result["profile"]] == approx(0.8 * (1 - used(expected)), abs=2e-4)
    assert result["profile"][-1]["depth_m"] == approx(4)


@pytest.mark.parametrize(
    ("solids", "flow"),
    [
        ("plug", "countercurrent"),
        ("plug", "cocurrent"),
        ("mixed", "mixed"),
        ("mixed", "plug"),
        ("mixed", "cocurrent"),
    ],
)
def test_no_stay_takes_the_gas_past_equilibrium(design, solids, flow):
    fluid, reactor = {"flow": flow, "equilibrium_constant": 0.5}, {"flow": solids, "residence_time": "1000 h"}
    result = design("moving-bed", fluid=fluid, reactor=reactor, **RATED)
    assert 1 / 3 - 1e-4 < result["gas_conversion"] <= 1 / 3 + 1e-9
    assert result["conversion"] == approx(0.5, abs=2e-4)
    assert not any("irreversible" in sentence for sentence in result["assumptions"])


def test_a_target_beyond_equilibrium_is_refused(design):
    with pytest.raises(InputError, match=r"only 0.5 of the solid, since equilibrium lets 33.3%"):
        design("moving-bed", fluid={"equilibrium_constant": 0.5})


def test_what_is_left_out_is_said(design):
    assumed = " ".join(design("moving-bed")["assumptions"])
    assert "irreversible" in assumed and "one temperature" in assumed


def test_a_given_diameter_gives_the_height_and_both_give_the_conversion(design):
    sized = design("moving-bed", reactor={"height": None, "vessel_diameter": "2 m"})
    assert sized["bed_height_m"] == approx(20 / 3.6 * 3081.87 / (3800 * 0.6 * np.pi), rel=1e-5)
    reactor = {"height": f"{sized['bed_height_m']} m", "vessel_diameter": "2 m"}
    assert design("moving-bed", reactor=reactor, target=None)["conversion"] == approx(0.95)


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({"fluid": {"rate": "2e9 Nm3/h"}}, "out of all proportion"),
        ({"reactor": {"vessel_diameter": "55 m"}}, "over 30 m across"),
        ({"reactor": {"vessel_diameter": "14 m"}}, "too shallow"),
        (
            {"fluid": {"flow": None, "rate": None, "equilibrium_constant": None, "product_fraction": None}},
            "cannot stay as it was fed",
        ),
    ],
)
def test_a_doubtful_plant_carries_a_caution(design, changes, caution):
    assert caution in " ".join(design("pellet-shaft", **changes)["cautions"])


def test_a_product_that_must_diffuse_out_slows_the_ash_step(design):
    """With the core at equilibrium, C − C_core is K/(1 + K) of C."""
    result = design(
        "pellet-shaft", kinetics={"k_s": None, "k_g": None}, feed={"diameter": "12 mm", "mass_fraction": None}
    )
    fed = 0.9 * 4e5 / (8.314462618 * 1123.15)
    assert result["tau_s"] == approx(3700 * 0.96 / 0.15969 * 0.006**2 / (6 / 3 * 1e-5 * fed * 0.55 / 1.55))
