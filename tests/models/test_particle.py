import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from fitkit import InputError
from fitkit.models import complete_conversion_time, gas_concentration, particle_model, particle_models

EVERY_MODEL = [
    pytest.param(model, id=f"{geometry}-{product}-{model.name}")
    for geometry in ("sphere", "cylinder", "plate")
    for product in ("firm", "flaking")
    for model in particle_models(geometry, product)
]
X = np.linspace(0.01, 0.99, 50)


def shapes(model):
    return st.fixed_dictionaries({p.name: st.floats(p.low, min(p.high, 4)) for p in model.shape})


@pytest.mark.parametrize(
    ("name", "geometry", "product", "expected"),
    [
        ("film", "sphere", "firm", X),
        ("ash", "sphere", "firm", 1 - 3 * (1 - X) ** (2 / 3) + 2 * (1 - X)),
        ("reaction", "sphere", "firm", 1 - (1 - X) ** (1 / 3)),
        ("jander", "sphere", "firm", (1 - (1 - X) ** (1 / 3)) ** 2),
        ("uniform", "sphere", "firm", -np.log(1 - X)),
        ("film", "cylinder", "firm", X),
        ("ash", "cylinder", "firm", X + (1 - X) * np.log(1 - X)),
        ("reaction", "cylinder", "firm", 1 - (1 - X) ** 0.5),
        ("film", "plate", "firm", X),
        ("ash", "plate", "firm", X**2),
        ("reaction", "plate", "firm", X),
        ("film", "sphere", "flaking", 1 - (1 - X) ** (2 / 3)),
        ("film_large", "sphere", "flaking", 1 - (1 - X) ** 0.5),
        ("reaction", "sphere", "flaking", 1 - (1 - X) ** (1 / 3)),
    ],
)
def test_reduced_time_is_the_textbook_function(name, geometry, product, expected):
    assert particle_model(name, geometry, product).reduced_time(X) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "shape", "rate"),
    [
        ("nth_order", {"n": 2.0}, lambda x: (1 - x) ** 2),
        ("nth_order", {"n": 1.0}, lambda x: 1 - x),
        ("nth_order", {"n": 0.5}, lambda x: (1 - x) ** 0.5),
        ("random_pore", {"psi": 5.0}, lambda x: (1 - x) * np.sqrt(1 - 5 * np.log(1 - x))),
    ],
)
def test_conversion_solves_the_rate_law(name, shape, rate):
    solved = solve_ivp(lambda _, x: rate(x), (0, 1.2), [0.0], rtol=1e-10, atol=1e-12)
    assert particle_model(name).conversion(solved.t, **shape) == pytest.approx(solved.y[0], abs=1e-8)


def test_mixed_control_adds_times_at_equal_conversion():
    time = 2 * X + 5 * (1 - 3 * (1 - X) ** (2 / 3) + 2 * (1 - X)) + 3 * (1 - (1 - X) ** (1 / 3))
    assert particle_model("mixed").conversion(time, 10, film_share=0.2, ash_split=5 / 8) == pytest.approx(X)


@pytest.mark.parametrize("model", EVERY_MODEL)
@given(data=st.data())
def test_round_trip_and_monotonicity(model, data):
    shape = data.draw(shapes(model))
    assert model.conversion(model.reduced_time(X, **shape), **shape) == pytest.approx(X, abs=1e-7)
    curve = model.conversion(np.concatenate([[-1, 0], np.geomspace(1e-8, 50, 200)]), **shape)
    assert curve[0] == curve[1] == 0
    assert np.diff(curve).min() >= -1e-12
    assert curve[-1] == 1 if model.completes else curve[-1] <= 1


def tau(name, coefficient, radius, density, molar_mass, b, gas):
    return complete_conversion_time(
        particle_model(name),
        coefficient,
        radius=radius,
        molar_density=density / molar_mass,
        concentration=gas_concentration(*gas),
        stoichiometry=b,
    )


def zinc_sulphide(radius, gas):
    return [
        tau(name, k, radius, 4130, 0.09745, 2 / 3, gas) for name, k in (("ash", 8e-6), ("reaction", 0.02))
    ]


def test_textbook_roasting_and_burning_times():
    lean, richer = (0.08, 1e5, 1173), (0.10, 101325, 1173.15)
    assert sum(zinc_sulphide(1e-3, lean)) / 60 == pytest.approx(91.49, abs=0.015)
    assert sum(zinc_sulphide(5e-5, lean)) / 60 == pytest.approx(3.30, abs=0.01)
    ash, reaction = zinc_sulphide(5e-5, richer)
    assert ash + reaction == pytest.approx(156.2, abs=0.1)
    assert 100 * ash / (ash + reaction) == pytest.approx(2.04, abs=0.01)
    assert tau("reaction", 0.2, 5e-4, 2200, 0.012, 1, lean) / 60 == pytest.approx(9.31, abs=0.01)
    assert tau("reaction", 0.25, 0.012, 2400, 0.012, 1, (0.12, 101325, 1173.15)) == pytest.approx(7701, abs=1)


@pytest.mark.parametrize(
    ("name", "geometry", "product", "expected"),
    [
        ("film", "sphere", "firm", 2 / 3),
        ("film", "cylinder", "firm", 2 / 2),
        ("film", "plate", "firm", 2),
        ("ash", "cylinder", "firm", 4 / 4),
        ("ash", "plate", "firm", 4 / 2),
        ("film", "sphere", "flaking", 4 / 2),
    ],
)
def test_geometry_factors(name, geometry, product, expected):
    model = particle_model(name, geometry, product)
    assert complete_conversion_time(model, 1, radius=2, molar_density=1, concentration=1) == expected


def test_aliases_and_misspellings():
    assert particle_model("ginstling brounshtein").name == "ash"
    with pytest.raises(InputError, match="Did you mean 'reaction'"):
        particle_model("reacton")
    with pytest.raises(InputError, match="geometry=cylinder"):
        particle_model("R2")
    with pytest.raises(InputError, match="product=firm"):
        particle_model("ash", product="flaking")
