"""Trains of tanks, against reference values, closed forms and particles followed one by one."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import fitkit
from fitkit import InputError
from fitkit.models import particle_model
from fitkit.reactors import residence_time_for

FLOWS = ("cocurrent", "countercurrent")


def train(design, model="reaction", flow="cocurrent", stages=3, time="90 min", kinetics=(), fluid=(), **more):
    reactor = {"flow": "mixed", "stages": stages, "residence_time": time, **more.pop("reactor", {})}
    return design(
        kinetics={"model": model, "tau": "25 min", **dict(kinetics)},
        fluid={"flow": flow, "supply": 1.1, **dict(fluid)},
        reactor=reactor,
        **more,
    )


def by_tank(result, key="conversion"):
    return np.array([tank[key] for tank in result["tanks"]])


@pytest.mark.parametrize(
    ("model", "flow", "expected"),
    [
        ("reaction", "cocurrent", (0.6461, 0.8405, 0.9188)),
        ("reaction", "countercurrent", (0.3317, 0.7844, 0.9645)),
        ("ash", "cocurrent", (0.7020, 0.8556, 0.9198)),
    ],
)
def test_the_reference_train(design, model, flow, expected):
    assert by_tank(train(design, model, flow)) == approx(expected, abs=2e-4)


def test_the_reference_train_sized_for_a_target(design):
    result = train(design, time=None, target={"conversion": 0.95})
    assert result["residence_time_s"] / 60 == approx(137.4, abs=0.1)
    assert result["by_stages"][2] == {"stages": 3, "residence_time_s": approx(result["residence_time_s"])}


def test_one_concentration_for_all_stages_keeps_its_answer_and_warns(design):
    result = train(design, flow="mixed", time=None, target={"conversion": 0.95})
    in_last_acid = residence_time_for(particle_model("reaction"), 1500 / (1 - 0.95 / 1.1), 0.95, stages=3)
    assert result["residence_time_s"] == approx(in_last_acid) and "tanks" not in result
    assert any('"cocurrent" or "countercurrent"' in warning for warning in result["warnings"])


def random_case(seed):
    random = np.random.default_rng(seed)
    kinetics = {"diameter": "100 um", "concentration_order": random.choice([0.3, 0.5, 1, 2]).item()}
    kinetics |= {"lag": f"{random.uniform(0, 20)} min"} if seed % 3 == 0 else {}
    kinetics |= {"x0": 0.1, "x_max": 0.93} if seed % 4 == 0 else {}
    sizes = random.uniform(20, 300, random.integers(1, 4))
    return random, {
        "model": ("reaction", "ash", "film")[seed % 3],
        "time": f"{10 ** random.uniform(0.5, 3)} min",
        "kinetics": kinetics,
        "fluid": {
            "supply": 10 ** random.uniform(-0.3, 0.6),
            "equilibrium_constant": 3 if seed % 5 == 0 else None,
        },
        "feed": {"diameter": [f"{size} um" for size in sizes], "mass_fraction": random.dirichlet(sizes / 50)},
    }


@pytest.mark.parametrize("seed", range(16))
def test_every_balance_closes(design, seed):
    random, case = random_case(seed)
    stages, flow = int(random.integers(2, 7)), FLOWS[seed % 2]
    added = random.uniform(0, 0.3, stages) * (random.random(stages) < 0.4)
    case["fluid"]["added"] = added
    ratios = {"volume_ratio": random.uniform(0.3, 2, stages)}
    result = train(design, flow=flow, stages=stages, reactor=ratios, **case)
    assert all(balance["closure"] < 1e-6 for balance in result["balances"].values())
    held, gained = by_tank(result, "concentration_ratio"), np.diff(by_tank(result), prepend=0)
    entering = np.append(1, held[:-1]) if flow == "cocurrent" else np.append(held[1:], 1)
    assert (entering - held) * result["supply"] + added == approx(gained, abs=1e-6)
    assert gained.min() >= 0 and held.min() >= 0


@pytest.mark.parametrize("seed", range(12))
def test_one_tank_is_the_mixed_reactor(design, seed):
    _, case = random_case(seed)
    one, mixed = (train(design, flow=flow, stages=1, **case) for flow in (FLOWS[seed % 2], "mixed"))
    assert one["conversion"] == approx(mixed["conversion"], abs=1e-6)
    assert one["gas_conversion"] == approx(mixed["gas_conversion"], abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_many_tanks_tend_to_plug_flow(design, seed):
    _, case = random_case(seed)
    case |= {"time": "40 min", "flow": FLOWS[seed % 2], "fluid": {"supply": 1.3}}
    plug = train(design, stages=None, reactor={"flow": "plug"}, **case)["conversion"]
    coarse, fine = (plug - train(design, stages=count, **case)["conversion"] for count in (10, 60))
    assert 0 < fine < min(coarse / 3, 0.01)


@pytest.mark.parametrize("flow", FLOWS)
def test_the_tanks_convert_particles_as_their_concentrations_say(design, flow):
    kinetics = {"lag": "12 min", "concentration_order": 0.7, "x0": 0.05, "x_max": 0.9}
    fluid, reactor = {"supply": 0.8, "added": [0, 0.3, 0]}, {"volume_ratio": [1, 3, 2]}
    result = train(design, flow=flow, kinetics=kinetics, fluid=fluid, reactor=reactor)
    stays = np.random.default_rng(0).exponential([15, 45, 30], (400_000, 3))
    reacting = np.diff(np.maximum(stays.cumsum(axis=1) - 12, 0), prepend=0)
    reduced = (reacting * by_tank(result, "concentration_ratio") ** 0.7).cumsum(axis=1) / 25
    followed = 0.05 + 0.85 * (1 - np.maximum(1 - reduced, 0) ** 3).mean(axis=0)
    assert by_tank(result) == approx(followed, abs=1.5e-3)


def test_unequal_tanks_in_fresh_fluid(design):
    reactor, fresh = {"volume_ratio": [1, 2]}, {"supply": None}
    result = train(design, "uniform", "uniform", None, "75 min", fluid=fresh, reactor=reactor)
    assert by_tank(result) == approx([1 - 1 / 2, 1 - 1 / 6], abs=1e-6)


@pytest.mark.parametrize("order", [0.1, 0.5])
def test_a_starved_countercurrent_train_uses_all_its_reagent(design, order):
    kinetics = {"concentration_order": order, "x0": 0.2}
    result = train(design, "ash", "countercurrent", 6, "5 h", kinetics, {"supply": 0.5})
    assert result["conversion"] == approx(0.5, abs=1e-6) and not result["warnings"]


ZINC = {
    "kinetics": {"model": "uniform", "tau": "20 min"},
    "solid": {"grade": "50%", "molar_mass": "65.38 g/mol", "stoichiometry": 1, "density": "4000 kg/m3"},
    "feed": {"rate": "10 t/h", "pulp_density": "200 g/L"},
    "fluid": {"flow": "cocurrent", "concentration": "180 g/L", "molar_mass": "98.08 g/mol"},
    "reactor": {"flow": "mixed", "tank_volume": "52.5 m3"},
}
ACID = 0.5 * 98.08 / 65.38  # t per t of ore


def zinc(design, **changes):
    return design(**{table: ZINC.get(table, {}) | changes.get(table, {}) for table in ZINC | changes})


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"feed": {"pulp_density": f"{100 / 6}% solids"}},
        {"feed": {"pulp_density": f"{1000 / 5.25} g/L slurry"}},
        {"feed": {"pulp_density": None}, "fluid": {"rate": "50 m3/h"}},
        {"feed": {"rate": None}, "fluid": {"rate": "50 m3/h"}},
        {"fluid": {"concentration": None, "dose": "900 kg/t"}},
        {"fluid": {"concentration": None, "rate": "9 t/h"}},
        {"fluid": {"concentration": None, "supply": 0.9 / ACID}},
        {"fluid": {"concentration": f"{180 / 98.08} M", "dose": "900 kg per tonne"}},
        {"solid": {"consumption": f"{1000 * ACID} kg/t", "stoichiometry": None, "molar_mass": None}},
    ],
)
def test_a_leach_in_any_of_an_engineers_terms(design, changes):
    """50 m³/h of liquor and 2.5 of solids stay for an hour, three times 1/k."""
    expected = brentq(lambda x: 3 * (1 - x * ACID / 0.9) * (1 - x) - x, 0, 1)
    result = zinc(design, **changes)
    assert result["residence_time_s"] == approx(3600) and result["conversion"] == approx(expected, abs=1e-6)
    assert result["tanks"][0]["concentration_kg_m3"] == approx(180 - 200 * ACID * expected, abs=1e-3)
    assert result["streams"][-1]["metals_kg_s"]["metal"] * 3.6 == approx(5 * expected, abs=1e-5)
    assert not result["warnings"]


def test_given_tanks_and_a_target_give_the_ore_rate(design):
    rated = zinc(design, reactor={"tank_volume": ["30 m3", "60 m3"]})
    sized = zinc(
        design,
        reactor={"tank_volume": ["30 m3", "60 m3"]},
        feed={"rate": None},
        target={"conversion": rated["conversion"]},
    )
    assert sized["feed_rate_kg_s"] * 3.6 == approx(10) and by_tank(sized, "volume_m3") == approx([30, 60])


def test_two_metals_share_the_acid(design):
    iron = {
        "model": "uniform",
        "tau": "2 h",
        "grade": "10%",
        "molar_mass": "55.85 g/mol",
        "stoichiometry": "2/3",
    }
    result = zinc(design, metals={"Fe": iron})

    def recoveries(c):
        return np.array([3 * c / (1 + 3 * c), 0.5 * c / (1 + 0.5 * c)])

    left = brentq(lambda c: 0.9 * (1 - c) - recoveries(c) @ [ACID, 0.1 * 1.5 * 98.08 / 55.85], 0, 1)
    assert [result["conversion"], result["metals"][0]["conversion"]] == approx(recoveries(left), abs=1e-6)


@pytest.mark.parametrize(
    ("distribution", "passing"),
    [("rosin-rammler", lambda d: 1 - 0.2 ** (d**1.3)), ("gates-gaudin-schuhmann", lambda d: 0.8 * d**1.3)],
)
def test_a_p80_gives_the_conversion_of_its_whole_distribution(design, distribution, passing):
    edges = np.geomspace(1e-5, 30, 20_000)
    shares, ratio = np.diff(np.minimum(passing(edges), 1)), np.sqrt(edges[1:] * edges[:-1])
    expected = 1 - shares @ (1 + np.expm1(-ratio) / ratio)
    result = design(
        kinetics={"model": "film", "tau": "1 h", "diameter": "75 um", "size_exponent": 1},
        feed={"p80": "75 um", "slope": 1.3, "distribution": distribution},
        reactor={"flow": "mixed", "residence_time": "1 h"},
    )
    assert result["conversion"] == approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"fluid": {"molar_mass": None}}, r"\[fluid\] molar_mass is missing"),
        ({"fluid": {"dose": "500 kg/t"}}, "0.556 times what the liquor carries"),
        ({"fluid": {"rate": "80 m3/h"}}, "needs 50 m³/h of liquor"),
        ({"fluid": {"flow": None}}, r"\[fluid\] flow is missing"),
        ({"fluid": {"added": ["5 kg/t"] * 2}}, "one value for each"),
        ({"fluid": {"flow": "mixed", "added": ["5 kg/t"]}}, "needs a train"),
        ({"feed": {"pulp_density": 20}}, "no unit that fits"),
        ({"feed": {"pulp_density": "95%"}}, "denser than a packed bed"),
        ({"reactor": {"stages": 3, "tank_volume": ["1 m3"] * 2}}, "2 values for 3 stages"),
        ({"metals": {"Fe": {"grade": "10%", "consumption": "90 kg/t"}}}, r"for Fe, .*\[metals.Fe\]"),
        ({"metals": {"tau": "1 h"}}, r"\[metals.Fe\]"),
    ],
)
def test_refusals_say_what_to_change(design, changes, advice):
    with pytest.raises(InputError, match=advice):
        zinc(design, **changes)


def test_a_train_is_never_said_to_have_a_bed_mass(datasets):
    for example in ("leach-train", "stages"):
        assert "bed mass" not in str(fitkit.design(datasets / "design" / f"{example}.toml"))


def test_a_recovery_that_peaks_is_found_on_its_way_up(design):
    """Given long enough, the iron takes the fresh acid before it reaches the zinc."""

    def run(time=None, **target):
        iron = {"model": "reaction", "tau": "20 h", "consumption": "600 kg/t"}
        more = {"solid": {"consumption": "700 kg/t"}, "metals": {"Fe": iron}, **target}
        return train(design, flow="countercurrent", time=time, fluid={"supply": 0.55}, **more)

    curve = run("2 h")["curve"]
    best = max(curve, key=lambda row: row["conversion"])
    assert curve[-1]["conversion"] < best["conversion"] - 0.01
    assert (
        run(target={"conversion": best["conversion"] - 1e-3})["residence_time_s"] < best["residence_time_s"]
    )
    with pytest.raises(InputError, match=f"the most is {best['conversion']:.3f}"[:-1]):
        run(target={"conversion": 0.99})
