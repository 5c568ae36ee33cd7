import json

import numpy as np
import pytest
from pytest import approx

import fitkit
from fitkit import InputError

T_975_AT_5 = 2.570582
HALF = {"reactor": {"flow": "mixed"}, "target": {"conversion": 0.5}}  # uniform conversion then takes t̄ = τ


def law(model="uniform", variances=(0.01,), **values):
    values = {"ln_tau_s": np.log(100), **values}
    return {
        "model": model,
        "step": model,
        "weight": 0.5,
        "names": list(values),
        "values": list(values.values()),
        "covariance": np.diag(np.pad(variances, (0, len(values) - len(variances)))).tolist(),
        "dof": 5.0,
        "reference": {"radius_m": 1e-4, "temperature_K": 300.0, "concentration": 1000.0},
        "measured_range": {"radius_m": [5e-5, 2e-4] if "size_exponent" in values else [1e-4, 1e-4]},
        "note": None,
    }


def fit(*laws, **series):
    series = {"name": "X", "concentration_kind": "molar concentration", "scale_up": list(laws), **series}
    return {"schema": 1, "kind": "kinetics", "options": {}, "series": [series]}


def ends(estimate):
    return estimate["low"], estimate["high"]


def test_the_error_of_tau_becomes_students_interval(design):
    result = design(kinetics={"from": fit(law())}, feed={"rate": "2 kg/s"}, **HALF)
    expected = 200 * np.exp(0.1 * T_975_AT_5 * np.array([-1, 1]))
    assert result["bed_mass_kg"] == approx(200)
    assert ends(result["range"]["bed_mass_kg"]) == approx(expected, rel=1e-5)


def test_the_error_of_a_slope_grows_with_the_distance(design):
    source = fit(law(variances=(0.01, 0.04), size_exponent=1.5))
    result = design(kinetics={"from": source}, feed={"radius": "0.4 mm"}, **HALF)
    spread = np.hypot(0.1, 0.2 * np.log(4))
    expected = 800 * np.exp(spread * T_975_AT_5 * np.array([-1, 1]))
    assert ends(result["range"]["residence_time_s"]) == approx(expected, rel=1e-4)
    assert any("outside what was measured" in warning for warning in result["warnings"])


def test_a_curved_answer_matches_plain_sampling(design):
    source = fit(law(variances=(0.04, 0.0016), x_max=0.8))
    result = design(kinetics={"from": source}, **HALF)
    random = np.random.default_rng(1)
    draws = random.normal(size=(2, 400_000)) * np.sqrt(5 / random.chisquare(5, 400_000))
    headroom = np.clip(0.8 + 0.04 * draws[1], 0.5 + 1e-12, 1) - 0.5
    expected = np.quantile(100 * np.exp(0.2 * draws[0]) * 0.5 / headroom, [0.025, 0.975])
    assert ends(result["range"]["residence_time_s"]) == approx(expected, rel=0.05)
    assert design(kinetics={"from": source}, **HALF) == result


def test_the_range_holds_every_rival(design):
    plug = {"reactor": {"flow": "plug", "residence_time": "50 s"}}
    source = fit(law("reaction", (0.0,)), law("film", (0.0,)))
    result = design(kinetics={"from": source}, **plug)
    assert (result["conversion"], *ends(result["range"]["conversion"])) == approx((0.875, 0.5, 0.875))
    alone = design(kinetics={"from": source, "model": "film", "rivals": False}, **plug)
    assert [(one["model"], one["conversion"]["value"]) for one in alone["models"]] == [("film", approx(0.5))]


def test_a_rival_that_cannot_reach_the_target_opens_the_range(tmp_path):
    result = fitkit.design({"kinetics": {"from": fit(law(), law("ash", x_max=0.4))}, **HALF})
    assert result.to_dict()["range"]["residence_time_s"]["high"] is None
    assert "no upper limit" in " ".join(str(result).split()) and "out of reach" in str(result)
    assert (result.report(tmp_path) / "report.pdf").is_file()


def test_a_rival_whose_initial_jump_meets_the_target(tmp_path):
    case = {"kinetics": {"from": fit(law(), law("ash", x0=0.6))}, "target": HALF["target"]}
    result = fitkit.design(case | {"reactor": {"flow": "mixed", "bed_mass": "1 t"}})
    assert result.to_dict()["range"]["residence_time_s"]["low"] == 0
    assert "met at once" in str(result)
    assert (result.report(tmp_path) / "report.pdf").is_file()


@pytest.mark.parametrize(
    ("plant", "key", "assumption", "factor"),
    [
        ({"feed": {"radius": "0.2 mm"}}, "size_exponent", "theory", 4),
        ({"feed": {"radius": "0.2 mm"}}, "size_exponent", 1, 2),
        ({"reactor": {"temperature": "600 K"}}, "activation_energy", "4.988678 kJ/mol", np.exp(-1)),
        ({"fluid": {"concentration": "4 mol/L"}}, "concentration_order", 0.5, 0.5),
        ({"fluid": {"flow": "mixed", "supply": 2}}, "concentration_order", "theory", 1),
    ],
)
def test_an_unmeasured_rescaling_needs_a_stated_assumption(design, plant, key, assumption, factor):
    plant = HALF | plant | {"reactor": HALF["reactor"] | plant.get("reactor", {})}
    with pytest.raises(InputError, match=f"never measured.*{key} ="):
        design(kinetics={"from": fit(law("ash"))}, **plant)
    assert design(kinetics={"from": fit(law("ash")), key: assumption}, **plant)["tau_s"] == approx(
        100 * factor
    )


def test_the_conditions_that_were_measured_need_no_assumption(design):
    same = {"feed": {"diameter": "200 um"}, "fluid": {"concentration": "1 M"}, "target": HALF["target"]}
    result = design(kinetics={"from": fit(law())}, reactor={"flow": "mixed", "temperature": "26.9 C"}, **same)
    assert (result["tau_s"], result["warnings"]) == (approx(100), [])


def test_jitter_between_runs_is_one_condition(design):
    source = fit(law() | {"measured_range": {"temperature_K": [299.5, 300.5]}})
    result = design(
        kinetics={"from": source}, reactor={"flow": "mixed", "temperature": "300.4 K"}, target=HALF["target"]
    )
    assert (result["tau_s"], result["warnings"]) == (approx(100), [])


def test_a_condition_that_the_fit_did_not_record_must_be_stated(design):
    source, feed = fit(law("ash") | {"reference": {}, "measured_range": {}}), {"radius": "2 mm"}
    with pytest.raises(InputError, match="does not record the size"):
        design(kinetics={"from": source, "size_exponent": 2}, feed=feed, **HALF)
    stated = {"from": source, "size_exponent": 2, "radius": "1 mm"}
    assert design(kinetics=stated, feed=feed, **HALF)["tau_s"] == approx(400)


def test_mixed_control_follows_the_measured_exponent_unless_theory_is_asked_for(design):
    source = fit(law("mixed", size_exponent=1.25, film_share=0.0, ash_split=0.5))
    measured = design(kinetics={"from": source}, feed={"radius": "0.2 mm"}, **HALF)
    theory = design(kinetics={"from": source, "size_exponent": "theory"}, feed={"radius": "0.2 mm"}, **HALF)
    assert (measured["tau_s"], theory["tau_s"]) == approx((100 * 2**1.25, 300))
    assert (measured["ash_share"], theory["ash_share"]) == approx((2 / 3, 2 / 3))


def test_a_fitted_size_mixture_is_the_default_feed(design):
    sieve = {"radius_m": [5e-5, 1e-4, 2e-4], "mass_fraction": [0.3, 0.4, 0.3]}
    reactor = {"flow": "mixed", "residence_time": "100 s"}
    source = fit(law("reaction", ln_tau_s=np.log(115)) | {"reference": {}}, sieve=sieve)
    result = design(kinetics={"from": source}, reactor=reactor)
    assert (result["conversion"], result["warnings"]) == (approx(0.77760, abs=1e-5), [])
    with pytest.raises(InputError, match="never measured how τ changes with size"):
        design(kinetics={"from": source}, reactor=reactor, feed={"radius": "0.1 mm"})


def test_a_fitted_lag_counts_unless_the_case_removes_it(design):
    source, reactor = fit(law("film", lag_s=20.0)), {"flow": "plug", "residence_time": "50 s"}
    delayed = design(kinetics={"from": source}, reactor=reactor)
    assert delayed["conversion"] == approx(0.3) and "lag_s = 20" in " ".join(delayed["assumptions"])
    assert design(kinetics={"from": source, "lag": "0 s"}, reactor=reactor)["conversion"] == approx(0.5)


def test_cautions_and_the_simulated_label_carry_over():
    source = fit(law() | {"note": "at its bound", "covariance": [[None]]}) | {"simulated": True}
    result = fitkit.design({"kinetics": {"from": source}, **HALF})
    assert ends(result.to_dict()["models"][0]["residence_time_s"]) == (None, None)
    assert "Caution: at its bound" in " ".join(str(result).split()) and "Simulated" in str(result)


@pytest.mark.parametrize(
    ("source", "extra", "message"),
    [
        ({"kind": "downer"}, {}, "not the result of a kinetics fit"),
        (fit(law()) | {"schema": 2}, {}, "later fitkit"),
        (fit(law() | {"values": []}), {}, "damaged"),
        (fit(), {}, "found no τ"),
        (fit(law()), {"series": "Co"}, "is not in the fit"),
        (fit(law()) | {"series": [{"name": "Co"}, {"name": "Li"}]}, {}, "choose from the fit's Co, Li"),
        (fit(law()), {"model": "ash"}, 'model="ash"'),
        (fit(law()), {"temperature": "400 K"}, r"goes in \[reactor\]"),
    ],
)
def test_results_that_cannot_be_used(design, source, extra, message):
    with pytest.raises(InputError, match=message):
        design(kinetics={"from": source, **extra}, **HALF)


@pytest.fixture(scope="module")
def bench_bed(datasets):
    return fitkit.fit(datasets / "kinetics" / "textbook-bench-bed.csv", model="reaction")


@pytest.mark.parametrize(
    ("stages", "tonnes", "diameter"), [(1, approx(169.8, abs=0.1), 6.61), (2, approx(19.47, abs=0.01), 3.21)]
)
def test_textbook_scale_up_of_a_bench_bed(design, bench_bed, stages, tonnes, diameter):
    result = design("scale-up", kinetics={"from": bench_bed}, reactor={"stages": stages})
    assert result["bed_mass_kg"] / 1000 / stages == tonnes
    assert result["vessel_diameter_m"] == approx(diameter, abs=0.01)


def test_from_a_spreadsheet_to_a_reactor(tmp_path, datasets):
    fitted = fitkit.fit(datasets / "kinetics" / "simulated-three-sizes.csv")
    (tmp_path / "result.json").write_text(json.dumps(fitted.to_dict()))
    (tmp_path / "case.toml").write_text(
        '[kinetics]\nfrom = "result.json"\n[feed]\ndiameter = "300 um"\n'
        '[reactor]\nflow = "mixed"\nresidence_time = "18 h"\n'
    )
    result = fitkit.design(tmp_path / "case.toml").to_dict()
    low, high = ends(result["range"]["conversion"])
    assert result["simulated"]
    assert 0.9 < low < 0.93805 < high < 0.96  # the true τ is 360 min, a third of the stay


@pytest.mark.parametrize("flow", ["cocurrent", "countercurrent"])
def test_a_trains_range_is_that_of_tau(design, flow):
    result = design(
        kinetics={"from": fit(law("ash")), "concentration_order": 1},
        fluid={"flow": flow, "supply": 1.2},
        reactor={"flow": "mixed", "stages": 4},
        target={"conversion": 0.97},
    )
    expected = result["residence_time_s"] * np.exp(0.1 * T_975_AT_5 * np.array([-1, 1]))
    assert ends(result["range"]["residence_time_s"]) == approx(expected, rel=2e-3)


def test_a_starved_trains_range_stays_within_its_reagent(design):
    result = design(
        kinetics={"from": fit(law("ash")), "concentration_order": 0.5},
        fluid={"flow": "countercurrent", "supply": 0.6},
        reactor={"flow": "mixed", "stages": 5, "residence_time": "1 h"},
    )
    assert ends(result["range"]["conversion"]) == approx((0.6, 0.6), abs=1e-5)


def test_weights_add_up_and_the_answer_is_rounded_to_its_range():
    laws = [
        law(name) | {"weight": weight} for name, weight in (("uniform", 0.92), ("ash", 0.19), ("film", 0.098))
    ]
    result = fitkit.design({"kinetics": {"from": fit(*laws)}, "feed": {"rate": "0.5682 t/s"}, **HALF})
    assert sum(model["weight"] for model in result.to_dict()["models"]) == approx(1)
    rows = [line.split() for line in str(result).splitlines() if line.startswith("  ")]
    assert sum(int(row[1]) for row in rows if row[:1] in (["uniform"], ["ash"], ["film"])) == 100
    assert "a bed mass of 57 t." in str(result)


def test_the_error_of_a_second_metal_reaches_the_range(design):
    """Only iron is uncertain, so the ends of the range are the trains at the ends of its interval."""
    source = fit(law(variances=(1e-10,)), name="Zn")
    source["series"] += fit(law(variances=(0.25,), ln_tau_s=np.log(900)), name="Fe")["series"]

    def run(**iron):
        return design(
            kinetics={"from": source, "series": "Zn", "concentration_order": 1},
            solid={"consumption": "700 kg/t"},
            metals={"Fe": {"consumption": "300 kg/t", "concentration_order": 1, **iron}},
            fluid={"flow": "cocurrent", "dose": "900 kg/t"},
            reactor={"flow": "mixed", "stages": 2, "residence_time": "20 min"},
        )

    taus = 900 * np.exp(0.5 * T_975_AT_5 * np.array([-1, 1]))
    expected = [run(model="uniform", tau=f"{tau} s")["conversion"] for tau in taus]
    assert ends(run()["range"]["conversion"]) == approx(expected, abs=2e-4)


@pytest.mark.parametrize("feed", [{"p80": "75 um", "slope": 1.2}, {"diameter": "75 um"}])
def test_a_p80_replaces_a_fitted_spread_of_sizes(design, feed):
    def conversion(**spread):
        source = fit(law("reaction", size_exponent=1.0, **spread))
        reactor = {"flow": "mixed", "residence_time": "1 min"}
        return design(kinetics={"from": source}, feed=feed, reactor=reactor)["conversion"]

    assert (conversion(geometric_deviation=2.0) == approx(conversion())) == ("p80" in feed)


@pytest.mark.parametrize(
    "departures", [{"geometric_deviation": 2.0}, {"fast_fraction": 0.3, "speed_ratio": 12.0}]
)
def test_one_tank_is_the_mixed_reactor_for_a_real_solid_too(design, departures):
    def run(flow):
        kinetics = {"from": fit(law("ash", **departures)), "concentration_order": 1}
        return design(kinetics=kinetics, fluid={"flow": flow, "supply": 1.2}, **HALF)

    one, mixed = run("cocurrent"), run("mixed")
    assert one["residence_time_s"] == approx(mixed["residence_time_s"], rel=1e-5)
    assert ends(one["range"]["residence_time_s"]) == approx(
        ends(mixed["range"]["residence_time_s"]), rel=2e-3
    )


def test_models_are_weighed_by_their_steps(design):
    source = fit(
        law(),
        law("ash") | {"weight": 0.2},
        verdict={"probabilities": {"uniform": 0.6, "ash": 0.2, "film": 0.2}},
    )
    assert [one["weight"] for one in design(kinetics={"from": source}, **HALF)["models"]] == approx(
        [0.75, 0.25]
    )
