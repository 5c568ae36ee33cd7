"""Worked problems of Levenspiel and of Kunii and Levenspiel, each held to its last digit."""

import pytest
from pytest import approx

MINUTE, HOUR = 60.0, 3600.0


def test_tau_of_zinc_sulfide(design):
    result = design("properties")
    assert [size["tau_s"] / MINUTE for size in result["sizes"]] == approx([3.30, 91.49], abs=0.01)
    assert (result["conversion"], result["residence_time_s"] / MINUTE) == approx((1, 91.49), abs=0.01)


def test_share_of_the_ash_layer(design):
    result = design(
        "properties",
        feed={"diameter": None, "mass_fraction": None, "radius": "0.05 mm"},
        fluid={"mole_fraction": "10%", "pressure": "1 atm"},
        reactor={"temperature": "900 °C"},
    )
    assert result["tau_s"] == approx(156.2, abs=0.1)
    assert result["ash_share"] == approx(0.0204, abs=1e-4)


@pytest.mark.parametrize(
    ("density", "radius", "k_s", "oxygen", "pressure", "temperature", "expected"),
    [
        (2200, 0.5, 0.2, 0.08, "1 bar", 1173, approx(9.31 * MINUTE, abs=0.6)),
        (2400, 12, 0.25, 0.12, "1 atm", 1173.15, approx(7701, abs=1)),
    ],
)
def test_tau_of_burning_carbon(design, density, radius, k_s, oxygen, pressure, temperature, expected):
    result = design(
        kinetics={"k_s": f"{k_s} m/s", "product": "flaking", "radius": f"{radius} mm"},
        solid={"density": f"{density} kg/m3", "molar_mass": "12 g/mol", "stoichiometry": 1},
        fluid={"mole_fraction": oxygen, "pressure": pressure},
        reactor={"temperature": f"{temperature} K"},
    )
    assert result["tau_s"] == expected


def test_mixture_in_plug_flow(design):
    assert design("plug-flow")["conversion"] == approx(0.932, abs=1e-9)


@pytest.mark.parametrize(("model", "expected"), [("reaction", 0.77760), ("ash", 0.79863)])
def test_mixture_in_mixed_flow(design, model, expected):
    result = design("mixed-flow", kinetics={"model": model})
    assert result["conversion"] == approx(expected, abs=1e-5)
    assert (result["residence_time_s"], result["bed_mass_kg"], result["warnings"]) == (600, 10, [])


@pytest.mark.parametrize(("model", "left"), [("film", 5e-7), ("reaction", 2.5e-7), ("ash", 2e-7)])
def test_the_result_keeps_a_tiny_remainder(design, model, left):
    result = design(
        kinetics={"model": model, "tau": "1 s"}, reactor={"flow": "mixed", "residence_time": "1e6 s"}
    )
    assert result["unconverted"] == approx(left, abs=1e-11)
    assert 1 - result["conversion"] == approx(result["unconverted"], rel=1e-8, abs=0)


def test_stages_share_the_total_time(design):
    reactor = {"flow": "mixed", "stages": 3, "residence_time": "1 h"}
    assert design(kinetics={"model": "ash", "tau": "1 h"}, reactor=reactor)["conversion"] == approx(
        0.93714, abs=1e-5
    )


@pytest.mark.parametrize(
    ("flow", "supply", "tonnes"),
    [
        ("mixed", 1, approx(22.97, abs=0.01)),
        ("mixed", 2, approx(4.177, abs=0.001)),
        ("plug", 1, approx(5.877, abs=0.001)),
    ],
)
def test_gas_that_is_used_up(design, flow, supply, tonnes):
    result = design("gas-balance", fluid={"flow": flow, "supply": supply})
    assert result["bed_mass_kg"] / 1000 == tonnes
    assert result["gas_conversion"] == approx(0.9 / supply)


def test_coarse_mixture_in_plug_flow(design):
    case = {
        "kinetics": {"model": "reaction", "tau": "4 h", "diameter": "4 mm"},
        "feed": {"diameter": ["1 mm", "2 mm", "4 mm"], "mass_fraction": [20, 30, 50]},
    }
    early = design(**case, reactor={"flow": "plug", "residence_time": "15 min"})
    assert early["conversion"] == approx(0.30266, abs=1e-5)
    complete = design(**case, reactor={"flow": "plug"}, target={"conversion": 1})
    assert complete["residence_time_s"] == approx(4 * HOUR, rel=1e-10)


def test_roaster_with_fast_bubbles(design):
    result = design("bubbling-bed")
    assert result["bubbling"]["regime"] == "fast"
    assert result["vessel_diameter_m"] == approx(7.26, abs=0.01)
    gas, solids = zip(*((row["gas_conversion"], row["conversion"]) for row in result["sweep"]), strict=True)
    assert gas == approx((0.6621, 0.8098, 0.9028, 0.9431), abs=1e-4)
    assert solids == approx((0.9916, 0.9703, 0.9013, 0.8071), abs=1e-4)


def test_roaster_with_slow_bubbles(design):
    result = design(
        "bubbling-bed",
        feed={"diameter": "750 um", "rate": "2.5 kg/s"},
        fluid={"supply": 1.2},
        reactor={"bed_mass": "80140 kg", "height": None},
        bubbling={"minimum_velocity": "0.5 m/s", "area": None},
    )
    assert result["bubbling"]["regime"] == "slow"
    assert (result["conversion"], 1.2 * result["gas_conversion"]) == approx((0.9868, 0.9868), abs=1e-4)


def test_fines_and_coarse(design):
    result = design("elutriation")
    assert [size["residence_time_s"] / MINUTE for size in result["sizes"]] == approx([1.111, 8.889], abs=1e-3)
    assert [2.7 * size["mass_fraction"] * size["carried_over"] for size in result["sizes"]] == approx(
        [0.8, 0.2]
    )
    assert (result["overflow_kg_s"] * MINUTE, result["carryover_kg_s"] * MINUTE) == approx((1.7, 1.0))


def test_particles_that_shrink_away(design):
    result = design(
        size_change={"diameter_rate": "-0.1 mm/min"},
        feed={"diameter": "1 mm", "rate": "10 kg/min"},
        reactor={"overflow": "0 kg/min"},
    )
    assert (result["bed_mass_kg"], result["conversion"]) == approx((25, 1))


@pytest.mark.parametrize(
    ("elutriation", "expected"),
    [
        (None, (0.46329, 0, 0.86339)),
        ({"rate_constant": "1e-3 1/s", "radius": "0.5 mm", "exponent": -2}, (0.41085, 0.05498, 0.86524)),
    ],
)
def test_shrinking_particles_with_overflow(design, elutriation, expected):
    result = design(
        "growing",
        size_change={"radius_rate": "-1 um/s"},
        feed={"radius": "1 mm"},
        reactor={"bed_mass": "150 kg"},
        elutriation=elutriation,
    )
    found = result["overflow_kg_s"], result["carryover_kg_s"], result["mean_radius_m"] * 1e3
    assert found == approx(expected, abs=1e-5)


def test_growing_particles(design):
    result = design("growing")
    assert result["overflow_kg_s"] == approx(4.2988, abs=1e-4)
    assert result["mean_radius_m"] * 1e3 == approx(0.20936, abs=1e-5)


def test_wide_shrinking_feed(design):
    assert design("shrinking")["bed_mass_kg"] == approx(7169, rel=0.005)
