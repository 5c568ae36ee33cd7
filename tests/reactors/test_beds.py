import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from fitkit import InputError
from fitkit.models import particle_model
from fitkit.reactors import (
    bubbling_bed,
    changing_size_bed,
    concentration_ratio,
    elutriating_bed,
    gas_balance,
    instantaneous_limit,
    mean_conversion,
)

ROASTER = {
    "velocity": 0.6,
    "minimum_velocity": 0.025,
    "bubble_diameter": 0.2,
    "height": 1.0,
    "voidage": 0.45,
    "minimum_voidage": 0.5,
    "diffusivity": 2.3e-4,
    "effective_diameter": 0.4,
}


def logarithmic(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


@given(
    ratio=logarithmic(1e-3, 100), supply=logarithmic(0.2, 20), flow=st.sampled_from(["mixed", "plug", "bed"])
)
def test_solids_take_up_what_the_gas_loses(ratio, supply, flow):
    def solids(seen):
        return mean_conversion(particle_model("ash"), ratio / seen, 1.0)

    state = gas_balance(solids, supply, bubbling_bed(**ROASTER) if flow == "bed" else flow)
    assert solids(state.concentration_ratio) == pytest.approx(supply * state.gas_conversion, rel=1e-6)
    if flow == "mixed":
        assert state.concentration_ratio == pytest.approx(1 - state.gas_conversion, abs=1e-12)


def test_plug_gas_gives_the_log_mean():
    assert concentration_ratio(0.75, "plug") == pytest.approx(0.75 / np.log(4))


@pytest.mark.parametrize(("minimum", "regime"), [(0.025, "fast"), (0.3, "fast"), (0.5, "slow")])
def test_the_regime_follows_the_bubbles_speed(minimum, regime):
    bed = bubbling_bed(**ROASTER | {"minimum_velocity": minimum})
    assert bed.regime == regime
    assert 0 < bed.gas_conversion(1.0) < 1 - np.exp(-0.55 / 0.6)  # never better than plug flow


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"velocity": 0.02}, "does not bubble"),
        ({"velocity": 9.0}, "past bubbling"),
        ({"effective_diameter": None}, "effective_diameter or bubble_velocity"),
    ],
)
def test_beds_that_do_not_bubble(change, message):
    with pytest.raises(InputError, match=message):
        bubbling_bed(**ROASTER | change)


@given(
    streams=st.lists(st.tuples(logarithmic(0.01, 10), logarithmic(1e-5, 1)), min_size=1, max_size=8),
    fullness=st.floats(0.001, 1),
)
def test_an_elutriating_bed_balances(streams, fullness):
    feed, kappa = np.transpose(streams)
    mass = fullness * np.sum(feed / kappa)
    bed = elutriating_bed(feed, kappa, mass)
    held = feed * bed.residence_time
    assert held.sum() == pytest.approx(mass, rel=1e-6)
    assert bed.overflow.sum() * held / mass + kappa * held == pytest.approx(feed, rel=1e-6)


def test_an_elutriating_bed_cannot_be_too_large():
    with pytest.raises(InputError, match=r"no steady state.*under 145\.1"):
        elutriating_bed([0.9, 1.8], [0.8, 0.0125], 150.0)


CHANGING = {
    "radius": st.lists(logarithmic(2e-4, 2e-3), min_size=1, max_size=4),
    "sign": st.sampled_from([-1, 1]),
    "exponent": st.floats(-1, 0.5),
    "kappa": logarithmic(1e-5, 1e-2),
    "withdrawal": logarithmic(2e-3, 1),
}


def laws(sign, exponent, kappa):
    return lambda r: sign * 1e-6 * (r / 1e-3) ** exponent, lambda r: kappa * (5e-4 / r) ** 2


@settings(max_examples=20)
@given(**CHANGING)
def test_a_changing_bed_balances_whichever_flow_is_unknown(radius, sign, exponent, kappa, withdrawal):
    rate, elutriation = laws(sign, exponent, kappa)
    case = {"mass_fraction": np.full(len(radius), 1 / len(radius)), "elutriation": elutriation}
    bed = changing_size_bed(radius, rate, bed_mass=100.0, overflow=100 * withdrawal, **case)
    gain = 3 * bed.bed_mass * np.sum(bed.bed_fraction * rate(bed.radius) / bed.radius)
    assert bed.overflow + bed.carryover - gain == pytest.approx(bed.feed_rate, rel=1e-6)
    again = changing_size_bed(radius, rate, bed_mass=100.0, feed_rate=bed.feed_rate, **case)
    assert again.overflow == pytest.approx(bed.overflow, rel=1e-6)


@pytest.mark.parametrize(("sign", "exponent"), [(-1, 0.0), (-1, 0.5), (1, -1.0), (1, 0.5)])
def test_a_changing_bed_matches_one_cohort_followed_in_time(sign, exponent):
    rate, elutriation = laws(sign, exponent, 1e-3)

    def cohort(_, state):
        radius, mass = state[:2]
        change = 3 * rate(radius) / radius - 4e-3 - elutriation(radius)
        return [rate(radius), mass * change, mass, mass * elutriation(radius), mass * radius]

    def gone(_, state):
        return state[1] - 1e-12

    gone.terminal = True
    path = solve_ivp(cohort, (0, 1e5), [1e-3, 1, 0, 0, 0], events=gone, rtol=1e-10, atol=1e-16, max_step=20)
    *_, held, carried, moment = path.y[:, -1]
    bed = changing_size_bed(1e-3, rate, elutriation=elutriation, feed_rate=1.0, overflow=4e-3 * held)
    expected = pytest.approx((held, carried, moment / held), rel=1e-5)
    assert (bed.bed_mass, bed.carryover, bed.mean_radius) == expected


def test_growth_in_proportion_to_size_has_a_closed_form():
    # Mass grows at 3k W whatever the sizes, and the mean radius diverges once F₁/W falls to 4k.
    bed = changing_size_bed(1e-4, lambda r: 1e-3 * r, feed_rate=1.0, bed_mass=2000.0)
    assert (bed.overflow, bed.mean_radius) == (pytest.approx(7.0), np.inf)


def test_two_steady_states_are_both_found():
    case = {"elutriation": lambda r: 3e-2 * (1e-4 / r) ** 2, "feed_rate": 1.0}
    bed = changing_size_bed(1e-4, 1e-7, overflow=0.5, **case)
    (other,) = bed.other_bed_masses
    assert other > 2 * bed.bed_mass
    assert changing_size_bed(1e-4, 1e-7, bed_mass=other, **case).overflow == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("rate", "known", "message"),
    [
        (1e-6, {"feed_rate": 1.0, "overflow": 0.0}, "grow faster than they leave"),
        (1e-6, {"feed_rate": 1.0, "overflow": 0.5}, "Raise overflow"),
        (-1e-6, {"feed_rate": 1.0, "overflow": 1.5}, "below the feed rate"),
        (-1e-6, {"feed_rate": 1.0, "bed_mass": 300.0}, "under 250 kg"),
        (-1e-6, {"feed_rate": 1.0}, "exactly two"),
        (lambda r: 2e-3 - r, {"feed_rate": 1.0, "bed_mass": 1.0}, "one sign"),
    ],
)
def test_beds_with_no_steady_state(rate, known, message):
    with pytest.raises(InputError, match=message):
        changing_size_bed(1e-3, rate, **known)


@pytest.mark.parametrize(
    ("supply", "flow", "expected"),
    [
        (0.5, "countercurrent", (0.5, 1.0, "fluid", "fluid inlet")),
        (2.0, "countercurrent", (1.0, 0.5, "solid", "solids inlet")),
        (1.0, "countercurrent", (1.0, 1.0, "neither", "anywhere")),
        (0.5, "cocurrent", (0.5, 1.0, "fluid", "feed end")),
        (4.0, "crosscurrent", (1.0, 0.25, "solid", "slope")),
        (0.8, "mixed", (0.8, 1.0, "fluid", "throughout")),
    ],
)
def test_instantaneous_limits(supply, flow, expected):
    limit = instantaneous_limit(supply, flow)
    assert (limit.conversion, limit.gas_conversion, limit.limiting, limit.plane) == expected
