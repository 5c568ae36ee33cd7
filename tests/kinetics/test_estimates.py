import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, signal, stats

import fitkit
from fitkit.models import particle_models
from tests.kinetics.kinetics_cases import conversion, holds, runs, series, table

TIME = np.linspace(40, 400, 10)
SHAPES = {"z": 2.5, "n": 1.7, "psi": 6.0, "film_share": 0.25, "ash_split": 0.6}


@pytest.mark.parametrize(
    ("geometry", "product", "model"),
    [
        pytest.param(geometry, product, model, id=f"{geometry}-{product}-{model.name}")
        for geometry, product in [
            ("sphere", "firm"),
            ("sphere", "flaking"),
            ("cylinder", "firm"),
            ("plate", "firm"),
        ]
        for model in particle_models(geometry, product)
    ],
)
def test_known_parameters_are_recovered(geometry, product, model):
    shape = {parameter.name: SHAPES[parameter.name] for parameter in model.shape}
    tau = np.random.default_rng(len(model.name)).uniform(420, 600)
    data = table(TIME, model.conversion(TIME, tau, **shape))
    run = series(data, model=model.name, terms=[], geometry=geometry, product=product)["runs"][0]
    assert run["tau_s"]["value"] == pytest.approx(tau, rel=1e-5)
    # A plate's film and reaction have one curve, so only their sum can be found.
    if not (model.parts and geometry == "plate"):
        assert {name: run["parameters"][name]["value"] for name in shape} == pytest.approx(shape, rel=1e-3)


@pytest.mark.parametrize("step", ["film", "ash", "reaction"])
@pytest.mark.parametrize("term", ["x_max", "x0", "lag"])
def test_a_needed_term_is_found_unasked(step, term):
    time = np.linspace(10, 600, 30)
    truth = {"x_max": 1, "x0": 0, "lag": 0} | {term: {"x_max": 0.8, "x0": 0.25, "lag": 85}[term]}
    x = truth["x0"] + (truth["x_max"] - truth["x0"]) * conversion(time - truth["lag"], **{step: 450})
    found = series(table(time, x))
    assert (found["model"], found["terms"]) == (step, [term])
    run = found["runs"][0]
    assert run["tau_s"]["value"] == pytest.approx(450, rel=1e-4)
    assert run["parameters"][term.replace("lag", "lag_s")]["value"] == pytest.approx(truth[term], rel=1e-4)


def test_the_unit_of_time_changes_nothing():
    data = table(TIME, 0.85 * conversion(TIME, reaction=350), 0.02)
    expected = series(data)
    for unit, seconds in (("h", 3600), ("d", 86400)):
        found = series(data.rename(columns={"time (s)": f"time ({unit})"}))
        assert found["runs"][0]["tau_s"]["high"] == pytest.approx(
            seconds * expected["runs"][0]["tau_s"]["high"]
        )
        assert found["verdict"]["probabilities"] == pytest.approx(
            expected["verdict"]["probabilities"], abs=1e-4
        )


def test_the_same_input_gives_the_same_strict_json():
    data = runs(lambda radius: {"ash": radius**2}, "radius", [10, 20, 40])
    first, second = (json.dumps(fitkit.fit(data).to_dict(), allow_nan=False) for _ in range(2))
    assert first == second


def test_textbook_errors_of_a_straight_line():
    data = table(TIME, TIME / 500, 0.02)
    slope = TIME @ data["X"] / (TIME @ TIME)
    stderr = np.sqrt(((data["X"] - slope * TIME) ** 2).sum() / 9 / (TIME @ TIME))
    tau = series(data, model="film", terms=[], errors="independent")["runs"][0]["tau_s"]
    assert (tau["value"], tau["stderr"]) == pytest.approx((1 / slope, stderr / slope**2), rel=1e-6)
    # The profile interval of τ is the reciprocal of Student's interval of the slope.
    profiled, half = series(data, model="film", terms=[])["runs"][0]["tau_s"], stats.t.ppf(0.975, 9) * stderr
    assert (profiled["low"], profiled["high"]) == pytest.approx(
        (1 / (slope + half), 1 / (slope - half)), rel=1e-4
    )


def test_stated_errors_weigh_the_points_and_set_the_interval():
    sigma = np.where(TIME > 300, 0.2, 0.01)
    data = table(TIME, TIME / 500 + np.where(TIME > 300, 0.1, 0), sd=sigma)
    slope = (TIME / sigma**2) @ data["X"] / (TIME**2 / sigma**2).sum()
    tau = series(data, model="film", terms=[])["runs"][0]["tau_s"]
    assert tau["value"] == pytest.approx(1 / slope, rel=1e-6)
    assert tau["stderr"] == pytest.approx((TIME**2 / sigma**2).sum() ** -0.5 / slope**2, rel=1e-3)


def test_correlated_readings_widen_the_interval():
    time = np.linspace(0, 400, 3000)
    drift = signal.lfilter([0.002], [1, -0.95], np.random.default_rng(3).normal(size=time.size))
    data = table(time, conversion(time, reaction=500) + drift)
    honest, naive = (
        series(data, model="reaction", terms=[], errors=e)["runs"][0] for e in ("auto", "independent")
    )
    assert honest["tau_s"]["stderr"] / naive["tau_s"]["stderr"] == pytest.approx(
        np.sqrt(1.95 / 0.05), rel=0.3
    )
    assert honest["effective_points"] == pytest.approx(3000 * 0.05 / 1.95, rel=0.4)
    assert holds(honest["tau_s"], 500)


def test_a_parameter_at_its_bound_says_so():
    data = table(TIME, np.minimum(1.02 * conversion(TIME, reaction=300), 1.02), 0.003)
    result = fitkit.fit(data, model="reaction", terms=["x_max"]).to_dict()
    plateau = result["series"][0]["runs"][0]["parameters"]["x_max"]
    assert (plateau["value"], plateau["high"], plateau["note"]) == (1, 1, "at its bound")
    assert plateau["low"] < 1
    assert any("The plateau ran into the limit" in warning for warning in result["warnings"])


def test_a_curve_that_is_over_at_once_leaves_tau_open_below():
    data = table([0, 60, 120, 180, 240], np.array([0, 1, 0.99, 1.01, 1]))
    tau = series(data, model="reaction", terms=[])["runs"][0]["tau_s"]
    assert (tau["low"], tau["note"]) == (None, "not determined by the data")


def test_tau_far_beyond_the_data_is_called_an_extrapolation():
    found = series(table(TIME, conversion(TIME, ash=20_000), 0.002), model="ash")
    assert found["runs"][0]["tau_s"]["note"] == "far extrapolation"


def test_an_outlier_is_flagged_and_kept():
    data = table(TIME, conversion(TIME, reaction=500), 0.005)
    data.loc[4, "X"] += 0.15
    run = series(data, model="reaction", terms=[])["runs"][0]
    assert (run["outlier_times_s"], run["points"]) == ([200], 10)
    assert run["rss"] > 0.015


def test_a_zero_before_the_jump_does_not_drag_the_fit():
    time = np.append(0, TIME)
    run = series(table(time, (time > 0) * (0.3 + 0.7 * conversion(time, reaction=600))))["runs"][0]
    assert (run["tau_s"]["value"], run["parameters"]["x0"]["value"]) == pytest.approx((600, 0.3), rel=1e-4)


def test_fixed_parameters_are_held_and_marked():
    data = table(TIME, 0.9 * (1 - np.exp(-(((TIME - 30) / 150) ** 0.8))))
    run = series(data, model="avrami", terms=[], fix={"n": 0.8, "x_max": 0.9, "lag": "0.5 min"})["runs"][0]
    assert run["tau_s"]["value"] == pytest.approx(150)
    assert {estimate["note"] for estimate in run["parameters"].values()} == {"fixed"}


@pytest.mark.parametrize(
    ("step", "key", "coefficient", "tau"),
    [
        ("reaction", "k_s_m_s", 1e-5, 40_000 * 1e-4 / (0.5 * 1e-5 * 2000)),
        ("ash", "D_e_m2_s", 1e-10, 40_000 * 1e-8 / (6 * 0.5 * 1e-10 * 2000)),
        ("film", "k_g_m_s", 3e-6, 40_000 * 1e-4 / (3 * 0.5 * 3e-6 * 2000)),
    ],
)
def test_rate_coefficients(step, key, coefficient, tau):
    data = table(TIME, conversion(TIME, **{step: tau}), 0.005, radius=100, concentration=2)
    solid = {
        "density": "4 g/cm3",
        "molar_mass": "100 g/mol",
        "stoichiometry": "1/2",
        "diffusivity": "1e-9 m2/s",
    }
    found = series(data, model=step, **solid)["runs"][0]["coefficients"]
    assert holds(found[key], coefficient)
    assert found[key]["value"] == pytest.approx(coefficient, rel=0.02)
    assert found["k_g_predicted_m_s"]["value"] == pytest.approx(2 * 1e-9 / 2e-4)


def test_a_sieve_analysis_rescues_reaction_control():
    radii, fractions = np.array([15, 40, 100, 250]), np.array([0.25, 0.25, 0.25, 0.25])
    time = np.geomspace(10, 900, 14)
    x = sum(f * conversion(time, reaction=5 * radius) for radius, f in zip(radii, fractions, strict=True))
    sieve = pd.DataFrame({"radius (um)": radii, "mass fraction": fractions})
    assert series(table(time, x, 0.005))["verdict"]["step"] != "reaction"
    found = series(table(time, x, 0.005), sieve=sieve)
    assert found["verdict"]["step"] == "reaction"
    assert holds(found["runs"][0]["tau_s"], 5 * radii @ fractions)


ROASTER = pd.DataFrame(
    {"mean residence time (min)": [3, 10, 30, 50], "mean conversion": [0.84, 0.94, 0.985, 0.99]}
)


@pytest.mark.parametrize(
    ("model", "from_first", "from_all", "rss"),
    [
        ("uniform", 0.5714, 0.5774, 4.834e-5),
        ("reaction", 2.2093, 2.2386, 5.759e-5),
        ("ash", 2.9467, 2.9687, 4.215e-5),
        ("film", 1.0784, 1.0945, 6.646e-5),
    ],
)
def test_textbook_roaster(model, from_first, from_all, rss):
    first, whole = (series(data, model=model)["runs"][0] for data in (ROASTER[:1], ROASTER))
    assert first["tau_s"]["value"] / 60 == pytest.approx(from_first, abs=1e-4)
    assert whole["tau_s"]["value"] / 60 == pytest.approx(from_all, abs=1e-4)
    assert whole["rss"] == pytest.approx(rss, abs=1e-8)


def test_the_roaster_cannot_choose_a_model():
    verdict = series(ROASTER)["verdict"]
    assert verdict["strength"] == "undetermined"
    assert {"film", "ash", "reaction", "uniform"} <= set(verdict["plausible"])


def test_textbook_bench_bed():
    data = pd.DataFrame(
        {"diameter (um)": [200, 600], "bed mass (kg)": 1, "feed rate (kg/min)": 0.01, "X": [0.85, 0.64]}
    )
    found = series(data)
    assert found["verdict"]["step"] == "reaction"
    assert found["verdict"]["strength"] != "decisive"
    assert [run["tau_s"]["value"] / 60 for run in found["runs"]] == pytest.approx([68.38, 207.09], abs=0.01)
    assert found["size_exponent"]["value"] == pytest.approx(1.009, abs=0.001)


def test_a_lag_in_a_flow_reactor_costs_the_solids_that_leave_early():
    means = np.geomspace(20, 2000, 8)
    x = [
        integrate.quad(lambda t, m=mean: (1 - np.exp(-(t - 30) / 200)) * np.exp(-t / m) / m, 30, np.inf)[0]
        for mean in means
    ]
    data = pd.DataFrame({"mean residence time (s)": means, "X": x})
    run = series(data, model="uniform", terms=["lag"])["runs"][0]
    assert (run["tau_s"]["value"], run["parameters"]["lag_s"]["value"]) == pytest.approx((200, 30), rel=1e-4)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.full(10, 0.5), {}, "curve is flat"),
        (np.zeros(10), {}, "curve is flat.*run longer"),
        (1 - TIME / 500, {}, "falls with time"),
        (TIME / 500, {"model": "ahs"}, "Did you mean 'ash'"),
        (TIME / 500, {"terms": ["xmax"]}, "Did you mean 'x_max'"),
        (TIME / 500, {"errors": "none"}, "independent"),
        (TIME / 500, {"model": "ash", "fix": {"n": 1}}, "not a parameter of the ash model"),
        (TIME / 500, {"fix": {"n": -1}}, "out of range"),
        (TIME / 500, {"fix": {"lag": 30}}, "has no unit"),
        (TIME / 500, {"density": "4 g/cm3"}, "also need.*molar_mass.*stoichiometry.*radius"),
    ],
)
def test_unusable_input_is_explained(x, options, message):
    with pytest.raises(fitkit.InputError, match=message):
        fitkit.fit(table(TIME, x), **options)


@pytest.mark.parametrize(("plateaus", "common"), [((0.8, 0.8, 0.8), True), ((0.9, 0.7, 0.8), False)])
def test_a_slow_run_borrows_the_plateau_unless_the_runs_differ(plateaus, common):
    tables = [
        table(TIME, plateau * conversion(TIME, film=tau), 0.01, tau, run=f"run {tau}")
        for tau, plateau in zip((150, 250, 1200), plateaus, strict=True)
    ]
    slow = series(pd.concat(tables))["runs"][2]
    assert (slow["parameters"]["x_max"].get("note") == "common to all runs") == common
    assert holds(slow["tau_s"], 1200)
    assert (slow["tau_s"]["high"] / slow["tau_s"]["low"] < 1.15) == common


def test_a_raw_signal_hands_no_provisional_plateau_to_a_design():
    data = pd.DataFrame({"time (s)": TIME - 40, "mass (mg)": 20 - 6 * conversion(TIME - 40, reaction=600)})
    found = series(data, model="reaction")
    assert found["runs"][0]["tau_s"]["value"] == pytest.approx(600, rel=1e-4)
    assert found["scale_up"][0]["names"] == ["ln_tau_s"]


def test_tau_allows_for_a_close_rival_unless_the_model_was_chosen():
    time = np.linspace(20, 160, 8)
    data = table(time, conversion(time, film=600), 0.02, seed=1)
    open_choice, chosen = series(data), series(data, model="reaction")
    assert open_choice["model"] == "reaction"
    assert holds(open_choice["runs"][0]["tau_s"], 600)
    assert "also allows for film diffusion" in " ".join(open_choice["verdict"]["reasons"])
    assert not holds(chosen["runs"][0]["tau_s"], 600)
