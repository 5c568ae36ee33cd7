"""The law of a whole study, against simulated papers whose truth is known."""

import warnings
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitkit
from benchmarks import _papers as papers
from benchmarks._papers import ACID, CELSIUS, SIZE, SOLIDS, STIRRING, TIME, TIMES, Leach
from fitkit.errors import InputError
from tests.kinetics.kinetics_cases import conversion, holds, series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = Path(__file__).parents[1] / "fixtures" / "cases"
MIXED = Leach(reaction=120, ash=80, film=60, solids_order=-0.2)


def first(fit):
    return fit.to_dict()["series"][0]


def said(fit):
    return " ".join(str(fit).split())


def rms(misses):
    return float(np.sqrt(np.mean(np.square(misses))))


@pytest.fixture(scope="module")
def five_factors():
    return fitkit.fit(CASES / "five-factors.xlsx")


@pytest.fixture(scope="module")
def mixed():
    return fitkit.fit(MIXED.paper())


def test_pure_reaction_control_has_no_share_of_diffusion():
    found = series(CASES / "pure-reaction-exact.csv")
    assert (found["verdict"]["step"], found["verdict"]["strength"]) == ("reaction", "decisive")
    assert found["resistances"]["shares"]["reaction"]["value"] == approx(1, abs=0.02)


def test_five_factors_give_their_own_numbers_and_a_decisive_verdict(five_factors):
    found = first(five_factors)
    assert (found["verdict"]["step"], found["verdict"]["strength"]) == ("reaction", "decisive")
    assert holds(found["activation_energy_J_mol"], 55e3) and holds(found["concentration_order"], 0.7)
    assert holds(found["size_exponent"], 1) and holds(found["further_orders"]["solid/liquid"], -0.3)
    assert found["next_runs"] == []


def test_stirring_stops_mattering(five_factors):
    assert 60 * first(five_factors)["stirring_limit_per_s"] == approx(400)
    assert "From 400 rpm up, stirring has no effect" in said(five_factors)
    centre = {TIME: 107.0, CELSIUS: 60, ACID: 1.5, SIZE: 63.05, SOLIDS: 50}
    found = five_factors.predict(pd.DataFrame(centre | {STIRRING: [200, 400, 800]}))
    for column in ("law", "conversion"):
        slow, *fast = found[column]
        assert fast == approx([0.9, 0.9], abs=0.012) and fast[0] == approx(fast[1], abs=1e-3) and slow < 0.8


def test_a_model_that_is_asked_for_shows_its_misfit():
    fit = fitkit.fit(
        CASES / "five-factors.xlsx",
        model="ash",
        exclude=["Stirring speed, 200 rpm", "Stirring speed, 300 rpm"],
    )
    found = first(fit)
    assert (found["model"], found["departures"], found["verdict"]["step"]) == ("ash", [], "reaction")
    assert not {"warm_up_s", "lag_s", "fast_fraction"} & set(found["law"]["parameters"])
    assert found["law"]["rmse"] > 0.04 and "The ash model misses the data" in said(fit)


@pytest.mark.parametrize("seed", range(3))
def test_advice_names_no_run_that_is_there(seed):
    table = Leach(reaction=2500).paper(seed, (SIZE, STIRRING, CELSIUS), noise=0.02, scatter=0.5)
    found = series(table)
    assert found["next_runs"]
    for advised in found["next_runs"]:
        new = 2e6 * advised["radius_m"], advised["temperature_K"] - 273.15, 60 * advised["stirring_per_s"]
        assert not all(
            np.isclose(table[name], at).any() for name, at in zip((SIZE, CELSIUS, STIRRING), new, strict=True)
        )


def test_a_condition_that_the_fast_runs_share_raises_no_library_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert holds(series(CASES / "runtime-warning.csv")["activation_energy_J_mol"], 25e3)


def test_two_models_in_one_answer_are_explained():
    fit = fitkit.fit(CASES / "headline-and-table-differ.csv")
    assert (first(fit)["verdict"]["step"], first(fit)["model"]) == ("ash", "avrami")
    assert "The numbers are for the model that follows the readings most closely, Avrami." in said(fit)


def test_each_resistance_has_its_own_energy_and_share(mixed):
    found = first(mixed)
    parameters, reference = found["law"]["parameters"], found["scale_up"][0]["reference"]
    assert holds(parameters["reaction_activation_energy_J_mol"], 55e3)
    assert holds(parameters["ash_activation_energy_J_mol"], 20e3)
    size, acid = 2e4 * reference["radius_m"], reference["concentration"] / 1e3
    colder = (1 / reference["temperature_K"] - 1 / 333.15) / 8.314
    reaction, ash = (
        120 * size / acid**0.7 * np.exp(55e3 * colder),
        80 * size**2 / acid * np.exp(20e3 * colder),
    )
    assert holds(found["resistances"]["shares"]["reaction"], reaction / (reaction + ash))
    assert holds(
        parameters["reference_tau_s"], 60 * (reaction + ash) * (reference["solid/liquid"] / 50) ** 0.2
    )
    assert found["resistances"]["activation_energy_J_mol"]["ash"] == parameters["ash_activation_energy_J_mol"]


def test_three_factors_change_at_once(mixed):
    changes = [
        {CELSIUS: 80.0, SIZE: 200.0, ACID: 0.5},
        {CELSIUS: 40.0, SIZE: 50.0, ACID: 2.0},
        {CELSIUS: 70.0, SOLIDS: 200.0, STIRRING: 300.0},
    ]
    misses = [mixed.law().conversion(papers.rows(at, TIMES)) - MIXED.conversion(at, TIMES) for at in changes]
    assert rms(misses) < 0.02


def test_the_stated_misses_are_those_of_the_law(mixed):
    table, law = MIXED.paper(), first(mixed)["law"]
    misses = mixed.law().conversion(table.drop(columns="X")) - table["X"]
    assert law["rmse"] == approx(rms(misses), rel=0.01)
    for run in first(mixed)["runs"]:
        assert run["law_rmse"] == approx(rms(misses[table["run"] == run["name"]]), rel=0.01)
    assert law["own_curves_rmse"] == approx(0.01, abs=0.003) and law["missed_runs"] == []


def test_the_withheld_miss_is_that_of_refitting_without_each_run():
    table, options = Leach().paper(factors=(CELSIUS, ACID), scatter=0.12), {"model": "reaction", "terms": []}
    misses = [
        fitkit.fit(table.drop(run.index), departures=[], **options).law().conversion(run.drop(columns="X"))
        - run["X"]
        for _, run in table.groupby("run")
    ]
    law = series(table, departures=[], **options)["law"]
    assert law["withheld_rmse"] == approx(rms(misses), rel=0.1) and law["withheld_rmse"] > law["rmse"]


def test_the_scatter_between_runs_is_found():
    scatters = [series(Leach().paper(seed, scatter=0.1))["law"]["run_scatter"] for seed in range(3)]
    assert np.mean(scatters) == approx(0.1, rel=0.3)


def test_each_runs_own_tau_is_its_own_and_lies_around_the_law():
    table = Leach().paper(factors=(CELSIUS,), scatter=0.0, noise=0.003)
    slow = table["run"] == "run 1"
    table.loc[slow, "X"] = Leach(reaction=240).conversion({}, TIMES)
    taus = [run["tau_s"]["value"] / 60 for run in series(table, model="reaction")["runs"]]
    colder = 1 / (np.array([40, 50, 70, 80]) + 273.15) - 1 / 333.15
    assert taus == approx([240, *(200 * np.exp(55e3 / 8.314 * colder))], rel=0.03)


def passivating():
    """The rate peaks at 1 mol/L of acid, which no form of the law can follow."""
    table = Leach().paper(factors=(CELSIUS,), scatter=0.0)
    speeds = {0.25: 0.25, 0.5: 0.55, 1.5: 0.8, 2.0: 0.45, 3.0: 0.2}
    runs = [
        papers.rows({ACID: acid}, TIMES).assign(run=f"acid {acid}", X=Leach().conversion({}, TIMES * speed))
        for acid, speed in speeds.items()
    ]
    return pd.concat([table, *runs], ignore_index=True)


def test_a_law_that_misses_says_so_and_names_the_runs():
    fit = fitkit.fit(passivating())
    law = first(fit)["law"]
    assert "acid 3.0" in law["missed_runs"] and law["rmse"] > 4 * law["own_curves_rmse"]
    assert f"The law misses the data by {law['rmse']:.3f} in X" in said(fit)
    assert "'acid 3.0'" in said(fit) and "the law misses some runs" in str(fit.law())


def test_predict_adds_what_neighbouring_runs_show_apart_from_the_law():
    fit = fitkit.fit(passivating())
    found, truth = fit.predict(papers.rows({ACID: 2.5}, TIMES)), Leach().conversion({}, TIMES * 0.3)
    assert found["law"].to_numpy() == approx(fit.law().conversion(papers.rows({ACID: 2.5}, TIMES)))
    assert rms(found["conversion"] - truth) < min(0.03, rms(found["law"] - truth) / 3)


def test_predict_adds_little_to_a_law_that_holds(mixed):
    found = mixed.predict(papers.rows({CELSIUS: 65.0}, TIMES))
    assert found["conversion"].to_numpy() == approx(found["law"], abs=0.01)


def test_a_factor_with_no_effect_leaves_the_equation():
    fit = fitkit.fit(Leach().paper())
    found = first(fit)
    assert not any(symbol in " ".join(found["law"]["equations"]) for symbol in ("S/L", " N", "stirring"))
    assert found["further_orders"]["solid/liquid"]["note"] == "no effect seen"
    assert 60 * found["stirring_limit_per_s"] == approx(200)
    assert "From 200 rpm up, the lowest measured, stirring has no effect" in said(fit)


def test_a_film_that_never_goes_has_no_limit():
    tables = [
        papers.rows({STIRRING: speed}, TIMES).assign(X=conversion(TIMES, film=150 * (400 / speed) ** 0.6))
        for speed in (100.0, 200, 400, 800)
    ]
    found = series(pd.concat(tables))
    assert found["stirring_limit_per_s"] is None
    assert found["stirring_exponent"]["value"] == approx(0.6, abs=0.03)


def test_a_reagent_that_ran_out_is_no_order():
    fit = fitkit.fit(Leach(need=12).paper())
    found = first(fit)
    assert holds(found["law"]["parameters"]["reagent_need_mol_kg"], 12)
    assert found["concentration_order"]["value"] == approx(0.7, abs=0.1)
    assert holds(found["activation_energy_J_mol"], 55e3)
    assert "The reagent ran out, or nearly, in" in said(fit) and "mol/kg" in said(fit)


def test_a_stated_need_is_used_as_it_is():
    leach = Leach(need=12, order=1)
    fit = fitkit.fit(leach.paper(factors=(ACID, SOLIDS)), reagent_need="12 mol/kg")
    at = {ACID: 0.8, SOLIDS: 120.0}
    assert fit.law().conversion(papers.rows(at, TIMES)) == approx(leach.conversion(at, TIMES), abs=0.015)
    assert fit.law().params["reagent_need_mol_kg"].value == approx(12)


def test_an_order_that_no_chemistry_has_is_no_finding():
    tables = [
        papers.rows({ACID: acid}, TIMES).assign(X=conversion(TIMES, reaction=200 / acid**6))
        for acid in (0.8, 0.9, 1.0, 1.1, 1.2)
    ]
    fit = fitkit.fit(pd.concat(tables), departures=[])
    assert first(fit)["concentration_order"]["note"].startswith("no finding")
    assert "No order in concentration is given" in said(fit)
    assert "(no finding: beyond what any chemistry has)" in said(
        fit
    ) and "rder in concentration 2" not in said(fit)


def test_one_mistyped_reading_is_named_and_moves_little():
    table = Leach().paper(factors=(CELSIUS,))
    typed = table.assign(X=table["X"].mask((table["run"] == "run 3") & (table[TIME] == 45), 0.82))
    clean, fit = series(table), fitkit.fit(typed)
    assert [run["outlier_times_s"] for run in first(fit)["runs"]] == [[], [], [2700], [], []]
    assert "'run 3'" in " ".join(map(str, fit.to_dict()["warnings"]))
    for name, value in clean["law"]["parameters"].items():
        assert first(fit)["law"]["parameters"][name]["value"] == approx(value["value"], rel=0.01)


def test_a_programme_gives_each_resistance_its_own_energy(mixed):
    """Twenty minutes at 40 °C and then 80 °C. The core is where it was, whatever came before."""
    reached = MIXED.conversion({CELSIUS: 40.0}, 20.0)
    hot = {CELSIUS: 80.0}
    truth = MIXED.conversion(hot, MIXED.time_to(reached, hot) + np.array([10.0, 30]))
    rows = papers.rows({}, np.array([0, 20, 20.01, 30, 50])).assign(**{CELSIUS: [40, 40, 80, 80, 80]})
    assert mixed.law().conversion(rows)[-2:] == approx(truth, abs=0.015)


def test_params_are_lmfits_with_errors_and_correlations(five_factors):
    params, stored = five_factors.law().params, first(five_factors)["law"]["parameters"]
    assert isinstance(params, lmfit.Parameters) and list(params) == list(stored)
    energy = params["activation_energy_J_mol"]
    assert (energy.value, energy.vary) == (first(five_factors)["activation_energy_J_mol"]["value"], True)
    assert 200 < energy.stderr < 1000 and energy.user_data["low"] < 55e3 < energy.user_data["high"]
    assert energy.correl["size_exponent"] == approx(params["size_exponent"].correl["activation_energy_J_mol"])
    # A thinner film with a steeper power follows two slow runs just as well.
    assert params["film_ratio"].correl["slow_film_stirring_exponent"] < -0.9
    assert all(name in str(five_factors.law()) for name in params)


def test_every_parameter_can_be_held_by_its_name(mixed):
    for name, parameter in mixed.law().params.items():
        held = fitkit.fit(MIXED.paper(), fix={name: 0.9 * parameter.value}).law().params[name]
        assert (held.value, held.vary) == (approx(0.9 * parameter.value), False), name


def test_a_held_order_reaches_every_answer():
    fit = fitkit.fit(Leach().paper(factors=(ACID,)), model="reaction", fix={"concentration_order": 1})
    assert first(fit)["concentration_order"]["value"] == 1
    weak, strong = (
        fit.law().conversion(papers.rows({ACID: acid}, np.array([time])))
        for acid, time in ((0.5, 60), (2, 15))
    )
    assert weak == approx(strong)


def test_an_unknown_parameter_is_refused_with_the_nearest_name():
    with pytest.raises(InputError, match="concentration_order"):
        fitkit.fit(Leach().paper(factors=(ACID,)), fix={"concentration_ordre": 1})


def test_several_series_have_a_law_each():
    table = Leach().paper(factors=(CELSIUS,)).rename(columns={"X": "Zn extraction"})
    table["Fe extraction"] = Leach(reaction=600).paper(1, factors=(CELSIUS,))["X"]
    fit = fitkit.fit(table)
    with pytest.raises(InputError, match="Fe"):
        fit.law()
    for name, tau in (("Zn", 200), ("Fe", 600)):
        (label,) = (each["name"] for each in fit.to_dict()["series"] if name in each["name"])
        assert fit.law(label).conversion(papers.rows({}, TIMES)) == approx(
            conversion(TIMES, reaction=tau), abs=0.02
        )
