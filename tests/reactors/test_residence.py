import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from fitkit import InputError
from fitkit.models import particle_model, particle_models
from fitkit.reactors import mean_conversion, residence_time_for, tracer_distribution, unconverted_fraction

FILM, ASH, REACTION, UNIFORM = map(particle_model, ("film", "ash", "reaction", "uniform"))
EVERY_MODEL = [
    model
    for geometry in ("sphere", "cylinder", "plate")
    for product in ("firm", "flaking")
    for model in particle_models(geometry, product)
]


def typical(model):
    return {parameter.name: parameter.typical for parameter in model.shape}


@pytest.mark.parametrize(
    ("tau", "time", "stages", "expected", "last_digit"),
    [
        (20, 60, 1, (0.85041, 0.92193, 0.93805), 1e-5),
        (10, 1, 1, (0.099995, 0.246000, 0.417039), 1e-6),
        (1, 1, 3, (0.77596, 0.92903, 0.93714), 1e-5),
    ],
)
def test_textbook_conversions(tau, time, stages, expected, last_digit):
    found = [mean_conversion(model, tau, time, stages=stages) for model in (FILM, REACTION, ASH)]
    assert found == pytest.approx(expected, abs=last_digit)


def test_textbook_remainders_at_a_very_long_stay():
    found = [unconverted_fraction(model, 1e-6, 1.0) for model in (FILM, REACTION, ASH)]
    assert found == pytest.approx([5e-7, 2.5e-7, 2e-7], abs=1e-11)


@pytest.mark.parametrize(("flow", "expected"), [("plug", 0.96476), ("mixed", 0.88658)])
def test_doubling_the_stay_under_ash_control(flow, expected):
    time = residence_time_for(ASH, 1.0, 0.8, flow=flow)
    assert mean_conversion(ASH, 1.0, 2 * time, flow=flow) == pytest.approx(expected, abs=1e-5)


def test_scaling_up_from_one_observation():
    tau = 100 / residence_time_for(REACTION, 1.0, 0.75)
    assert tau == pytest.approx(126.19, abs=0.01)
    assert residence_time_for(REACTION, tau, 0.98) * 4000 / 3600 == pytest.approx(1724.5, abs=0.1)


# Each law as (t/τ, d(t/τ)/ds, 1 − X) along a coordinate s, written from the equations, not from fitkit.
LAWS = {
    "film": (FILM, {}, 1, lambda s: (s, 1, 1 - s)),
    "reaction": (REACTION, {}, 1, lambda s: (s, 1, (1 - s) ** 3)),
    "ash": (ASH, {}, 1, lambda s: (s * s * (3 - 2 * s), 6 * s * (1 - s), (1 - s) ** 3)),
    "mixed": (
        particle_model("mixed"),
        {"film_share": 0.25, "ash_split": 2 / 3},
        1,
        lambda s: (
            (1 - (1 - s) ** 3) / 4 + s * s * (3 - 2 * s) / 2 + s / 4,
            3 * (1 - s) ** 2 / 4 + 3 * s * (1 - s) + 0.25,
            (1 - s) ** 3,
        ),
    ),
    "cylinder ash": (
        particle_model("ash", "cylinder"),
        {},
        mp.inf,
        lambda s: (1 - (1 + s) * mp.exp(-s), s * mp.exp(-s), mp.exp(-s)),
    ),
    "uniform": (UNIFORM, {}, mp.inf, lambda s: (s, 1, mp.exp(-s))),
    "avrami": (particle_model("avrami"), {"n": 2.5}, 16, lambda s: (s, 1, mp.exp(-(s**2.5)))),
}
DECADES = np.geomspace(1e-6, 1e3, 10)


@pytest.mark.parametrize("stages", [1, 3])
@pytest.mark.parametrize("name", LAWS)
def test_what_is_left_matches_high_precision_quadrature(name, stages):
    model, shape, end, law = LAWS[name]

    def exact(ratio):
        rate = stages * mp.mpf(ratio)

        def integrand(s):
            time, speed, left = law(s)
            return left * time ** (stages - 1) * mp.exp(-rate * time) * speed

        with mp.workdps(20):
            breaks = [0, *(point for point in (0.003, 0.1, 1, 4) if point < end), end]
            return float(rate**stages / mp.factorial(stages - 1) * mp.quad(integrand, breaks))

    expected = pytest.approx([exact(ratio) for ratio in DECADES], rel=1e-8, abs=0)
    assert unconverted_fraction(model, DECADES, 1.0, stages=stages, **shape) == expected
    dense = unconverted_fraction(model, np.geomspace(1e-6, 1e3, 1801), 1.0, stages=stages, **shape)
    assert dense[::200] == expected


def test_a_long_design_curve_agrees_with_its_points_taken_singly():
    radius, times = np.geomspace(0.3, 3, 5), np.geomspace(1e-2, 1e4, 1000)
    options = {"mass_fraction": [10, 20, 40, 20, 10], "film_share": 0.0, "ash_split": radius / (1 + radius)}
    mixed, tau = particle_model("mixed"), radius + radius**2
    singly = [unconverted_fraction(mixed, tau, time, lag=0.05, **options) for time in times[::111]]
    curve = unconverted_fraction(mixed, tau, times, lag=0.05, **options)
    assert curve[::111] == pytest.approx(singly, rel=1e-9, abs=0)


@given(
    model=st.sampled_from(EVERY_MODEL),
    ratio=st.floats(0.05, 20),
    lag=st.floats(0, 1),
    stages=st.sampled_from([1, 2, 7]),
)
def test_every_model_matches_the_integral_over_time(model, ratio, lag, stages):
    def converted(time):
        density = stages**stages * time ** (stages - 1) * np.exp(-stages * time) / float(mp.gamma(stages))
        return model.conversion(time - lag, ratio, **typical(model)) * density

    expected = quad(converted, lag, lag + ratio)[0] + quad(converted, lag + ratio, np.inf)[0]
    found = mean_conversion(model, ratio, 1.0, stages=stages, lag=lag, **typical(model))
    assert found == pytest.approx(expected, abs=1e-7)


@given(
    model=st.sampled_from(EVERY_MODEL),
    target=st.floats(0.01, 0.9999),
    flow=st.sampled_from(["plug", "mixed"]),
)
def test_the_time_for_a_target_gives_that_target(model, target, flow):
    options = {"flow": flow, "mass_fraction": [0.5, 0.5], **typical(model)}
    time = residence_time_for(model, [3.0, 700.0], target, **options)
    assert unconverted_fraction(model, [3.0, 700.0], time, **options) == pytest.approx(1 - target, rel=1e-8)


def test_many_stages_approach_plug_flow():
    assert mean_conversion(REACTION, 2.0, 1.0, stages=1000) == pytest.approx(0.875, abs=5e-4)


@pytest.mark.parametrize("injection", ["pulse", "step"])
def test_a_tracer_curve_of_three_tanks_gives_three_stages(injection):
    time = np.linspace(0, 600, 1201)
    x = 3 * time / 60
    signal = x**2 * np.exp(-x) if injection == "pulse" else 1 - np.exp(-x) * (1 + x + x**2 / 2)
    tracer = tracer_distribution(time, 7 * signal, injection)
    assert (tracer.mean, tracer.variance) == pytest.approx((60, 1200), rel=1e-4)
    assert mean_conversion(REACTION, 60, tracer.mean, flow=tracer) == pytest.approx(0.92903, abs=2e-5)


def test_a_flat_tracer_curve_that_starts_late():
    tracer = tracer_distribution([10, 30], [1, 1])
    assert (tracer.mean, tracer.variance) == pytest.approx((20, 400 / 12))
    # Half leave by τ = 20, at a mean X of 3/4; the rest are fully converted.
    assert mean_conversion(FILM, 20, 20, flow=tracer) == pytest.approx(0.875, abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mean_conversion(ASH, -1, 1), "tau must be"),
        (lambda: mean_conversion(ASH, 1, np.nan), "residence_time must be"),
        (lambda: mean_conversion(ASH, 1, 1, flow="mixd"), "Did you mean 'mixed'"),
        (lambda: mean_conversion(ASH, 1, 1, flow="plug", stages=2), "stages"),
        (lambda: mean_conversion(ASH, [1, 2], 1, mass_fraction=[0.5, 0.3]), "sums to 0.8"),
        (lambda: residence_time_for(ASH, 1, 1.0), "between 0 and 1"),
        (lambda: tracer_distribution([0, 2, 1], [0, 1, 0]), "must rise"),
        (lambda: tracer_distribution([0, 1, 2], [0, 0, 0]), "never above zero"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
