import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

import fitkit
from fitkit import InputError

UNIFORM = {"model": "uniform", "tau": "100 s"}
NO_BED = {"bed_mass": None}


def closes(result):
    return all(balance["closure"] < 1e-6 for balance in result["balances"].values())


@settings(max_examples=15)
@given(
    kinetics=st.sampled_from(
        [
            {"model": "ash", "tau": "10 min"},
            {"model": "avrami", "tau": "10 min", "n": 2, "size_exponent": 0.5, "lag": "1 min"},
            {"model": "film", "geometry": "plate", "tau": "1 h", "x0": 0.1, "x_max": 0.97},
            {"tau_film": "1 min", "tau_reaction": "5 min", "concentration_order": 0.5},
        ]
    ),
    solids=st.sampled_from([{"flow": "plug"}, {"flow": "mixed"}, {"flow": "mixed", "stages": 3}]),
    fluid=st.sampled_from(["mixed", "plug"]),
    supply=st.floats(1, 5),
    target=st.floats(0.2, 0.95),
)
def test_a_reactor_sized_for_a_target_reaches_it_and_balances(
    design, kinetics, solids, fluid, supply, target
):
    case = {
        "kinetics": kinetics | {"radius": "1 mm"},
        "feed": {"radius": ["0.5 mm", "2 mm"], "mass_fraction": [0.4, 0.6], "rate": "3 kg/s"},
        "fluid": {"flow": fluid, "supply": supply},
    }
    sized = design(**case, reactor=solids, target={"conversion": target})
    rated = design(**case, reactor=solids | {"bed_mass": f"{sized['bed_mass_kg']} kg"})
    assert rated["conversion"] == approx(target, rel=1e-6)
    assert rated["gas_conversion"] * supply == approx(target, rel=1e-6)
    assert closes(sized) and closes(rated)


@pytest.mark.parametrize(
    ("table", "key", "found", "expected"),
    [
        ("feed", "rate", "feed_rate_kg_s", 2.0),
        ("reactor", "height", "bed_height_m", 1.0),
        ("bubbling", "area", "flow_area_m2", 35.222),
    ],
)
def test_a_bubbling_bed_is_solved_for_whatever_is_left_out(design, table, key, found, expected):
    target = {"conversion": design("bubbling-bed")["conversion"]}
    result = design("bubbling-bed", **{table: {key: None}}, target=target)
    assert result[found] == approx(expected, rel=1e-6)
    assert found in result["solved_for"] and closes(result)


def test_the_feed_rate_that_a_bed_and_a_gas_flow_allow(design):
    result = design(
        "gas-balance",
        solid={"molar_mass": "100 g/mol", "stoichiometry": 0.5},
        fluid={"supply": None, "rate": "40 kmol/h"},
        feed={"rate": None},
        reactor={"bed_mass": "4.17673 t"},
    )
    assert (result["feed_rate_kg_s"] * 3.6, result["supply"]) == approx((1, 2), rel=1e-4)


@pytest.mark.parametrize("flow", ["cocurrent", "countercurrent"])
def test_a_moving_bed_matches_its_differential_equation(design, flow):
    case = {"kinetics": {"model": "reaction", "tau": "100 s"}, "fluid": {"flow": flow, "supply": 1.1}}
    time = design(**case, reactor={"flow": "plug"}, target={"conversion": 0.9})["residence_time_s"]

    def rate(_, conversion):
        taken = conversion if flow == "cocurrent" else 0.9 - conversion
        return 3 * (1 - conversion) ** (2 / 3) * (1 - taken / 1.1) / 100

    assert solve_ivp(rate, (0, time), [0.0], rtol=1e-10, atol=1e-12).y[0, -1] == approx(0.9, abs=1e-7)
    assert design(**case, reactor={"flow": "plug", "residence_time": f"{time} s"})["conversion"] == approx(
        0.9
    )


def test_solids_can_exhaust_the_gas(design):
    result = design(
        "gas-balance", fluid={"flow": "plug", "supply": 0.5}, reactor={"bed_mass": "1000 t"}, target=None
    )
    assert (result["conversion"], result["sizes"][0]["conversion"], result["gas_conversion"]) == approx(
        (0.5, 0.5, 1)
    )


@pytest.mark.parametrize(("flow", "plain"), [("plug", 1 - np.exp(-1.5)), ("mixed", np.exp(-0.25) * 2 / 3)])
def test_jump_plateau_and_lag(design, flow, plain):
    kinetics = UNIFORM | {"x0": 0.1, "x_max": "90%", "lag": "50 s"}
    result = design(kinetics=kinetics, reactor={"flow": flow, "residence_time": "200 s"})
    assert result["conversion"] == approx(0.1 + 0.8 * plain)


def test_stated_rescaling(design):
    result = design(
        kinetics={"model": "ash", "tau": "100 s", "radius": "1 mm", "temperature": "300 K"}
        | {"activation_energy": "50 kJ/mol", "concentration": "1 mol/L", "concentration_order": 0.5},
        feed={"diameter": "6 mm"},
        fluid={"concentration": "4 M"},
        reactor={"flow": "plug", "residence_time": "1 s", "temperature": "320 K"},
    )
    assert result["tau_s"] == approx(100 * 9 / 2 * np.exp(50e3 / 8.314463 * (1 / 320 - 1 / 300)))


def test_each_resistance_scales_with_its_own_exponent(design):
    result = design("moving-bed", feed={"diameter": "24 mm"})
    assert (result["tau_s"] / 60, result["ash_share"]) == approx((200, 0.8))


def test_film_coefficient_from_the_correlation(design):
    fluid = {"velocity": "1 m/s", "diffusivity": "2e-5 m2/s", "density": "1 kg/m3", "viscosity": "2e-5 Pa s"}
    result = design(
        kinetics={"k_g": "correlation", "diameter": "2 mm"},
        solid={"molar_density": "48 kmol/m3", "stoichiometry": 1},
        fluid=fluid | {"concentration": "2 mol/m3"},
    )
    assert result["tau_s"] == approx(48e3 * 1e-3 / (3 * 0.08 * 2))  # Re 100 and Sc 1 give Sh 8


def test_a_sieve_and_a_tracer_file(tmp_path):
    (tmp_path / "sieve.csv").write_text("radius (um),mass fraction\n50,0.3\n100,0.4\n200,0.3\n")
    rows = "".join(f"{time},{np.exp(-time / 10)}\n" for time in np.arange(0, 200, 0.1).round(1))
    (tmp_path / "tracer.csv").write_text("time (min),concentration\n" + rows)
    (tmp_path / "case.toml").write_text(
        '[kinetics]\nmodel = "reaction"\ntau = "10 min"\nradius = "100 um"\n[feed]\nsieve = "sieve.csv"\n'
        '[reactor]\nflow = "rtd"\n[tracer]\nfile = "tracer.csv"\n'
    )
    result = fitkit.design(tmp_path / "case.toml").to_dict()
    assert result["conversion"] == approx(0.77760, abs=2e-5)
    assert [file["name"] for file in result["inputs"]] == ["case.toml", "sieve.csv", "tracer.csv"]


def test_a_tracer_curve_is_stretched_to_reach_a_target(design):
    time = np.linspace(0, 20, 1000)
    tracer = {"time": time, "time_unit": "h", "signal": np.exp(-time)}
    result = design(kinetics=UNIFORM, reactor={"flow": "rtd"}, tracer=tracer, target={"conversion": 0.8})
    assert result["residence_time_s"] == approx(400, rel=1e-3)


def test_a_cyclone_lowers_the_rate_constant(design):
    with_cyclone = {"rate_constant": ["8 1/min", "0.125 1/min"], "cyclone_efficiency": 0.9}
    assert design("elutriation", elutriation=with_cyclone)["carryover_kg_s"] == approx(1 / 60)


def test_a_cyclone_that_returns_everything_leaves_plain_mixed_flow(design):
    nothing_lost = {"rate_constant": "1 1/s", "cyclone_efficiency": 1}
    result = design("mixed-flow", elutriation=nothing_lost, reactor=NO_BED, target={"conversion": 0.7775974})
    assert (result["bed_mass_kg"], result["carryover_kg_s"]) == approx((10, 0))
    assert all(row["conversion"] is not None for row in result["curve"])


def test_a_shrinking_bed_for_a_target(design):
    result = design(
        "growing",
        size_change={"radius_rate": "-1 um/s"},
        feed={"radius": "1 mm"},
        reactor={"bed_mass": None},
        target={"conversion": 1 - 0.46329},
    )
    assert result["bed_mass_kg"] == approx(150, abs=0.01)


def test_instantaneous_batch(design):
    batch = {"flow": "batch", "bed_mass": "560.8 kg"}
    assert design("instantaneous", reactor=batch, feed=None)["breakthrough_time_s"] == approx(2500)
    late = design("instantaneous", reactor=batch | {"residence_time": "5000 s"}, feed=None)
    assert (late["conversion"], late["gas_conversion"]) == approx((1, 0.5))


def test_instantaneous_feed_for_a_target(design):
    result = design("instantaneous", feed=None, target={"conversion": 0.5})
    assert result["feed_rate_kg_s"] == approx(2 * 4 * 0.05608)


def test_what_is_adjusted_or_ignored_is_said(design):
    result = design("mixed-flow", feed={"mass_fraction": [30, 40, 29]}, solid={"density": "1 kg/m3"})
    assert result["warnings"] == [
        "[feed] mass_fraction sums to 99 and was scaled to the whole.",
        "Not used by this design: [solid] density.",
    ]


@pytest.mark.parametrize(
    ("example", "changes", "message"),
    [
        ("mixed-flow", {"reactor": {"bed_mas": "1 kg"}}, "Did you mean 'bed_mass'"),
        ("mixed-flow", {"kinetic": {}}, "Did you mean 'kinetics'"),
        ("mixed-flow", {"gas": {}}, r"called \[fluid\]"),
        ("mixed-flow", {"feed": {"stages": 2}}, r"belongs in \[reactor\]"),
        ("mixed-flow", {"kinetics": {"tau": 10}}, r"\[kinetics\] tau = 10 has no unit"),
        ("mixed-flow", {"kinetics": {"tau": "10 kg"}}, "not a unit of time"),
        ("mixed-flow", {"kinetics": {"tau": "-1 s"}}, "above zero"),
        ("mixed-flow", {"kinetics": {"k_s": "1 m/s"}}, "both tau and k_s"),
        ("mixed-flow", {"kinetics": {"radius": None}}, "size at which τ holds"),
        ("mixed-flow", {"kinetics": {"model": "avrami", "n": 2}}, "size_exponent = a number"),
        ("mixed-flow", {"kinetics": {"model": "mixed"}}, "tau_film, tau_ash, tau_reaction"),
        (
            "mixed-flow",
            {"kinetics": {"temperature": "20 C"}, "reactor": {"temperature": "50 C"}},
            "activation_energy",
        ),
        ("mixed-flow", {"feed": {"mass_fraction": [0.3, 0.4, 0.2]}}, "sums to 0.9"),
        ("mixed-flow", {"feed": {"mass_fraction": [0.5, 0.5]}}, "2 values for 3 sizes"),
        ("mixed-flow", {"reactor": {"stages": 2.5}}, "whole number"),
        ("mixed-flow", {"reactor": {"stages": 2, "flow": "plug"}}, "does not apply"),
        ("mixed-flow", {"reactor": {"residence_time": "1 h"}}, "two of the three"),
        ("mixed-flow", {"reactor": NO_BED}, "how long the solids stay"),
        ("mixed-flow", {"reactor": {"flow": "rtd"}}, r"needs a \[tracer\]"),
        ("mixed-flow", {"target": {"conversion": 0.9}}, "also sets a target"),
        ("mixed-flow", {"reactor": NO_BED, "target": {"conversion": 90}}, 'write "90%"'),
        ("mixed-flow", {"reactor": NO_BED, "target": {"conversion": 1}}, "cannot be reached.*0.999"),
        ("stages", {"target": {"conversion": 0.98}}, "levels off at x_max = 0.98"),
        ("stages", {"kinetics": {"x0": 0.96}}, "initial jump alone"),
        ("gas-balance", {"fluid": {"supply": 0.9}}, "can convert only 0.9"),
        ("rtd", {"fluid": {"flow": "cocurrent", "supply": 2}}, "solids in plug flow"),
        ("moving-bed", {"fluid": {"supply": 0.8}}, "can convert only 0.8"),
        ("elutriation", {"reactor": {"bed_mass": "200 kg"}}, "no steady state.*under 145.1 kg"),
        (
            "elutriation",
            {"reactor": NO_BED, "target": {"conversion": 0.95}},
            "with no overflow the most is 0.8",
        ),
        ("bubbling-bed", {"reactor": {"bed_mass": "1 t"}}, "already fix its mass"),
        (
            "bubbling-bed",
            {"reactor": {"height": None}, "feed": {"rate": "4 kg/s"}, "target": {"conversion": 0.9}},
            "only 0.7488",
        ),
        ("growing", {"reactor": NO_BED | {"overflow": "0 kg/s"}}, "no steady state"),
        ("growing", {"reactor": {"overflow": "1 kg/s"}}, "exactly two"),
        ("rtd", {"tracer": {"time": [0, 1, 2], "signal": [0, 0.8, 1]}}, "response to a step"),
        ("properties", {"solid": {"stoichiometry": None}}, "stoichiometry is missing"),
    ],
)
def test_refusals_say_what_to_change(design, example, changes, message):
    with pytest.raises(InputError, match=message):
        design(example, **changes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_on_windows(tmp_path, datasets, encoding):
    text = (datasets / "design" / "mixed-flow.toml").read_text().replace(" um", " µm").replace("\n", "\r\n")
    (tmp_path / "case.toml").write_bytes(text.encode(encoding))
    assert fitkit.design(tmp_path / "case.toml").to_dict()["conversion"] == approx(0.77760, abs=1e-5)


def test_errors_name_the_file(tmp_path):
    (tmp_path / "case.toml").write_text("[kinetics]\ntau = 10 min\n")
    with pytest.raises(InputError, match=r"^case\.toml: this is not valid TOML.*line 2.*in quotes"):
        fitkit.design(tmp_path / "case.toml")
    with pytest.raises(InputError, match=r"absent\.toml: cannot read"):
        fitkit.design(tmp_path / "absent.toml")


ODD_VALUES = [
    None,
    0,
    -1,
    0.5,
    3,
    True,
    "",
    "x",
    "theory",
    [],
    [1, 2],
    {},
    float("nan"),
    10**400,
    "1e-25 s",
    "1e25 kg",
]


@given(data=st.data())
def test_a_mangled_case_gives_an_answer_or_a_message(design, data):
    example = data.draw(st.sampled_from(["mixed-flow", "rtd", "elutriation", "properties", "instantaneous"]))
    given_case = design(example)["options"]
    table = data.draw(st.sampled_from(sorted(given_case)))
    change = {data.draw(st.sampled_from(sorted(given_case[table]))): data.draw(st.sampled_from(ODD_VALUES))}
    try:
        result = design(example, **{table: change})
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert closes(json.loads(json.dumps(result, allow_nan=False)))
